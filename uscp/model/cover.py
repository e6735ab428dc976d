"""Covers: their cost, and the check that every one of them passes.

The check shares no code with any search. For covers that come from users, it also notices a wrong
one that would be right if its numbers were shifted by one.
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
    """The error for a choice of sets that is no valid cover. Its message says what is wrong."""


def objective(instance: Instance, cover: NDArray[np.integer] | Sequence[int]) -> int:
    """Return the value that is minimised, for a cover that is given by its sets' positions.

    That is its cost, as a whole number of the instance's `cost_unit`. If the instance limits the
    cost, it is instead the total whole-number weight of the elements that stay uncovered.
    """
    if (variant := instance.variant) and variant.most_cost is not None:
        return int(variant.weights[missed_by(instance, cover)].sum())
    return whole_cost(instance, cover)


def whole_cost(instance: Instance, cover: NDArray[np.integer] | Sequence[int]) -> int:
    """Return the cover's cost as a whole number of the instance's `cost_unit`.

    Without costs, that is its number of sets.
    """
    costs = instance.whole_costs
    return len(cover) if costs is None else int(costs[np.asarray(cover, np.intp)].sum())


def least_objective(instance: Instance) -> int:
    """Return a trivial lower bound on a cover's cost, as a whole number of the `cost_unit`.

    It needs no solver: some set must hold the element whose cheapest set costs most. For a variant,
    such as multicover or partial cover, the bound is 0.
    """
    if instance.variant:
        return 0
    return 1 if instance.whole_costs is None else int(instance.cheapest_costs.max())


def as_cover(instance: Instance, choice: object) -> Cover:
    """Convert a collection of sets to a sorted array of their positions, without repeats.

    The `choice` holds positions, or labels that are text, and anything else raises `CoverError`.
    Whether it covers the elements is not checked here.
    """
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
    """Return the sorted positions of the sets with these labels.

    A label that no set has matches one with the same text, so "7" finds the set 7.
    """
    index = LabelIndex(instance.set_labels)
    found = [(label, index.find(label)) for label in labels]
    if unknown_labels := [label for label, position in found if position is None]:
        raise CoverError(f"the instance has no set named {listed(unknown_labels)}")
    return np.unique(np.array([position for _, position in found], np.int32))


def checked(instance: Instance, choice: object) -> Cover:
    """Check that a choice of sets solves the instance, and return it as sorted positions.

    Otherwise raise a `CoverError`, which names the elements that it misses. In a partial variant,
    the choice need only stay within the cost limit, or cover the weight that is asked for.
    """
    cover = as_cover(instance, choice)
    missed, variant = missed_by(instance, cover), instance.variant
    if variant and variant.most_cost is not None:
        if whole_cost(instance, cover) > variant.most_cost:
            raise CoverError(f"the {cover_in_words(instance, cover)} is over the budget")
    elif len(missed):
        needed = variant.least_weight if variant else None
        if variant and needed is not None and np.delete(variant.weights, missed).sum() >= needed:
            return cover
        names = listed([instance.element_labels[e] for e in missed[:10].tolist()], len(missed))
        fault = "not a cover" if needed is None else "it covers too little"
        verb = "has too few sets for" if variant and variant.demands.max() > 1 else "misses"
        raise CoverError(f"{fault}: it {verb} {counted(len(missed), 'element')}: {names}")
    return cover


def missed_by(instance: Instance, cover: NDArray[np.integer] | Sequence[int]) -> NDArray[np.intp]:
    """Return the positions of the elements that the sets do not cover as often as they must."""
    if instance.variant:
        return np.flatnonzero(holders_of(instance, cover) < instance.variant.demands)
    chosen = np.zeros(instance.n_sets, bool)
    chosen[cover] = True
    covered = np.logical_or.reduceat(chosen[instance.element_sets], instance.element_start[:-1])
    return np.flatnonzero(~covered)


def cover_in_words(instance: Instance, cover: Cover) -> str:
    """Describe a cover for a message, as in "cover of 3 sets at a cost of 12"."""
    cost = "" if instance.cost_unit is None else f" at a cost of {spelt(instance.cost_of(cover))}"
    return f"cover of {counted(len(cover), 'set')}{cost}"


def truth_of(value: object) -> bool | None:
    """Return what a value in a 0/1 vector says, within a MIP solver's tolerance, or else None."""
    text = str(value).lower()
    try:
        number = float({"true": 1, "false": 0}.get(text, text))
    except ValueError:
        return None
    return number > 0.5 if min(abs(number), abs(number - 1)) < 1e-5 else None


def without_vector(instance: Instance, choice: Any) -> Any:
    """Return the positions that a user's 0/1 vector chooses, or any other `choice` as it is.

    Whole numbers stay positions if they can be: if none repeats, or if they name a set for each
    element in turn, which holds it.
    """
    is_ordered = isinstance(choice, list | tuple) or getattr(choice, "ndim", None) == 1
    if not is_ordered or len(choice) != instance.n_sets:
        return choice
    values = np.asarray(choice, object if isinstance(choice, list | tuple) else None).tolist()
    truths = [None if isinstance(value, str) else truth_of(value) for value in values]
    if None in truths:
        return choice
    if all(isinstance(one, int | np.integer) and not isinstance(one, bool) for one in values):
        is_for_each = len(values) == instance.n_elements and all(
            holder in instance.sets_of(element) for element, holder in enumerate(values)
        )
        if is_for_each or sorted(values) == list(range(len(values))):
            return choice
    return np.flatnonzero(np.array(truths, bool))


def checked_positions(instance: Instance, choice: Any) -> Cover:
    """Check that the sets which a user's function chose solve the instance, and return them.

    The result is their sorted positions. Otherwise it raises `CoverError`, with a hint if the
    positions seem to be off by one. The choice may also be a 0/1 vector.
    """
    positions = without_vector(instance, choice)
    return _with_hint(lambda sets: checked(instance, sets), positions, "positions count from 0")


def checked_labels(instance: Instance, labels: Iterable[Hashable]) -> Cover:
    """Check a cover that is given by its sets' labels, and return their sorted positions.

    The `CoverError` adds a hint if the labels are numbers that seem to be off by one.
    """
    return _with_hint(
        lambda sets: checked(instance, from_labels(instance, sets)),
        list(labels),
        f"the first set is {instance.set_labels[0]}",
    )


def _with_hint(check: Callable[[Any], Cover], choice: Any, rule: str) -> Cover:
    """Return `check(choice)`, and add a hint to its error if the numbers seem to be off by one.

    They seem so if the choice passes once each is one less, or one more. `rule` is the clause of
    the hint that says how sets are numbered.
    """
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
