"""The rules of proof, as typed values. docs/certificates.md describes each of them.

Sets and elements are positions from 0. A proof that stands inside another is about a smaller
instance, whose elements, and the sets that hold any of them, are numbered anew in their order.
With costs, which are whole numbers here, a bound is on a cover's cost and not on its size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass


@dataclass(frozen=True)
class Dual:
    """Weights on the elements, of which one set can carry only so much."""

    bound: int
    capacity: int
    weights: list[int]


@dataclass(frozen=True)
class Reduce:
    """Reductions, and then a proof about the instance that they leave."""

    bound: int
    steps: list[ReductionStep]
    proof: Proof


@dataclass(frozen=True)
class Subinstance:
    """Some of the elements, and a proof of how many sets it takes to cover them."""

    elements: list[int]
    proof: Proof


@dataclass(frozen=True)
class Split:
    """Subinstances that share no set."""

    bound: int
    parts: list[Subinstance]


@dataclass(frozen=True)
class WeightedSubinstance(Subinstance):
    weight: int


@dataclass(frozen=True)
class Average:
    """Subinstances whose bounds are averaged over a group of symmetries."""

    bound: int
    generators: list[list[int]]
    parts: list[WeightedSubinstance]


@dataclass(frozen=True)
class Tree:
    """A search, in preorder, that finds no cover of `bound` − 1 sets."""

    bound: int
    steps: list[TreeStep]
    capacity: int = 1


@dataclass(frozen=True)
class Narrow:
    """Weights that rule out some sets below the `bound`, and a proof about the other sets."""

    bound: int
    capacity: int
    weights: list[int]
    proof: Proof


@dataclass(frozen=True)
class Cases:
    """A search that is divided into cases, each of which a stream of steps closes."""

    bound: int
    splits: list[int]
    """In preorder: a set, first taken and then forbidden, or `LEAF` for a case."""
    scale: list[int]
    """A numerator and a denominator, which turn a cost into the units of the weights."""
    streams: list[list[str]]
    """For each case, the chunks of its stream."""


@dataclass(frozen=True)
class Search:
    """A `Tree` that is written in streams, one for each thread that took part."""

    bound: int
    capacity: int
    streams: list[list[str]]


@dataclass(frozen=True)
class Cores:
    """Cores that a SAT solver found, with the lemmas that lead to them, in chunks."""

    bound: int
    chunks: list[str]


@dataclass(frozen=True)
class Tables:
    """An order in which a dynamic program eliminates each set s and each element ~e."""

    bound: int
    order: list[int]


@dataclass(frozen=True)
class Choices:
    """Choices of sets, and a proof that no small cover has a set outside each of them."""

    choices: list[list[int]]
    proof: Proof


@dataclass(frozen=True)
class ByOrbit:
    """The small covers that have this set, and those that have none of its orbit."""

    set: int
    generators: list[list[int]]
    with_one: Listing
    with_none: Listing


@dataclass(frozen=True)
class Extension:
    """A choice among a subinstance's sets, and a proof about the instance without its others."""

    sets: list[int]
    proof: Proof


@dataclass(frozen=True)
class Pigeonhole:
    """The small covers of a subinstance, of which none extends to a cover below the bound."""

    bound: int
    generators: list[list[int]]
    elements: list[int]
    listing: Listing
    stabiliser: list[list[int]]
    extensions: list[Extension]


@dataclass(frozen=True)
class Accepted:
    """Stands for a long proof that the checker accepted as it was made. No file has one."""

    bound: int
    digest: str
    """That of the rows and costs which it was checked against."""
    whole: Proof | None = None
    """The proof itself, unless it was too large to keep."""
    is_archived: bool = False
    """Whether its chunks were written to a certificate's file as they came."""


LEAF = -1


# The steps of `Reduce`.


@dataclass(frozen=True)
class Force:
    set: int
    element: int


@dataclass(frozen=True)
class DropSet:
    set: int
    superset: int


@dataclass(frozen=True)
class DropElement:
    element: int
    implied_by: int


@dataclass(frozen=True)
class Fold:
    """Some minimum cover has exactly one of these two sets, so both can be eliminated."""

    set: int
    partner: int


@dataclass(frozen=True)
class Exchange:
    """Without this set, the `side` needs more sets than the `replacement`, which does its job."""

    set: int
    replacement: list[int]
    side: Subinstance


@dataclass(frozen=True)
class Undercut:
    """For each of these sets, the cheapest other sets of its elements cost no more than it does."""

    sets: list[int]


# The steps of `Tree`.


@dataclass(frozen=True)
class Branch:
    set: int


@dataclass(frozen=True)
class TakeOne:
    set: int
    generators: list[list[int]]


@dataclass(frozen=True)
class DropOne:
    set: int
    generators: list[list[int]]


@dataclass(frozen=True)
class Only:
    element: int


@dataclass(frozen=True)
class Count:
    pass


@dataclass(frozen=True)
class Disjoint:
    elements: list[int]


@dataclass(frozen=True)
class Weights:
    weights: list[int]


@dataclass(frozen=True)
class Cliques:
    cliques: list[list[int]]


@dataclass(frozen=True)
class Exhaust:
    """The room is so small that the checker tries every way to use it."""


@dataclass(frozen=True)
class Short:
    """Forbids each set that holds too few elements, even beside the largest others."""


@dataclass(frozen=True)
class Propagate:
    """Takes each set that is the last of an element of this set."""

    set: int


@dataclass(frozen=True)
class Simplicial:
    """Forbids this set, whose neighbours form a clique."""

    set: int


@dataclass(frozen=True)
class Conflicts:
    """Cliques in groups. A group of several needs one more set than its cliques do alone."""

    groups: list[list[list[int]]]


@dataclass(frozen=True)
class Within:
    """A proof about the elements and sets that are left, whose bound exceeds the room."""

    proof: Proof


Long = Cases | Search | Tables
"""The rules for which there is a compiled checker too."""
Proof = Dual | Reduce | Split | Average | Tree | Narrow | Long | Cores | Pigeonhole | Accepted
Listing = Choices | ByOrbit
ReductionStep = Force | DropSet | DropElement | Fold | Exchange | Undercut
Splitting = Branch | TakeOne | DropOne
Narrowing = Only | Weights | Short | Propagate | Simplicial
Closing = Count | Disjoint | Cliques | Conflicts | Exhaust | Within
TreeStep = Splitting | Narrowing | Closing

TRIVIAL = Split(0, [])
"""The bound 0, on any instance."""


def pieces(piece: object) -> Iterator[object]:
    """A proof, and all the rules, parts and steps inside it."""
    yield piece
    for value in vars(piece).values():
        if isinstance(value, list) and value and is_dataclass(value[0]):
            for item in value:
                yield from pieces(item) if isinstance(item, _WITH_PROOFS) else (item,)
        elif is_dataclass(value):
            yield from pieces(value)


_WITH_PROOFS = (Subinstance, Extension, Exchange, Within)


def is_kept(proof: Proof, *, or_archived: bool = False) -> bool:
    """Whether the proof is all there, and so can be checked again."""
    accepted = (piece for piece in pieces(proof) if isinstance(piece, Accepted))
    return all(one.whole and (or_archived or not one.is_archived) for one in accepted)


class ProofError(Exception):
    """A proof is malformed or does not hold. The message says which step fails."""
