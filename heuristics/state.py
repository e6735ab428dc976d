"""The search state that the local searches share: a choice of sets, with gains and losses."""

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
    unsigned,
)
from uscp.kernels.subset import Subset, discard, insert, subset
from uscp.model.cover import Cover
from uscp.model.csr import owners
from uscp.model.instance import Instance

NO_SET = -1


class Best(NamedTuple):
    """The best cover, and the sets moved since: keeping a new one costs no scan of the cover."""

    chosen: Array
    moved: Array
    has_moved: Array
    scalars: Record


def new_best(instance: Instance, start: Cover) -> Best:
    """For a search that starts from a cover, or from nothing: the best is then all the sets."""
    chosen = np.full(instance.n_sets, len(start) == 0)
    moved, has_moved = np.arange(instance.n_sets, dtype=np.uint32), chosen.copy()
    chosen[start] = True
    return Best(
        chosen, moved, has_moved, record(count=int(chosen.sum()), moved=int(has_moved.sum()))
    )


@inlined
def note_move(best: Best, moved: int) -> None:
    if not best.has_moved[moved]:
        best.has_moved[moved] = True
        best.moved[best.scalars.moved] = moved
        best.scalars.moved += 1


@inlined
def keep(best: Best, in_cover: Array, size: int) -> None:
    """Make the current choice the best cover."""
    for place in range(best.scalars.moved):
        moved = best.moved[place]
        best.chosen[moved] = in_cover[moved]
        best.has_moved[moved] = False
    best.scalars.moved = 0
    best.scalars.count = size


class SearchState(NamedTuple):
    """A choice of sets, which need not be a cover."""

    sets: Rows
    elements: Rows
    in_cover: Array
    chosen: Subset
    uncovered: Subset
    cover_count: Array
    owner: Array  # the XOR of the chosen sets that hold an element: where there is one, that one
    weight: Array
    gain: Array  # the weight of a set's uncovered elements; empty if it is worked out on demand
    loss: Array  # the weight of the elements that only this chosen set holds
    changed: Array  # the other sets whose loss the last move changed, `scalars.changed` of them
    flipped: Array  # the elements that the last move covered or uncovered, likewise
    scalars: Record


def new_state(
    instance: Instance, chosen: Cover, *, gains: bool = True, weights: Array | None = None
) -> SearchState:
    """By default, with every weight 1."""
    n_sets, n_elements = instance.n_sets, instance.n_elements
    choice = SearchState(
        set_rows(instance),
        element_rows(instance),
        np.zeros(n_sets, np.bool_),
        subset(n_sets, np.zeros(0, int)),
        subset(n_elements, np.arange(n_elements)),
        np.zeros(n_elements, np.int32),
        np.zeros(n_elements, np.uint32),
        np.ones(n_elements, np.int32) if weights is None else weights.astype(np.int32),
        np.zeros(0, np.int32),
        np.zeros(n_sets, np.int32),
        np.zeros(np.diff(instance.set_start).max() + 1, np.uint32),
        np.zeros(np.diff(instance.set_start).max() + 1, np.uint32),
        record(count=0, uncovered=n_elements, changed=0, flipped=0),
    )
    _add_all(choice, np.asarray(chosen, np.uint32))
    if not gains:
        return choice
    gain = np.zeros(n_sets, np.int32)
    if choice.scalars.uncovered:
        open_entries = choice.cover_count[instance.set_elements] == 0
        each = choice.weight[instance.set_elements[open_entries]]
        gain[:] = np.bincount(owners(instance.set_start)[open_entries], each, n_sets)
    return choice._replace(gain=gain)


@kernel
def _add_all(choice: SearchState, sets: Array) -> None:
    for added in sets:
        add_set(choice, added)


# A move first sorts the set's elements into those that need work, without a branch: whether an
# element lies in none, one or more of the chosen sets is too random for the processor to predict.


@inlined
def add_set(choice: SearchState, added: int) -> None:
    scalars = choice.scalars
    scalars.count = insert(choice.chosen, scalars.count, added)
    choice.in_cover[added] = True
    flipped, changed, loss = np.uint64(0), np.uint64(0), 0
    for element in row(choice.sets, added):
        count = choice.cover_count[element]
        choice.cover_count[element] = count + 1
        choice.owner[element] ^= added
        choice.flipped[flipped] = choice.changed[changed] = element
        flipped += np.uint64(count == 0)
        changed += np.uint64(count == 1)
    for place in range(changed):
        element = choice.changed[place]
        choice.changed[place] = owner = unsigned(choice.owner[element] ^ added)
        choice.loss[owner] -= choice.weight[element]
    uncovered = scalars.uncovered
    for place in range(flipped):
        element = choice.flipped[place]
        uncovered = discard(choice.uncovered, uncovered, element)
        loss += choice.weight[element]
        _shift_gains(choice, element, -choice.weight[element])
    choice.loss[added] = loss
    scalars.uncovered, scalars.changed, scalars.flipped = uncovered, changed, flipped


@inlined
def remove_set(choice: SearchState, removed: int) -> None:
    scalars = choice.scalars
    scalars.count = discard(choice.chosen, scalars.count, removed)
    choice.in_cover[removed] = False
    flipped, changed = np.uint64(0), np.uint64(0)
    for element in row(choice.sets, removed):
        choice.cover_count[element] = count = choice.cover_count[element] - 1
        choice.owner[element] ^= removed
        choice.flipped[flipped] = choice.changed[changed] = element
        flipped += np.uint64(count == 0)
        changed += np.uint64(count == 1)
    for place in range(changed):
        element = choice.changed[place]
        choice.changed[place] = owner = choice.owner[element]
        choice.loss[owner] += choice.weight[element]
    uncovered = scalars.uncovered
    for place in range(flipped):
        element = choice.flipped[place]
        uncovered = insert(choice.uncovered, uncovered, element)
        _shift_gains(choice, element, choice.weight[element])
    choice.loss[removed] = 0
    scalars.uncovered, scalars.changed, scalars.flipped = uncovered, changed, flipped


@inlined
def add_weight(choice: SearchState, element: int, amount: int) -> None:
    choice.weight[element] += amount
    if choice.cover_count[element] == 0:
        _shift_gains(choice, element, amount)
    elif choice.cover_count[element] == 1:
        choice.loss[choice.owner[element]] += amount


@inlined
def _shift_gains(choice: SearchState, element: int, amount: int) -> None:
    if len(choice.gain):
        for holder in row(choice.elements, element):
            choice.gain[holder] += amount
