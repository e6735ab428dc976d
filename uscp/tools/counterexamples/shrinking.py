"""Make an instance smaller while it still fails, by Zeller and Hildebrandt's delta debugging.

An *entry* is a nonzero of the incidence matrix: one element's membership of one set.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from uscp.model.csr import owners
from uscp.model.instance import Instance, from_entries
from uscp.model.labels import Labels

Mask = NDArray[np.bool_]
Without = Callable[[Instance, slice], Instance | None]
"""A function that removes a slice of an instance's sets, elements or nonzeros.

It returns the smaller instance, or None if no nonzero would remain.
"""


def shrink(instance: Instance, fails: Callable[[Instance], bool]) -> Instance:
    """Return a locally minimal reduction of the instance for which `fails` is still true.

    No single set, element or entry can be removed from the result, and no cost be lowered to 1.
    """
    kinds: list[tuple[Callable[[Instance], int], Without]] = [
        (lambda one: one.n_elements, _without_elements),
        (lambda one: one.n_sets, _without_sets),
        (lambda one: one.nonzeros, _without_entries),
    ]
    before = None
    while instance is not before:
        before = instance
        for count, without in kinds:
            instance = _remove(instance, count, without, fails)
            if instance.nonzeros < before.nonzeros / 2:  # the other kinds are cheaper now
                break
        if instance is before:
            instance = next(filter(fails, _with_plainer_costs(instance)), instance)
    return instance


def _remove(
    instance: Instance,
    count: Callable[[Instance], int],
    without: Without,
    fails: Callable[[Instance], bool],
) -> Instance:
    """Remove runs of one kind of item (sets, elements or entries) while the instance still `fails`.

    `count` gives the number of such items, and `without` removes a slice of them. Halves are tried,
    then quarters and so on. This ends early once half of the entries are gone.
    """
    length, enough = count(instance), instance.nonzeros / 2
    while length > 1 and instance.nonzeros >= enough:
        length, first = (length + 1) // 2, 0
        while first < count(instance):
            smaller = without(instance, slice(first, first + length))
            if smaller is not None and fails(smaller):
                instance = smaller
            else:
                first += length
    return instance


def _all_but(count: int, span: slice = slice(0)) -> Mask:
    """Return a mask of `count` values that is True everywhere except in `span`."""
    mask = np.ones(count, bool)
    mask[span] = False
    return mask


def _without_elements(instance: Instance, span: slice) -> Instance | None:
    """Return the instance without this slice of its elements, or None if no nonzero remains."""
    entries = _all_but(instance.n_elements, span)[instance.set_elements]
    return _restricted(instance, _all_but(instance.n_sets), entries)


def _without_sets(instance: Instance, span: slice) -> Instance | None:
    """Return the instance without this slice of its sets, or None if no nonzero remains."""
    sets = _all_but(instance.n_sets, span)
    return _restricted(instance, sets, sets[owners(instance.set_start)])


def _without_entries(instance: Instance, span: slice) -> Instance | None:
    """Return the instance without this slice of its nonzeros, or None if none remains."""
    return _restricted(instance, _all_but(instance.n_sets), _all_but(instance.nonzeros, span))


def _restricted(instance: Instance, sets: Mask, entries: Mask) -> Instance | None:
    """Return the instance with only the sets and the nonzeros that the two masks select.

    An element that loses all its entries is dropped. The result is None if no entry is selected.
    """
    if not entries.any():
        return None
    elements, renumbered = np.unique(instance.set_elements[entries], return_inverse=True)
    plain = from_entries(
        instance.name,
        (np.cumsum(sets) - 1)[owners(instance.set_start)[entries]],
        renumbered,
        _labels(instance.set_labels, np.flatnonzero(sets)),
        _labels(instance.element_labels, elements),
    )
    return plain if instance.cost_unit is None else plain.with_costs(instance.costs[sets])


def _labels(labels: Labels, kept: NDArray[np.integer]) -> Labels:
    """Return the labels at the positions `kept`. Labels that were a mere numbering restart at 1."""
    if isinstance(labels, range):
        return range(1, len(kept) + 1)
    return tuple(labels[place] for place in kept.tolist())


def _with_plainer_costs(instance: Instance) -> Iterator[Instance]:
    """Yield copies of the instance with simpler costs: none, whole numbers, or one cost changed.

    A changed cost is 1, or about half of the old one, or just below it.
    """
    if instance.cost_unit is None:
        return
    yield instance.with_costs(None)
    if instance.cost_unit != 1:
        yield replace(instance, costs=instance.set_costs, cost_unit=None)
    for place, cost in enumerate(instance.costs.tolist()):
        lower = {int(cost) // 2, int(cost) - 1, int(cost)}
        for plainer in sorted({1, *(one for one in lower if one > 1)} - {cost}):
            yield instance.with_costs(
                np.where(np.arange(instance.n_sets) == place, plainer, instance.costs)
            )
