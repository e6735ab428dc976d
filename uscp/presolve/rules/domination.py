"""The classic reductions: forced sets, dominated sets and dominated elements.

A set is forced if an element lies in no other. A set is dropped if another holds all its elements
and costs no more, and an element if covering another always covers it too. Sets and elements are
each other's mirror image here, so one class, `DominationSide`, serves for both. Each side has a
work list, and the rules run until both are empty.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.bits import bit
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
from uscp.model.cover import objective
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.presolve.reduction import Reduction, Remainder, takes, taking
from uscp.proof.rules import DropElement, DropSet, Force

_STEPS = (Force, DropSet, DropElement)
FORCED, DROP_SET, DROP_ELEMENT = range(3)

_SLICE_WORK = 3_000_000  # a few milliseconds
# The subset tests are quadratic at worst. This cap keeps their work linear.
_MOST_WORK_A_NONZERO = 400


@takes("costs")
def dominate(remainder: Remainder, budget: Budget) -> Reduction | None:
    """Take forced sets, and drop dominated sets and elements, until none is left.

    Return None if nothing changes. If the time or the work runs out first, the reductions found by
    then are still exact.
    """
    reducer = new_reducer(remainder.instance)
    for _ in range(20 + _MOST_WORK_A_NONZERO * remainder.instance.nonzeros // _SLICE_WORK):
        if apply_rules(reducer, _SLICE_WORK) or not budget.remaining():
            break
    sets, elements = reducer.sets.alive & (reducer.sets.degree > 0), reducer.elements.alive
    if sets.all() and elements.all():
        return None
    log = reducer.steps[: reducer.scalars.steps].copy()
    offset = objective(remainder.instance, log[log[:, 0] == FORCED, 1])
    # The proof names sets and elements by their original numbers.
    for column, names_a_set in ((1, log[:, 0] != DROP_ELEMENT), (2, log[:, 0] == DROP_SET)):
        log[names_a_set, column] = remainder.sets[log[names_a_set, column]]
        log[~names_a_set, column] = remainder.elements[log[~names_a_set, column]]
    forced = log[log[:, 0] == FORCED, 1]
    return Reduction(
        remainder.keeping(sets, elements),
        offset,
        taking(forced),
        lambda: (_STEPS[kind](subject, witness) for kind, subject, witness in log.tolist()),
    )


class DominationSide(NamedTuple):
    """The sets, or the elements, of an instance from which dominated ones are being dropped.

    A *row* is one set or element, and its *items* are its elements or sets. A work list has the
    rows that are still to be examined.
    """

    rows: Rows
    """Each set's elements, or each element's sets, in rising order, including dropped ones."""
    alive: Array
    """For each set (or element), whether presolve has not dropped it."""
    degree: Array
    """How many of each set's elements, or of each element's sets, have not been dropped."""
    signature: Array
    """For each set (or element), a 64-bit word that rules out subsets quickly.

    It has the bit i mod 64 set for each of its elements (or sets) i.
    """
    waiting: Array
    """A ring buffer of the sets (or elements) that are yet to be examined, or have shrunk since."""
    is_waiting: Array
    """For each set (or element), whether it is queued in `waiting` to be examined."""
    scalars: Record
    """The head `first` of the ring buffer `waiting`, and the `count` of its entries."""


class Reducer(NamedTuple):
    """The state and the log of taking forced sets and dropping dominated sets and elements."""

    sets: DominationSide
    elements: DominationSide
    costs: Array
    """Each set's cost."""
    steps: Array
    """A row for each step made: the rule, the set or element that it applies to, and the witness.

    The witness is the element that forces the set, or the set or element that dominates.
    """
    scalars: Record
    """The field `steps`, which is how many reductions have been made and logged."""


def new_reducer(instance: Instance) -> Reducer:
    """Return the state before any reduction, with every set and element waiting to be examined."""

    def side(rows: Rows) -> DominationSide:
        n = len(rows.start) - 1
        everything = np.ones(n, np.bool_)
        signature = np.zeros(n, np.uint64)
        _sign(rows, signature)
        ring = np.arange(n, dtype=np.uint32)
        return DominationSide(
            rows,
            everything,
            np.diff(rows.start),
            signature,
            ring,
            everything.copy(),
            record(first=0, count=n),
        )

    steps = np.zeros((instance.n_sets + instance.n_elements, 3), np.int32)
    sides = side(set_rows(instance)), side(element_rows(instance))
    return Reducer(*sides, instance.set_costs, steps, record(steps=0))


@kernel
def _sign(rows: Rows, signature: Array) -> None:
    """Set the bit i mod 64 in each row's `signature`, for each item i of that row."""
    for index in range(len(signature)):
        for item in row(rows, index):
            signature[index] |= bit(item)


@kernel
def apply_rules(reducer: Reducer, most_work: int) -> bool:
    """Take forced sets and drop dominated sets and elements, until `most_work` is spent.

    Work is counted roughly in nonzeros read. Return whether nothing is left to take or drop. If
    not, another call resumes.
    """
    sets, elements, work = reducer.sets, reducer.elements, 0
    while work < most_work:
        is_element = elements.scalars.count > 0
        if not is_element and sets.scalars.count == 0:
            return True
        own, other = (elements, sets) if is_element else (sets, elements)
        small = _next(own)
        if not own.alive[small]:
            continue
        pivot, signature = _rarest(own, other, small)
        work += 1 + len(row(own.rows, small))
        if pivot < 0:
            _drop(own, other, small)  # a set with nothing left to cover
            continue
        if is_element and own.degree[small] == 1:
            _log(reducer, FORCED, pivot, small)
            for covered in row(sets.rows, pivot):
                if elements.alive[covered]:
                    _drop(elements, sets, covered)
            continue
        # Whatever contains this row must hold its rarest item too.
        work += len(row(other.rows, pivot))
        for large in row(other.rows, pivot):
            if signature & ~own.signature[large] or large == small:
                continue
            work += 8
            if (
                own.alive[large]
                and own.degree[large] >= own.degree[small]
                and (is_element or reducer.costs[large] <= reducer.costs[small])
                and _contains(own, other, large, small)
            ):
                dropped, witness = (large, small) if is_element else (small, large)
                _log(reducer, DROP_ELEMENT if is_element else DROP_SET, dropped, witness)
                _drop(own, other, dropped)
                if not is_element:
                    break
    return False


@inlined
def _next(side: DominationSide) -> int:
    """Remove the first set or element from the queue of those to be examined, and return it."""
    index = side.waiting[side.scalars.first]
    side.scalars.first = (side.scalars.first + 1) % len(side.waiting)
    side.scalars.count -= 1
    side.is_waiting[index] = False
    return index


@inlined
def _rarest(own: DominationSide, other: DominationSide, index: int) -> tuple[int, np.uint64]:
    """Return the remaining element of the set `index` that lies in fewest sets, or −1 if none.

    If `own` is the elements and `other` the sets, the roles are swapped. The second result has the
    bit i mod 64 set for each remaining member i.
    """
    rarest, least, signature = -1, 2**31, np.uint64(0)
    for item in row(own.rows, index):
        if other.alive[item]:
            signature |= bit(item)
            if other.degree[item] < least:
                rarest, least = item, other.degree[item]
    return rarest, signature


@inlined
def _contains(own: DominationSide, other: DominationSide, large: int, small: int) -> bool:
    """Return whether the set `large` has every element of the set `small` that is not dropped.

    If `own` is the elements and `other` the sets, the roles are swapped.
    """
    items, low = row(own.rows, large), 0
    for item in row(own.rows, small):
        if other.alive[item]:
            high = len(items)
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if items[middle] < item else (low, middle)
            if low == len(items) or items[low] != item:
                return False
    return True


@inlined
def _drop(own: DominationSide, other: DominationSide, index: int) -> None:
    """Drop the set `index`, and queue its elements to be examined again.

    If `own` is the elements and `other` the sets, the roles are swapped.
    """
    own.alive[index] = False
    for item in row(own.rows, index):
        other.degree[item] -= 1
        if other.alive[item] and not other.is_waiting[item]:
            other.is_waiting[item] = True
            other.waiting[(other.scalars.first + other.scalars.count) % len(other.waiting)] = item
            other.scalars.count += 1


@inlined
def _log(reducer: Reducer, rule: int, subject: int, witness: int) -> None:
    """Log that the set or element `subject` was taken or dropped, as the code `rule` says.

    `witness` is the element that forces it, or the set or element that dominates it.
    """
    at = reducer.scalars.steps
    reducer.steps[at, 0], reducer.steps[at, 1], reducer.steps[at, 2] = rule, subject, witness
    reducer.scalars.steps = at + 1
