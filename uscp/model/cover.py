"""Covers, and the check that every one of them passes. It shares no code with any search.

Notice a wrong cover that would be right if its numbers were shifted by one.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.model.costs import spelt
from uscp.model.errors import counted, listed, shortened
from uscp.model.instance import Indices, Instance, holders_of
from uscp.model.labels import LabelIndex

Cover = Indices
"""The positions of the chosen sets, from 0."""


class CoverError(Exception):
    """A choice of sets is no cover. The message says what is wrong with it."""


def objective(instance: Instance, cover: NDArray[np.integer] | Sequence[int]) -> int:
    """What is minimised: the cover's cost, or under a budget the weight left uncovered."""
    if (variant := instance.variant) and variant.most_cost is not None:
        return int(variant.weights[missed_by(instance, cover)].sum())
    return whole_cost(instance, cover)


def whole_cost(instance: Instance, cover: NDArray[np.integer] | Sequence[int]) -> int:
    """In whole units. Without costs, it is the size."""
    costs = instance.whole_costs
    return len(cover) if costs is None else int(costs[np.asarray(cover, np.intp)].sum())


def least_objective(instance: Instance) -> int:
    """The bound that needs no solver: some set must hold the element that costs most."""
    if instance.variant:
        return 0
    return 1 if instance.whole_costs is None else int(instance.cheapest_costs.max())


def as_cover(instance: Instance, choice: object) -> Cover:
    """Positions, or labels that are text, as a sorted array without repeats. Not yet checked."""
    if choice is None:
        raise CoverError("no cover was returned")
    if isinstance(choice, str | bytes) or not isinstance(choice, Iterable):
        raise CoverError(f"expected a collection of sets, found {shortened(repr(choice))}")
    if not (isinstance(choice, np.ndarray) and choice.dtype.kind in "iu" and choice.ndim == 1):
        choice = list(choice)
        if choice and all(isinstance(item, str) for item in choice):
            return from_labels(instance, choice)
        for item in choice:
            if isinstance(item, bool) or not isinstance(item, int | np.integer):
                raise CoverError(f"expected the position of a set, found {shortened(repr(item))}")
    positions = np.asarray(choice)
    outside = positions[(positions < 0) | (positions >= instance.n_sets)]
    if len(outside):
        raise CoverError(
            f"there is no set at position {outside[0]}: "
            f"positions run from 0 to {instance.n_sets - 1}"
        )
    chosen = np.zeros(instance.n_sets, bool)
    chosen[positions.astype(np.int64)] = True
    return np.flatnonzero(chosen).astype(np.int32)


def from_labels(instance: Instance, labels: Iterable[Hashable]) -> Cover:
    """The sets with these labels, or with labels that are spelt like them."""
    index = LabelIndex(instance.set_labels)
    found = [(label, index.find(label)) for label in labels]
    if strangers := [label for label, position in found if position is None]:
        raise CoverError(f"the instance has no set named {listed(strangers)}")
    return np.unique(np.array([position for _, position in found], np.int32))


def checked(instance: Instance, choice: object) -> Cover:
    """The choice as a cover, or a `CoverError` that names the elements that it misses."""
    cover = as_cover(instance, choice)
    missed, variant = missed_by(instance, cover), instance.variant
    if variant and variant.most_cost is not None:
        if whole_cost(instance, cover) > variant.most_cost:
            raise CoverError(f"the {cover_in_words(instance, cover)} is over the budget")
    elif len(missed):
        needed = variant and variant.least_weight
        if variant and needed is not None and np.delete(variant.weights, missed).sum() >= needed:
            return cover
        names = listed([instance.element_labels[e] for e in missed[:10].tolist()], len(missed))
        fault = "not a cover" if needed is None else "it covers too little"
        verb = "has too few sets for" if variant and variant.demands.max() > 1 else "misses"
        raise CoverError(f"{fault}: it {verb} {counted(len(missed), 'element')}: {names}")
    return cover


def missed_by(instance: Instance, cover: NDArray[np.integer] | Sequence[int]) -> NDArray[np.intp]:
    """The positions of the elements that are not covered."""
    if instance.variant:
        return np.flatnonzero(holders_of(instance, cover) < instance.variant.demands)
    chosen = np.zeros(instance.n_sets, bool)
    chosen[cover] = True
    covered = np.logical_or.reduceat(chosen[instance.element_sets], instance.element_start[:-1])
    return np.flatnonzero(~covered)


def cover_in_words(instance: Instance, cover: Cover) -> str:
    cost = f" at a cost of {spelt(instance.cost_of(cover))}" * (instance.cost_unit is not None)
    return f"cover of {counted(len(cover), 'set')}{cost}"


def checked_positions(instance: Instance, choice: Any) -> Cover:
    """As `checked`, for what a user's function gives."""
    return _with_hint(lambda sets: checked(instance, sets), choice, "positions count from 0")


def checked_labels(instance: Instance, labels: Iterable[Hashable]) -> Cover:
    return _with_hint(
        lambda sets: checked(instance, from_labels(instance, sets)),
        list(labels),
        f"the first set is {instance.set_labels[0]}",
    )


def _with_hint(check: Callable[[Any], Cover], choice: Any, rule: str) -> Cover:
    try:
        return check(choice)
    except CoverError as error:
        for step, word in ((-1, "less"), (+1, "more")):
            try:
                check([int(str(number)) + step for number in choice])
            except (CoverError, ValueError, TypeError, OverflowError):
                continue
            raise CoverError(
                f"{error}. It may be off by one: it is a cover if each number is one {word}, "
                f"and {rule}"
            ) from None
        raise
