"""What the checks of several rules share: Lagrangian bounds, symmetries and small helpers."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction

from uscp.proof.limits import Meter
from uscp.proof.rules import Proof, ProofError

Row = Collection[int]
"""The sets that hold one element. The checker sees an instance as a list of rows."""
Costs = Sequence[int] | None
"""Each set's cost in whole units, or None if every set costs 1."""
CheckPart = Callable[[Sequence[Row], Proof, Costs], tuple[set[int], int]]
"""A function that checks a proof about a subinstance, given its rows, the proof and the costs.

A row is the sets that hold one element. It returns the sets that occur in those rows, and the lower
bound that the proof establishes.
"""


def require(holds: bool, failure: str) -> None:
    """Raise a `ProofError` with the message `failure`, unless the condition holds."""
    if not holds:
        raise ProofError(failure)


def require_suited(used: object, with_costs: tuple[type, ...], costs: Costs) -> None:
    """Raise `ProofError` if there are costs, and the rule or step `used` is unsound with them.

    `with_costs` has the types that are sound with costs. Most others count sets, and so are sound
    only if every set costs 1.
    """
    if costs and type(used) not in with_costs:
        raise ProofError(f"{type(used).__name__} needs unit costs")


def cost_of(costs: Costs, chosen: int) -> int:
    """Return the cost of the set `chosen`, which is 1 if there are no costs."""
    require(costs is None or chosen >= 0, f"there is no set {chosen}")
    return 1 if costs is None else costs[chosen]


def entries_of(rows: Iterable[Row]) -> int:
    """Return the number of rows plus their nonzeros: the size by which a check is limited."""
    return sum(1 + len(row) for row in rows)


def count_sets(rows: Sequence[Row]) -> int:
    """Return the number of sets, taken as one more than the highest that occurs in a row."""
    return 1 + max((max(row, default=-1) for row in rows), default=-1)


def digest_of(rows: Sequence[Row], costs: Costs) -> str:
    """Return a SHA-256 digest of the rows and costs. Costs that are all 1 count as none."""
    plain = None if costs is None or all(cost == 1 for cost in costs) else list(costs)
    return hashlib.sha256(repr(([sorted(row) for row in rows], plain)).encode()).hexdigest()


def priced(
    rows: Sequence[Row], weights: list[int], capacity: int, costs: Costs, meter: Meter
) -> tuple[Fraction, dict[int, int]]:
    """Return the Lagrangian bound that the elements' weights give, and each set's reduced cost.

    A weight of `capacity` stands for one unit of cost. A set's *load* is the sum of its elements'
    weights, and its *lack* is its cost × the capacity less its load: its reduced cost, in the units
    of the weights. The bound is in units of cost.

    The loads of a cover's sets add up to at least the sum of all weights. Each set carries at most
    its cost × the capacity, plus an excess if its lack is negative. So a cover costs at least the
    sum of the weights less all the excesses, divided by the capacity.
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
    """Check that each generator is a symmetry, and return each as a map from a set to its image.

    A generator lists the image of every set that occurs in the rows, with the sets in rising order.
    A symmetry maps the rows onto themselves. Such a map reaches every set, so it is a permutation.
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
    """Check that the generators are symmetries, and map each set to the lowest set of its orbit."""
    images, orbit_of = images_of(rows, generators, meter), dict[int, int]()
    for first in sorted(set[int]().union(*rows)):
        reached = [first]
        while reached:
            if (member := reached.pop()) not in orbit_of:
                orbit_of[member] = first
                reached += [image[member] for image in images]
    return orbit_of
