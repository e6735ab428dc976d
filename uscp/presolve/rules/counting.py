"""The counting rule of van Rooij and Bodlaender.

A cover without a set has all its partners: the sets that share a two-set element with it. If the
set and fewer others than the partners hold all that the partners hold, the set can be taken. Those
others are found by the greedy rule.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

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
    signed,
)
from uscp.model.run import Budget
from uscp.presolve.reduction import Reduction, Remainder, taking
from uscp.proof.rules import Dual, Exchange, Subinstance

_MOST_ENTRIES = 400  # that one test reads, which keeps a pass linear


class _Counter(NamedTuple):
    sets: Rows
    elements: Rows
    covered: Array  # by a set that this pass has taken
    open_for: Array  # the candidate for which an element is still to be covered, plus 1
    partner_of: Array  # likewise, the candidate whose partner a set is
    gain: Array  # all 0 between uses
    wanted: Array  # scratch: the elements that only the partners hold
    log: Array  # for each set taken: the set, two lengths, the two-set elements, the replacement
    scalars: Record


def count(remainder: Remainder, budget: Budget) -> Reduction | None:
    instance = remainder.instance
    if np.diff(instance.element_start).min() != 2:
        return None
    counter = _Counter(
        set_rows(instance),
        element_rows(instance),
        np.zeros(instance.n_elements, bool),
        np.zeros(instance.n_elements, np.int32),
        partner_of=np.zeros(instance.n_sets, np.int32),
        gain=np.zeros(instance.n_sets, np.int32),
        wanted=np.zeros(_MOST_ENTRIES, np.int32),
        log=np.empty(3 * instance.n_sets + 2 * instance.nonzeros, np.int32),
        scalars=record(logged=0),
    )
    _count_all(counter)
    log, at, found = counter.log[: counter.scalars.logged].copy(), 0, []
    while at < len(log):
        taken, partners, others = log[at : at + 3].tolist()
        middle, at = at + 3 + partners, at + 3 + partners + others
        side = remainder.elements[log[middle - partners : middle]]
        found.append((int(remainder.sets[taken]), remainder.sets[log[middle:at]], side))
    if not found:
        return None

    def steps() -> Iterator[Exchange]:
        for taken, replacement, side in found:
            disjoint = Dual(len(side), 1, [1] * len(side))
            yield Exchange(taken, replacement.tolist(), Subinstance(side.tolist(), disjoint))

    lift = taking(np.array([taken for taken, _, _ in found]))
    return Reduction(remainder.without(counter.covered), len(found), lift, steps)


@kernel
def _count_all(counter: _Counter) -> None:
    log = counter.log
    for candidate in range(len(counter.gain)):
        at = counter.scalars.logged
        partners, wanted = _list_partners(counter, candidate, log[at + 3 :])
        if partners < 2:
            continue
        others = _cover_wanted(counter, candidate, wanted, partners - 1, log[at + 3 + partners :])
        if others >= 0:
            log[at], log[at + 1], log[at + 2] = candidate, partners, others
            counter.scalars.logged += 3 + partners + others
            for element in row(counter.sets, candidate):
                counter.covered[element] = True


@inlined
def _list_partners(counter: _Counter, candidate: int, shared: Array) -> tuple[int, int]:
    """List an element shared with each partner, and the partners' others. Gives both counts."""
    partners = wanted = entries = 0
    for element in row(counter.sets, candidate):
        counter.open_for[element] = -candidate - 1
    for element in row(counter.sets, candidate):
        holders = row(counter.elements, element)
        partner = signed(holders[0]) + signed(holders[-1]) - candidate
        if len(holders) != 2 or counter.covered[element]:
            continue
        if counter.partner_of[partner] == candidate + 1:
            continue
        counter.partner_of[partner], shared[partners] = candidate + 1, element
        partners += 1
        for other in row(counter.sets, partner):
            entries += len(row(counter.elements, other))
            if entries > _MOST_ENTRIES:
                return 0, 0
            if not counter.covered[other] and abs(counter.open_for[other]) != candidate + 1:
                counter.open_for[other], counter.wanted[wanted] = candidate + 1, other
                wanted += 1
    return partners, wanted


@inlined
def _cover_wanted(counter: _Counter, candidate: int, wanted: int, most: int, taken: Array) -> int:
    """Cover the wanted elements greedily, and give the number of sets, or −1 if above `most`."""
    for size in range(most + 1):
        best, greatest = -1, 0
        for element in counter.wanted[:wanted]:
            if counter.open_for[element] == candidate + 1:
                for holder in row(counter.elements, element):
                    counter.gain[holder] += 1
                    if counter.gain[holder] > greatest:
                        best, greatest = signed(holder), counter.gain[holder]
        for element in counter.wanted[:wanted]:
            for holder in row(counter.elements, element):
                counter.gain[holder] = 0
                if holder == best and size < most:
                    counter.open_for[element] = 0
        if best < 0:
            return size
        if size < most:
            taken[size] = best
    return -1
