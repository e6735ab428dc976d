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

_MOST_ENTRIES = 400  # nonzeros that the test of one set may read, which keeps a pass linear


class _CountingState(NamedTuple):
    """The arrays of one pass of the counting rule, which finds sets that a minimum cover can take.

    It tests each set in turn as a *candidate*. A candidate's *partners* are the sets with which it
    shares an element that lies in no third set.
    """

    sets: Rows
    elements: Rows
    covered: Array
    """For each element, whether a set that this pass has taken holds it."""
    open_for: Array
    """For each element, c + 1 while the test of whether to take the set c has yet to cover it.

    It is −(c + 1) if c itself holds the element.
    """
    partner_of: Array
    """For each set, c + 1 once it is found to share with the set c an element in no third set."""
    gain: Array
    """Scratch: how many uncovered elements of `wanted` each set holds. It is all 0 between uses."""
    wanted: Array
    """Scratch: the uncovered elements that the tested set lacks and its partners hold.

    A partner shares with it an element that lies in no third set.
    """
    log: Array
    """A record of each set taken, one after another, from which the proof is written.

    It has the set, the lengths of two lists, and those lists. The first has an element for each
    *partner*, which lies only in that partner and the taken set. The second has the other sets that
    replace the partners.
    """
    scalars: Record
    """The field `logged`, which is how much of `log` is used."""


def count(remainder: Remainder, budget: Budget) -> Reduction | None:
    """Take each set that van Rooij and Bodlaender's counting rule shows to be in a minimum cover.

    A cover without a set needs all its *partners*, with which it shares an element that lies in no
    third set. The set is taken if it and fewer others than the partners cover all that they do. One
    pass is made. Return None if no set is taken, or if the fewest sets that an element has is not
    two.
    """
    instance = remainder.instance
    if np.diff(instance.element_start).min() != 2:
        return None
    state = _CountingState(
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
    _count_all(state)
    log = state.log[: state.scalars.logged].copy()
    found = []
    at = 0
    while at < len(log):
        taken, partners, others = log[at : at + 3].tolist()
        middle = at + 3 + partners
        at = middle + others
        side = remainder.elements[log[middle - partners : middle]]
        found.append((int(remainder.sets[taken]), remainder.sets[log[middle:at]], side))
    if not found:
        return None

    def steps() -> Iterator[Exchange]:
        for taken, replacement, side in found:
            disjoint = Dual(len(side), 1, [1] * len(side))
            yield Exchange(taken, replacement.tolist(), Subinstance(side.tolist(), disjoint))

    lift = taking(np.array([taken for taken, _, _ in found]))
    return Reduction(remainder.without(state.covered), len(found), lift, steps)


@kernel
def _count_all(state: _CountingState) -> None:
    """Record in `state.log` each set that the counting rule shows to be in some minimum cover."""
    log = state.log
    for candidate in range(len(state.gain)):
        at = state.scalars.logged
        partners, wanted = _list_partners(state, candidate, log[at + 3 :])
        if partners < 2:
            continue
        others = _cover_wanted(state, candidate, wanted, partners - 1, log[at + 3 + partners :])
        if others >= 0:
            log[at], log[at + 1], log[at + 2] = candidate, partners, others
            state.scalars.logged += 3 + partners + others
            for element in row(state.sets, candidate):
                state.covered[element] = True


@inlined
def _list_partners(state: _CountingState, candidate: int, shared: Array) -> tuple[int, int]:
    """List the candidate's partners: the sets with which it shares an element in no third set.

    One such element for each partner goes into `shared`. The uncovered elements that the partners
    hold and the candidate does not go into `state.wanted`. Return both counts, or (0, 0) if that
    would read more than `_MOST_ENTRIES` nonzeros.
    """
    partners = wanted = entries = 0
    for element in row(state.sets, candidate):
        state.open_for[element] = -candidate - 1
    for element in row(state.sets, candidate):
        holders = row(state.elements, element)
        partner = signed(holders[0]) + signed(holders[-1]) - candidate
        if len(holders) != 2 or state.covered[element]:
            continue
        if state.partner_of[partner] == candidate + 1:
            continue
        state.partner_of[partner], shared[partners] = candidate + 1, element
        partners += 1
        for other in row(state.sets, partner):
            entries += len(row(state.elements, other))
            if entries > _MOST_ENTRIES:
                return 0, 0
            if not state.covered[other] and abs(state.open_for[other]) != candidate + 1:
                state.open_for[other], state.wanted[wanted] = candidate + 1, other
                wanted += 1
    return partners, wanted


@inlined
def _cover_wanted(
    state: _CountingState, candidate: int, wanted: int, most: int, taken: Array
) -> int:
    """Cover the first `wanted` elements of `state.wanted` greedily, and list the sets in `taken`.

    Return how many sets that took, or −1 if it takes more than `most`.
    """
    for size in range(most + 1):
        best, greatest = -1, 0
        for element in state.wanted[:wanted]:
            if state.open_for[element] == candidate + 1:
                for holder in row(state.elements, element):
                    state.gain[holder] += 1
                    if state.gain[holder] > greatest:
                        best, greatest = signed(holder), state.gain[holder]
        for element in state.wanted[:wanted]:
            for holder in row(state.elements, element):
                state.gain[holder] = 0
                if holder == best and size < most:
                    state.open_for[element] = 0
        if best < 0:
            return size
        if size < most:
            taken[size] = best
    return -1
