"""The rules of proof, as typed values. docs/certificates.md describes each of them.

Sets and elements are positions from 0. A proof that stands inside another is about a smaller
instance, whose elements, and the sets that hold any of them, are numbered anew in their order.
With costs, which are whole numbers here, a bound is on a cover's cost and not on its size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass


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
class Accepted:
    """Stands for `Cases` whose streams the checker accepted as they were made. No file has one."""

    bound: int
    digest: str
    """That of the rows and costs which the streams were checked against."""
    archived: Cases | None = None
    """The proof itself, if its chunks were written to a certificate's file as they came."""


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


Proof = Dual | Reduce | Split | Average | Tree | Narrow | Cases | Accepted
ReductionStep = Force | DropSet | DropElement | Fold | Exchange | Undercut
TreeStep = Branch | TakeOne | DropOne | Only | Count | Disjoint | Weights | Cliques | Exhaust

TRIVIAL = Split(0, [])
"""The bound 0, on any instance."""


def innermost(proof: Proof) -> Iterator[Proof]:
    """The proofs of the parts that presolve has left, or the proof itself."""
    match proof:
        case Reduce() | Narrow():
            yield from innermost(proof.proof)
        case Split():
            for part in proof.parts:
                yield from innermost(part.proof)
        case _:
            yield proof


def is_kept(proof: Proof) -> bool:
    """Whether the proof is all there, and so can be checked again."""
    return not any(isinstance(inner, Accepted) for inner in innermost(proof))


class ProofError(Exception):
    """A proof is malformed or does not hold. The message says which step fails."""
