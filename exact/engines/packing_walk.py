"""The engine `packing`: a packing bound, and a random walk for a cover that meets it.

A packing is elements that share no set. A cover that meets its bound has exactly one set of each
packed element, and no other. Finding one is a satisfiability problem, on which a focused random
walk is far quicker than a general search for covers. The rule is Balint and Schöning's probSAT: for
a random uncovered element, switch to one of its sets, the less likely the more elements that
uncovers.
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
_SLICE_ENTRIES = 1_000_000  # the work between two yields, which takes about a millisecond


class _ProbSatState(NamedTuple):
    """The state of a random walk for a cover that meets a packing bound.

    The packing is elements that share no set, and the walk always has one chosen set for each.
    """

    sets: Rows
    elements: Rows
    packed_in: Array
    """For each set, the index in `chosen` of the one element of the packing that it holds."""
    chosen: Array
    """For each element of the packing (no two share a set), the set now chosen to cover it."""
    cover_count: Array
    """For each element, the number of chosen sets that hold it."""
    uncovered: Subset
    odds: Array
    """The relative probability of a swap of sets, by the number of elements that it uncovers."""
    cumulative_odds: Array
    """Scratch space for the running sums of the odds of choosing each of one element's sets."""
    rng: Array
    scalars: Record
    """A record with one field, `uncovered`: the number of uncovered elements."""


def packing_walk(interval: Interval, budget: Budget, seed: int) -> Steps:
    """Report a packing bound, and then search by probSAT for a cover of just that size.

    The packing is elements that share no set, and costs must be unit. It ends when it finds such a
    cover, or once it is clear that there is none: `interval.lower` is higher, or the sets of the
    packing's elements miss some element.
    """
    instance, used = interval.instance, set[int]()
    rows = rows_of(instance)
    packed = packed_elements(rows, random.Random(seed), used)
    weights = np.isin(np.arange(instance.n_elements), packed).astype(int).tolist()
    interval.report(bound=len(packed), proof=Dual(len(packed), 1, weights), source="packing")
    if interval.lower > len(packed) or any(used.isdisjoint(row) for row in rows):
        return
    part = restricted(instance, np.array(sorted(used)), np.arange(instance.n_elements))
    subinstance = part.instance
    packed_in = np.zeros(len(used), np.int32)
    for place, element in enumerate(packed):
        packed_in[subinstance.sets_of(element)] = place
    chosen = subinstance.element_sets[subinstance.element_start[packed]]
    held = np.concatenate([subinstance.elements_of(s) for s in chosen.tolist()])
    cover_count = np.bincount(held, minlength=subinstance.n_elements).astype(np.int32)
    uncovered = np.flatnonzero(cover_count == 0)
    walk = _ProbSatState(
        set_rows(subinstance),
        element_rows(subinstance),
        packed_in,
        chosen,
        cover_count,
        subset(subinstance.n_elements, uncovered),
        _ODDS,
        np.zeros(subinstance.n_sets),
        generator(seed),
        record(uncovered=len(uncovered)),
    )
    while interval.lower == len(packed):
        if _advance(walk, _SLICE_ENTRIES):
            interval.report(part.sets[walk.chosen])
            return
        yield None


@kernel
def _advance(walk: _ProbSatState, most_work: int) -> bool:
    """Make probSAT moves until the chosen sets are a cover, and return whether they are.

    It stops early after `most_work` units of work, of which a visited matrix entry counts three.
    """
    scalars, work = walk.scalars, 0
    while scalars.uncovered and work < most_work:
        holders = row(walk.elements, walk.uncovered.items[below(walk.rng, scalars.uncovered)])
        total = 0.0
        for place in range(len(holders)):
            leaving = row(walk.sets, walk.chosen[walk.packed_in[holders[place]]])
            breaks = -1  # the packed element stays covered
            # Adding the comparison avoids a branch.
            for element in leaving:
                breaks += walk.cover_count[element] == 1
            total += walk.odds[min(max(breaks, 0), len(walk.odds) - 1)]
            walk.cumulative_odds[place] = total
            work += 10 + 3 * len(leaving)
        drawn, place = total * below(walk.rng, 2**30) / 2**30, 0
        while walk.cumulative_odds[place] <= drawn:
            place += 1
        _switch_to(walk, holders[place])
    return scalars.uncovered == 0


@inlined
def _switch_to(walk: _ProbSatState, added: int) -> None:
    """Choose the set `added`, in place of the one chosen for the same element of the packing."""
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
