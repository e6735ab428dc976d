"""Look for a cover that meets the packing bound, and so has one set of each packed element.

That is a satisfiability problem, on which a focused random walk is far quicker than a general
search for covers. The rule is Balint and Schöning's probSAT: for a random uncovered element, switch
to one of its sets, the less likely the more elements that uncovers.
"""

import random
from typing import NamedTuple

import numpy as np

from uscp.exact.engines.packing import packed_elements
from uscp.exact.interval import Interval, Steps
from uscp.kernels.jit import (
    Array,
    Record,
    Rows,
    element_rows,
    inlined,
    kernel,
    record,
    row,
    set_rows,
)
from uscp.kernels.rng import below, generator
from uscp.kernels.subset import Subset, discard, insert, subset
from uscp.model.instance import rows_of
from uscp.model.run import Budget
from uscp.presolve.parts import restricted
from uscp.proof.rules import Dual

# probSAT's published setting for clauses of three literals: (0.9 + breaks) to the power of −2.06.
_ODDS = (0.9 + np.arange(64)) ** -2.06
_SLICE_ENTRIES = 1_000_000  # about a millisecond


class _Walk(NamedTuple):
    sets: Rows
    elements: Rows
    packed_in: Array  # the place in `chosen` of each set's packed element
    chosen: Array
    cover_count: Array
    uncovered: Subset
    odds: Array
    offered: Array  # scratch: the odds of one element's sets, summed
    rng: Array
    scalars: Record


def packing_walk(interval: Interval, budget: Budget, seed: int) -> Steps:
    instance, used = interval.instance, set[int]()
    rows = rows_of(instance)
    packed = packed_elements(rows, random.Random(seed), used)
    weights = np.isin(np.arange(instance.n_elements), packed).astype(int).tolist()
    interval.report(bound=len(packed), proof=Dual(len(packed), 1, weights), source="packing")
    if interval.lower > len(packed) or any(used.isdisjoint(row) for row in rows):
        return
    part = restricted(instance, np.array(sorted(used)), np.arange(instance.n_elements))
    own, packed_in = part.instance, np.zeros(len(used), np.int32)
    for place, element in enumerate(packed):
        packed_in[own.sets_of(element)] = place
    chosen = own.element_sets[own.element_start[packed]]
    held = np.concatenate([own.elements_of(s) for s in chosen.tolist()])
    cover_count = np.bincount(held, minlength=own.n_elements).astype(np.int32)
    uncovered = np.flatnonzero(cover_count == 0)
    walk = _Walk(
        set_rows(own),
        element_rows(own),
        packed_in,
        chosen,
        cover_count,
        subset(own.n_elements, uncovered),
        _ODDS,
        np.zeros(own.n_sets),
        generator(seed),
        record(uncovered=len(uncovered)),
    )
    while interval.lower == len(packed):
        if _advance(walk, _SLICE_ENTRIES):
            interval.report(part.sets[walk.chosen])
            return
        yield None


@kernel
def _advance(walk: _Walk, most_work: int) -> bool:
    """Whether the chosen sets are a cover."""
    scalars, work = walk.scalars, 0
    while scalars.uncovered and work < most_work:
        holders = row(walk.elements, walk.uncovered.items[below(walk.rng, scalars.uncovered)])
        total = 0.0
        for place in range(len(holders)):
            leaving = row(walk.sets, walk.chosen[walk.packed_in[holders[place]]])
            breaks = -1  # the packed element stays covered
            for element in leaving:
                breaks += walk.cover_count[element] == 1
            total += walk.odds[min(max(breaks, 0), len(walk.odds) - 1)]
            walk.offered[place] = total
            work += 10 + 3 * len(leaving)
        drawn, place = total * below(walk.rng, 2**30) / 2**30, 0
        while walk.offered[place] <= drawn:
            place += 1
        _switch_to(walk, holders[place])
    return scalars.uncovered == 0


@inlined
def _switch_to(walk: _Walk, added: int) -> None:
    scalars, place = walk.scalars, walk.packed_in[added]
    for element in row(walk.sets, added):
        walk.cover_count[element] += 1
        if walk.cover_count[element] == 1:
            scalars.uncovered = discard(walk.uncovered, scalars.uncovered, element)
    for element in row(walk.sets, walk.chosen[place]):
        walk.cover_count[element] -= 1
        if walk.cover_count[element] == 0:
            scalars.uncovered = insert(walk.uncovered, scalars.uncovered, element)
    walk.chosen[place] = added
