"""The arguments that several rules share: prices on the elements, and symmetries."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction

from uscp.proof.limits import Meter
from uscp.proof.rules import Proof, ProofError

Row = Collection[int]
Costs = Sequence[int] | None
CheckPart = Callable[[Sequence[Row], Proof, Costs], tuple[set[int], int]]
"""It gives the sets of some rows, and the bound that a proof about those rows establishes."""


def require(holds: bool, failure: str) -> None:
    if not holds:
        raise ProofError(failure)


def require_suited(used: object, with_costs: tuple[type, ...], costs: Costs) -> None:
    """A rule or step holds with costs only if it is listed. Most arguments count sets."""
    if costs and type(used) not in with_costs:
        raise ProofError(f"{type(used).__name__} needs unit costs")


def cost_of(costs: Costs, chosen: int) -> int:
    require(costs is None or chosen >= 0, f"there is no set {chosen}")
    return 1 if costs is None else costs[chosen]


def entries_of(rows: Iterable[Row]) -> int:
    return sum(1 + len(row) for row in rows)


def count_sets(rows: Sequence[Row]) -> int:
    return 1 + max((max(row, default=-1) for row in rows), default=-1)


def digest_of(rows: Sequence[Row], costs: Costs) -> str:
    plain = None if costs is None or all(cost == 1 for cost in costs) else list(costs)
    return hashlib.sha256(repr(([sorted(row) for row in rows], plain)).encode()).hexdigest()


def priced(
    rows: Sequence[Row], weights: list[int], capacity: int, costs: Costs, meter: Meter
) -> tuple[Fraction, dict[int, int]]:
    """A cover carries every element's weight, and a set its cost × the capacity, or an excess.

    It gives that bound, and what each set's load lacks of its capacity.
    """
    require(capacity > 0, "a capacity is not positive")
    loads: dict[int, int] = {}
    for row, weight in zip(rows, weights, strict=True):
        require(weight >= 0, "an element's weight is negative")
        meter.visit(len(row))
        for holder in row:
            loads[holder] = loads.get(holder, 0) + weight
    lacks = {s: (costs[s] if costs else 1) * capacity - load for s, load in loads.items()}
    excess = -sum(lack for lack in lacks.values() if lack < 0)
    return Fraction(sum(weights) - excess, capacity), lacks


def images_of(
    rows: Sequence[Row], generators: list[list[int]], meter: Meter
) -> list[dict[int, int]]:
    """Check that each generator maps the rows onto themselves, and give its image of each set.

    Such a map reaches every set, so it is a permutation.
    """
    sets, distinct = sorted(set[int]().union(*rows)), set(map(frozenset, rows))
    meter.visit(entries_of(rows) * (1 + len(generators)))
    images = []
    for generator in generators:  # the image of each set, the sets in rising order
        images.append(image := dict(zip(sets, generator, strict=True)))
        mapped = {frozenset(map(image.__getitem__, row)) for row in distinct}
        require(mapped == distinct, "a generator is no symmetry of the instance")
    return images


def orbits(rows: Sequence[Row], generators: list[list[int]], meter: Meter) -> dict[int, int]:
    """Check the generators, and name each set's orbit."""
    images, orbit_of = images_of(rows, generators, meter), dict[int, int]()
    for first in sorted(set[int]().union(*rows)):
        reached = [first]
        while reached:
            if (member := reached.pop()) not in orbit_of:
                orbit_of[member] = first
                reached += [image[member] for image in images]
    return orbit_of
