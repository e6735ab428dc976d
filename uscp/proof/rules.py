"""The rules and steps of which proofs consist, as immutable values.

docs/certificates.md describes each of them, and the `check_*.py` files say why each is sound. Every
rule has a `bound`: the lower bound that it claims for every cover. With costs, which are whole
numbers here, that is a bound on a cover's cost and not on its size.

Sets and elements are positions from 0. A proof that stands inside another is about a smaller
instance, whose elements, and the sets that hold any of them, are numbered anew in their order.

A *case* is a subproblem of a search: the uncovered elements, the allowed sets, and the *room*,
which is how much more a cover may spend and still cost less than the bound. A *chunk* is a
compressed block of steps, and a *stream* is a list of chunks. The names and the order of the fields
are those of the certificate's JSON.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass


@dataclass(frozen=True)
class Dual:
    """The rule that proves a bound by Lagrangian multipliers on the elements.

    The bound is the sum of the weights, less the amount by which each set's elements outweigh its
    cost × `capacity`, all divided by `capacity`.
    """

    bound: int
    capacity: int
    """The weight that stands for one unit of cost: the multipliers' common denominator."""
    weights: list[int]
    """For each element, its multiplier times the `capacity`."""


@dataclass(frozen=True)
class Reduce:
    """The rule that applies presolve reductions, and then proves a bound on what they leave.

    It supports the bound of its `proof`, plus the cost of the sets that the `steps` take into the
    cover, plus 1 for each `Fold` among them.
    """

    bound: int
    steps: list[ReductionStep]
    proof: Proof


@dataclass(frozen=True)
class Subinstance:
    """Some of an instance's elements, with a proof of what it costs at least to cover them."""

    elements: list[int]
    proof: Proof


@dataclass(frozen=True)
class Split:
    """The rule that adds up the bounds of subinstances that share no set."""

    bound: int
    parts: list[Subinstance]


@dataclass(frozen=True)
class WeightedSubinstance(Subinstance):
    """A subinstance of an `Average`, with the weight that its bound has in the average."""

    weight: int


@dataclass(frozen=True)
class Average:
    """The rule that averages the bounds of subinstances over a group of symmetries."""

    bound: int
    generators: list[list[int]]
    """Symmetries that generate the group.

    Each lists the image of every set that holds an element, with the sets in rising order.
    """
    parts: list[WeightedSubinstance]


@dataclass(frozen=True)
class Tree:
    """The rule that proves a bound by a search tree in which every cover costs at least `bound`."""

    bound: int
    steps: list[TreeStep]
    """The tree's steps in preorder. Each splits, narrows or closes the current subproblem."""
    capacity: int = 1
    """The Lagrangian weight that stands for one unit of cost in the tree's `Weights` steps."""


@dataclass(frozen=True)
class Narrow:
    """The rule of reduced-cost fixing: it removes sets, and proves the bound on the rest.

    The `capacity` and `weights` are Lagrangian multipliers, as in `Dual`. A set is removed if they
    show that no cover with it costs less than `bound`. The `proof` is about the instance without
    those sets.
    """

    bound: int
    capacity: int
    weights: list[int]
    proof: Proof


@dataclass(frozen=True)
class Cases:
    """The rule that proves a bound by a search which is divided into subproblems (cases).

    Each case has its own stream of binary steps, which shows that it has no cover that costs less
    than `bound`. `check_cases.py` defines those steps.
    """

    bound: int
    splits: list[int]
    """The binary tree that divides the search into subproblems, in preorder.

    An entry is a set, which is first taken and then forbidden, or `LEAF` for a subproblem that is
    not divided further.
    """
    scale: list[int]
    """The numerator and denominator that turn a cost into the units of Lagrangian weights."""
    streams: list[list[str]]
    """For each leaf of `splits` in order, the compressed blocks of the steps that refute it."""


@dataclass(frozen=True)
class Search:
    """The rule that proves a bound by a search tree, like `Tree`, whose steps are in binary form.

    `check_search.py` defines that form.
    """

    bound: int
    capacity: int
    """The Lagrangian weight that stands for one unit of cost in the tree's `Weights` steps."""
    streams: list[list[str]]
    """For each thread that took part in the search, the compressed chunks of its steps."""


@dataclass(frozen=True)
class Cores:
    """The rule that proves a bound by unsatisfiable cores, as core-guided MaxSAT finds them."""

    bound: int
    chunks: list[str]
    """Compressed blocks of steps: the cores, and the lemmas that lead to them."""


@dataclass(frozen=True)
class Tables:
    """The rule that has the checker compute the minimum itself, by dynamic programming."""

    bound: int
    order: list[int]
    """The elimination order: each set s that holds an element, and each element e as ~e."""


@dataclass(frozen=True)
class Choices:
    """A list of `choices` of sets, with a proof that each small cover lies within one of them.

    The covers are those of a `Pigeonhole` proof's subinstance, and small means no more sets than
    that rule needs to consider. The `proof` shows that no such cover has, for every choice, a set
    outside it.
    """

    choices: list[list[int]]
    proof: Proof


@dataclass(frozen=True)
class ByOrbit:
    """A `Listing` of a subinstance's small covers that branches on the orbit of one set.

    `with_one` lists the covers that have the `set`, and `with_none` those that have no set of its
    orbit under the `generators`. Every other cover is an image of one of the first kind.
    """

    set: int
    generators: list[list[int]]
    with_one: Listing
    with_none: Listing


@dataclass(frozen=True)
class Extension:
    """A choice among a subinstance's sets, with a proof that it extends to no cover below a bound.

    The subinstance and the bound are those of the `Pigeonhole` proof that holds this. The `proof`
    is about the whole instance, less those of the subinstance's sets that are not among the `sets`.
    """

    sets: list[int]
    proof: Proof


@dataclass(frozen=True)
class Pigeonhole:
    """The rule that lists a subinstance's small covers, and shows that none can be extended.

    All sets are symmetric to each other. So any cover below the `bound` has an image with at most
    the average number of sets in the subinstance, and that image extends one of those listed.
    """

    bound: int
    generators: list[list[int]]
    """Symmetries of the instance, under whose group all the sets are in one orbit."""
    elements: list[int]
    """The elements of the subinstance whose small covers the proof lists and refutes."""
    listing: Listing
    """Choices of sets, within one of which each small cover of the proof's `elements` lies.

    Small means at most (`bound` − 1) × the share of all sets that hold any of those elements.
    """
    stabiliser: list[list[int]]
    """Symmetries of the instance that map the sets of the proof's `elements` onto themselves."""
    extensions: list[Extension]
    """Choices of sets, each with a proof that it extends to no cover below the `bound`.

    The group that the `stabiliser` generates maps each choice of the `listing` to one of them.
    """


@dataclass(frozen=True)
class Accepted:
    """A placeholder for a long proof that the checker accepted while a solver was making it.

    It spares the same run a second check. It is never written to a certificate.
    """

    bound: int
    digest: str
    """The SHA-256 digest, by `digest_of`, of the instance that the proof was checked against."""
    whole: Proof | None = None
    """The proof itself, or None if it was too large to keep."""
    is_archived: bool = False
    """Whether the proof's steps went straight to a certificate's ZIP file, and not to memory."""


LEAF = -1
"""The entry of `Cases.splits` for a subproblem that is not split further."""


# The steps of `Reduce`.


@dataclass(frozen=True)
class Force:
    """The reduction that takes a `set` because no other set holds the `element`."""

    set: int
    element: int


@dataclass(frozen=True)
class DropSet:
    """The reduction that drops a `set` because a `superset` costs no more."""

    set: int
    superset: int


@dataclass(frozen=True)
class DropElement:
    """The reduction that drops an `element`, which is covered whenever `implied_by` is.

    Dropping an element cannot raise the minimum, so the checker does not look at `implied_by`.
    """

    element: int
    implied_by: int


@dataclass(frozen=True)
class Fold:
    """The reduction that eliminates two sets of which some minimum cover has exactly one.

    It lowers the minimum by 1, and replaces the elements of the two sets with new ones.
    """

    set: int
    partner: int


@dataclass(frozen=True)
class Exchange:
    """The reduction that takes a `set` because some minimum cover has it.

    Without the set, the subinstance `side` needs more sets than the list `replacement` has.
    Together, the set and the replacement hold all that the sets of `side` hold, and so can stand in
    for them.
    """

    set: int
    replacement: list[int]
    side: Subinstance


@dataclass(frozen=True)
class Undercut:
    """The reduction that drops sets whose elements other sets cover at no greater cost.

    For each of the `sets`, the cheapest remaining sets of its elements together cost no more than
    it does.
    """

    sets: list[int]


# The steps of `Tree`.


@dataclass(frozen=True)
class Branch:
    """The tree step that branches on a set: first it is taken, and then it is forbidden."""

    set: int


@dataclass(frozen=True)
class TakeOne:
    """The tree step that branches on an orbit: take the `set`, or else forbid its whole orbit.

    The `generators` are symmetries of the current subproblem, and define the orbit.
    """

    set: int
    generators: list[list[int]]


@dataclass(frozen=True)
class DropOne:
    """The tree step that branches on an orbit: forbid the `set`, or else take its whole orbit.

    The `generators` are symmetries of the current subproblem, and define the orbit.
    """

    set: int
    generators: list[list[int]]


@dataclass(frozen=True)
class Only:
    """The tree step that takes an `element`'s only allowed set.

    If the element has none, it closes the subproblem, which has no cover.
    """

    element: int


@dataclass(frozen=True)
class Count:
    """The tree step that closes a subproblem because even its largest sets hold too few elements.

    It counts as many sets as may still be chosen below the bound. With costs, the step is valid
    only if the sets that are taken cost as much as the bound already.
    """


@dataclass(frozen=True)
class Disjoint:
    """The tree step that closes a subproblem by uncovered elements that share no allowed set.

    Each needs a set of its own, and they outnumber the sets that may still be chosen.
    """

    elements: list[int]


@dataclass(frozen=True)
class Weights:
    """The tree step that bounds a subproblem by Lagrangian multipliers, as `Dual` does.

    It closes the subproblem if that bound exceeds what may still be spent. Otherwise it forbids
    each set whose reduced cost would make it do so.
    """

    weights: list[int]
    """For each uncovered element in order, its multiplier times the tree's `capacity`."""


@dataclass(frozen=True)
class Cliques:
    """The tree step that closes a subproblem by disjoint cliques of sets.

    Any two sets of a clique are alone in holding some element, so a cover has all but one set of
    each clique. Those are more than may still be chosen.
    """

    cliques: list[list[int]]


@dataclass(frozen=True)
class Exhaust:
    """The tree step that closes a subproblem in which at most two more sets may be chosen.

    The checker tries every way to choose them.
    """


@dataclass(frozen=True)
class Short:
    """The tree step that forbids each set that holds too few uncovered elements to be of use.

    Even beside the largest sets, as many as may still be chosen with it, such a set cannot complete
    a cover.
    """


@dataclass(frozen=True)
class Propagate:
    """The tree step that takes each set which is the last allowed one of an element of `set`.

    It goes once through the uncovered elements of `set`, in order.
    """

    set: int


@dataclass(frozen=True)
class Simplicial:
    """The tree step that forbids a set whose neighbours form a clique, as in vertex cover.

    Each uncovered element of the `set` has one other allowed set, which is a neighbour. Any two
    neighbours are alone in holding some uncovered element.
    """

    set: int


@dataclass(frozen=True)
class Conflicts:
    """The tree step that closes a subproblem by disjoint cliques of sets, which come in groups.

    A cover has all but one set of each clique, as for `Cliques`. A group of several cliques needs
    one set more than its cliques do alone, which the checker confirms by unit propagation.
    """

    groups: list[list[list[int]]]


@dataclass(frozen=True)
class Within:
    """The tree step that closes a subproblem by a proof about the elements and sets that are left.

    That proof's bound exceeds what may still be spent.
    """

    proof: Proof


Long = Cases | Search | Tables
"""The rules whose checks can take long, and for which there is a compiled checker too."""
Proof = Dual | Reduce | Split | Average | Tree | Narrow | Long | Cores | Pigeonhole | Accepted
Listing = Choices | ByOrbit
"""A proof that each small cover of a subinstance lies within one of certain choices of sets.

A `Pigeonhole` proof has one, and its bound decides how many sets count as small.
"""
ReductionStep = Force | DropSet | DropElement | Fold | Exchange | Undercut
Splitting = Branch | TakeOne | DropOne
Narrowing = Only | Weights | Short | Propagate | Simplicial
Closing = Count | Disjoint | Cliques | Conflicts | Exhaust | Within
TreeStep = Splitting | Narrowing | Closing

TRIVIAL = Split(0, [])
"""A proof of the bound 0, which holds on any instance."""


def pieces(piece: object) -> Iterator[object]:
    """Yield a proof or a piece of one, and then all the rules, parts and steps inside it."""
    yield piece
    for value in vars(piece).values():
        if isinstance(value, list) and value and is_dataclass(value[0]):
            for item in value:
                yield from pieces(item) if isinstance(item, _WITH_PROOFS) else (item,)
        elif is_dataclass(value):
            yield from pieces(value)


_WITH_PROOFS = (Subinstance, Extension, Exchange, Within)


def is_kept(proof: Proof, *, or_archived: bool = False) -> bool:
    """Whether all of the proof is in memory, so that it can be checked again.

    With `or_archived`, pieces whose steps were written to a certificate's ZIP file count too.
    """
    accepted = (piece for piece in pieces(proof) if isinstance(piece, Accepted))
    return all(one.whole and (or_archived or not one.is_archived) for one in accepted)


class ProofError(Exception):
    """The error for a proof that is malformed or does not hold. It says which step fails."""
