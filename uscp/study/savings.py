"""Measure what two simple repairs would save on a cover, which tells why a method loses.

The first repair drops redundant sets. The second exchanges two or more of the cover's sets for one
set from outside. Both are greedy, so another order might save more. They use plain numpy, and give
the same figures on every machine, since `uscp verify` works them out again.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.run.records import Run
from uscp.study.records import Study

Positions = NDArray[np.integer]
_MOST_PASSES = 10  # of exchanges. Each reads the whole cover, and the first few save nearly all.


class Savings(NamedTuple):
    """What dropping redundant sets, and then exchanging two sets for one, saves on a cover."""

    redundant: int
    """The number of sets that can be dropped together."""
    exchangeable: int
    """The number of further sets that the exchanges save."""
    repaired: int
    """The cover's size after both repairs, or its cost in whole units of the `cost_unit`."""


def add_savings(study: Study, instances: Iterable[Instance]) -> list[Run]:
    """Note the savings in the `setting` of each method's run that has a cover and lacks them.

    Return the runs that have gained them.
    """
    by_name = {instance.name: instance for instance in instances}
    seen: dict[tuple[str, bytes], Savings] = {}
    changed = []
    for slot in study.slots:
        run = study.runs.get(slot.key)
        if slot.kind != "method" or run is None or run.cover is None or "savings" in run.setting:
            continue
        key = slot.instance, run.cover.tobytes()
        if key not in seen:
            seen[key] = savings_of(by_name[slot.instance], run.cover)
        run.setting["savings"] = seen[key]._asdict()
        changed.append(run)
    return changed


def savings_of(instance: Instance, cover: Cover) -> Savings:
    """Return what the two repairs save on a valid cover of the instance."""
    minimal = without_redundant(instance, cover)
    repaired = after_exchanges(instance, minimal)
    cost = int(instance.set_costs[repaired].sum())
    return Savings(len(cover) - len(minimal), len(minimal) - len(repaired), cost)


def without_redundant(instance: Instance, cover: Positions) -> Positions:
    """Return the sorted cover that is left when each set in turn is dropped if it is redundant.

    The dearest set goes first, then the smallest, and then the one at the lowest position.
    """
    sizes = instance.set_start[cover + 1] - instance.set_start[cover]
    order = cover[np.lexsort((cover, sizes, -instance.set_costs[cover]))]
    turns, elements = _entries(instance.set_start, instance.set_elements, order)
    is_kept = np.zeros(len(order), bool)
    is_kept[turns[np.bincount(elements)[elements] == 1]] = True
    is_covered = np.zeros(instance.n_elements, bool)
    is_covered[elements[is_kept[turns]]] = True
    # A set can only be needed for an element that no set with a later turn holds.
    last_turn = np.zeros(instance.n_elements, np.int64)
    is_open = ~is_covered[elements]
    np.maximum.at(last_turn, elements[is_open], turns[is_open])
    for turn in np.unique(last_turn[~is_covered]).tolist():
        own = instance.elements_of(order[turn])
        if not is_covered[own[last_turn[own] == turn]].all():
            is_kept[turn] = is_covered[own] = True
    return np.sort(order[is_kept])


def after_exchanges(instance: Instance, cover: Positions) -> Positions:
    """Return the cover after exchanges of two or more sets for one, each of which lowers its cost.

    The cover must have no redundant set. Sets that an exchange makes redundant are dropped too.
    """
    for _ in range(_MOST_PASSES):
        places, elements = _entries(instance.set_start, instance.set_elements, cover)
        holders = np.bincount(elements, minlength=instance.n_elements)
        is_private = holders[elements] == 1
        candidates = _candidates(instance, cover[places[is_private]], elements[is_private])
        chosen = set(cover.tolist())
        for entering, replaceable in candidates:
            present = [one for one in replaceable if one in chosen]
            if leaving := _exchange(instance, holders, entering, present):
                chosen.difference_update(leaving)
                chosen.add(entering)
        if len(chosen) == len(cover):
            break
        cover = without_redundant(instance, np.fromiter(chosen, np.int64))
    return cover


def _candidates(
    instance: Instance, owners: Positions, private: Positions
) -> list[tuple[int, list[int]]]:
    """Return each set that could replace several of a cover's sets, and those sets, dearest first.

    The element `private[i]` lies in the cover's set `owners[i]` alone, and `owners` is sorted. A
    set could replace another if it holds all its private elements. The greatest saving comes first.
    """
    costs, n_sets = instance.set_costs, instance.n_sets
    # Most sets are ruled out by one private element of each owner, with no sorting.
    firsts = private[np.flatnonzero(np.diff(owners, prepend=-1))]
    _, holding = _entries(instance.element_start, instance.element_sets, firsts)
    sets = np.flatnonzero(np.bincount(holding) >= 2)
    owner_of = np.full(instance.n_elements, -1, np.int64)
    owner_of[private] = owners
    places, elements = _entries(instance.set_start, instance.set_elements, sets)
    is_private = owner_of[elements] >= 0
    keys = sets[places[is_private]] * n_sets + owner_of[elements[is_private]]
    keys, held = np.unique(keys, return_counts=True)
    entering, leaving = np.divmod(keys, n_sets)
    is_whole = held == np.bincount(owners, minlength=n_sets)[leaving]
    entering, leaving = entering[is_whole], leaving[is_whole]
    is_several = np.bincount(entering)[entering] >= 2
    entering, leaving = entering[is_several], leaving[is_several]
    saving = -costs.astype(np.int64)
    np.add.at(saving, entering, costs[leaving])
    order = np.lexsort((leaving, -costs[leaving], entering, -saving[entering]))
    order = order[saving[entering[order]] > 0]
    starts = np.flatnonzero(np.diff(entering[order], prepend=-1, append=-1)).tolist()
    new, old = entering[order].tolist(), leaving[order].tolist()
    return [(new[first], old[first:last]) for first, last in pairwise(starts)]


def _exchange(
    instance: Instance, holders: Positions, entering: int, replaceable: list[int]
) -> list[int]:
    """Put the set `entering` in place of two or more `replaceable` ones, if that lowers the cost.

    Return the sets that leave, or an empty list. `holders` counts the cover's sets that hold each
    element, and is kept up to date.
    """
    costs = instance.set_costs
    for first in range(len(replaceable) - 1):
        holders[instance.elements_of(entering)] += 1
        leaving = []
        for one in replaceable[first:]:
            own = instance.elements_of(one)
            if holders[own].min() > 1:
                holders[own] -= 1
                leaving.append(one)
        if len(leaving) >= 2 and costs[leaving].sum() > costs[entering]:
            return leaving
        for one in leaving:
            holders[instance.elements_of(one)] += 1
        holders[instance.elements_of(entering)] -= 1
    return []


def _entries(start: Positions, items: Positions, rows: Positions) -> tuple[Positions, Positions]:
    """Return the entries of some `rows` of a CSR matrix: each one's index in `rows`, and item."""
    lengths = start[rows + 1] - start[rows]
    places = np.repeat(np.arange(len(rows)), lengths)
    shifts = start[rows] - (np.cumsum(lengths) - lengths)
    return places, items[np.arange(len(places)) + shifts[places]]
