"""The state that the local searches share: the current solution, and the best cover so far.

The current solution is any selection of sets, which are called *chosen*. It need not be a cover.
Each element has a weight, which is 1 unless the search changes it. A set's *gain* is the weight of
the uncovered elements that it holds. A chosen set's *loss* is the weight of the elements that no
other chosen set holds. `add_set`, `remove_set` and `add_weight` keep both up to date.
"""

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
    """The best cover so far (the incumbent), with a list of the sets that have moved since.

    Only those sets can differ between it and the current solution, so a new best cover is recorded
    without a scan of all the sets.
    """

    chosen: Array  # for each set, whether it is in the best cover
    moved: Array  # the sets added or removed since the best cover was recorded, each once
    has_moved: Array  # for each set, whether it is listed in `moved`
    scalars: Record  # `count` is the cover's size, or its cost; `moved` is the length of that list


def new_best(instance: Instance, start: Cover) -> Best:
    """Return the first best cover of a search that starts from the sets in `start`.

    `start` is a cover, or is empty. If it is empty, the best cover is all the sets.
    """
    chosen = np.full(instance.n_sets, len(start) == 0)
    moved, has_moved = np.arange(instance.n_sets, dtype=np.uint32), chosen.copy()
    chosen[start] = True
    return Best(
        chosen, moved, has_moved, record(count=int(chosen.sum()), moved=int(has_moved.sum()))
    )


@inlined
def note_move(best: Best, moved: int) -> None:
    """Note that the set `moved` has entered or left the current solution.

    Call this after every move, since `keep_as_best` copies only the sets that were noted.
    """
    if not best.has_moved[moved]:
        best.has_moved[moved] = True
        best.moved[best.scalars.moved] = moved
        best.scalars.moved += 1


@inlined
def keep_as_best(best: Best, in_cover: Array, objective: int) -> None:
    """Record the current solution as the best cover.

    `in_cover` says for each set whether it is chosen, and `objective` is their number or cost.
    """
    for place in range(best.scalars.moved):
        moved = best.moved[place]
        best.chosen[moved] = in_cover[moved]
        best.has_moved[moved] = False
    best.scalars.moved = 0
    best.scalars.count = objective


class SearchState(NamedTuple):
    """The sets that a local search has now chosen, with the counts by which it judges moves.

    They need not be a cover. A set's *gain* is the weight that adding it would cover, and its
    *loss* the weight that removing it would uncover. `scalars` has the lengths of four lists:
    `count` for `chosen`, and `uncovered`, `changed` and `flipped` for the lists of those names.
    """

    sets: Rows  # the elements of each set
    elements: Rows  # the sets that hold each element
    in_cover: Array  # for each set, whether it is chosen
    chosen: Subset  # the chosen sets, as a list
    uncovered: Subset  # the elements that no chosen set holds
    cover_count: Array  # for each element, how many chosen sets hold it
    owner: Array  # for each element, the XOR of its chosen sets: if it has only one, that set
    weight: Array  # what each element counts for in gains and losses
    gain: Array  # the weight of each set's uncovered elements; empty if gains are not kept
    loss: Array  # for each chosen set, the weight of the elements that it alone covers
    changed: Array  # the sets whose loss the last move changed, apart from the moved one
    flipped: Array  # the elements that the last move covered or uncovered
    scalars: Record


def new_state(
    instance: Instance, chosen: Cover, *, gains: bool = True, weights: Array | None = None
) -> SearchState:
    """Return the state of a local search whose current solution is the sets in `chosen`.

    The elements' `weights` are 1 by default. Without `gains`, moves do not keep up to date each
    set's gain, the weight of its uncovered elements, and the search must compute those that it
    needs.
    """
    n_sets, n_elements = instance.n_sets, instance.n_elements
    current = SearchState(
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
    _add_all(current, np.asarray(chosen, np.uint32))
    if not gains:
        return current
    gain = np.zeros(n_sets, np.int32)
    if current.scalars.uncovered:
        is_uncovered = current.cover_count[instance.set_elements] == 0
        entry_weights = current.weight[instance.set_elements[is_uncovered]]
        gain[:] = np.bincount(owners(instance.set_start)[is_uncovered], entry_weights, n_sets)
    return current._replace(gain=gain)


@kernel
def _add_all(current: SearchState, sets: Array) -> None:
    for added in sets:
        add_set(current, added)


# A move first sorts the set's elements into those that need work, without a branch: whether an
# element lies in none, one or more of the chosen sets is too random for the processor to predict.


@inlined
def add_set(current: SearchState, added: int) -> None:
    """Add a set to the current solution, and update what each move would cover or uncover."""
    scalars = current.scalars
    scalars.count = insert(current.chosen, scalars.count, added)
    current.in_cover[added] = True
    flipped, changed, loss = np.uint64(0), np.uint64(0), 0
    for element in row(current.sets, added):
        count = current.cover_count[element]
        current.cover_count[element] = count + 1
        current.owner[element] ^= added
        current.flipped[flipped] = current.changed[changed] = element
        flipped += np.uint64(count == 0)
        changed += np.uint64(count == 1)
    for place in range(changed):
        element = current.changed[place]
        current.changed[place] = owner = unsigned(current.owner[element] ^ added)
        current.loss[owner] -= current.weight[element]
    uncovered = scalars.uncovered
    for place in range(flipped):
        element = current.flipped[place]
        uncovered = discard(current.uncovered, uncovered, element)
        loss += current.weight[element]
        _shift_gains(current, element, -current.weight[element])
    current.loss[added] = loss
    scalars.uncovered, scalars.changed, scalars.flipped = uncovered, changed, flipped


@inlined
def remove_set(current: SearchState, removed: int) -> None:
    """Remove a set from the current solution, and update what each move would cover or uncover."""
    scalars = current.scalars
    scalars.count = discard(current.chosen, scalars.count, removed)
    current.in_cover[removed] = False
    flipped, changed = np.uint64(0), np.uint64(0)
    for element in row(current.sets, removed):
        current.cover_count[element] = count = current.cover_count[element] - 1
        current.owner[element] ^= removed
        current.flipped[flipped] = current.changed[changed] = element
        flipped += np.uint64(count == 0)
        changed += np.uint64(count == 1)
    for place in range(changed):
        element = current.changed[place]
        current.changed[place] = owner = current.owner[element]
        current.loss[owner] += current.weight[element]
    uncovered = scalars.uncovered
    for place in range(flipped):
        element = current.flipped[place]
        uncovered = insert(current.uncovered, uncovered, element)
        _shift_gains(current, element, current.weight[element])
    current.loss[removed] = 0
    scalars.uncovered, scalars.changed, scalars.flipped = uncovered, changed, flipped


@inlined
def add_weight(current: SearchState, element: int, amount: int) -> None:
    """Add `amount` to an element's weight, and update the weight that moves cover or uncover."""
    current.weight[element] += amount
    if current.cover_count[element] == 0:
        _shift_gains(current, element, amount)
    elif current.cover_count[element] == 1:
        current.loss[current.owner[element]] += amount


@inlined
def _shift_gains(current: SearchState, element: int, amount: int) -> None:
    """Add `amount` to `current.gain` of each set that holds the element, unless that is empty."""
    if len(current.gain):
        for holder in row(current.elements, element):
            current.gain[holder] += amount
