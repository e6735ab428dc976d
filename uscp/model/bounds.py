"""Combine what the runs on one instance found into its lower and upper bound.

Every command works its bounds out here. This file also has the words for what a bound rests on, and
for how long closing the gap would take.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from uscp.model.costs import spelt_units
from uscp.model.errors import counted


class Finding(NamedTuple):
    """The cover's cost and the lower bounds that one run found, in whole units of cost."""

    label: str
    """The name of the run's method or solver, for messages."""
    cost: int | None
    """The cost of the run's best cover, which has been checked, or None if it found none."""
    bound: int | None
    """The best lower bound that the run claims, with or without a proof."""
    checked_bound: int | None
    """The run's best lower bound whose proof was kept and checked."""
    checked_in_run: int | None
    """The run's best lower bound whose proof was checked during the run, though not kept."""
    source: str | None
    """The name of the solver that found the bound."""
    recorded_in: str | None = None
    """The folder of saved progress that the bound takes on trust, or None if it needs none.

    An earlier run recorded subproblems there as solved, and they were not verified again.
    """


class Bounds(NamedTuple):
    """The best bounds on one instance's minimum over all its runs, in whole units of cost."""

    lower: int | None
    """The best lower bound that no cover contradicts, with or without a proof."""
    source: str | None
    """The solver that gave the lower bound. A tie goes to the first that has a proof of it."""
    checked: int | None
    """The best lower bound whose proof was kept and checked."""
    checked_in_run: int | None
    """The best lower bound whose proof was checked during its run, though not kept."""
    upper: int | None
    """The cost of the best cover that was found."""
    best: int | None
    """The index of the first run with the best cover, in the list that `bounds_of` was given.

    It is None if no run found a cover.
    """
    contradiction: str | None
    """A message, if some lower bound exceeds the cost of a cover or the best known cost.

    Such a bound is ignored.
    """
    recorded_in: str | None = None
    """The folder of saved progress that the lower bound takes on trust, or None if it needs none.

    An earlier run recorded subproblems there as solved, and they were not verified again.
    """

    @property
    def proven(self) -> bool:
        """Whether the bounds meet, so that the best cover is a minimum."""
        return self.lower is not None and self.lower == self.upper


def as_recorded(folder: str) -> str:
    """Return the phrase for a bound that takes an earlier run's saved progress on trust.

    That run recorded subproblems in the `folder` as solved, and they were not verified again.
    """
    return f"recorded in {folder}, and not verified again"


def bounds_of(
    findings: Sequence[Finding], unit: Fraction | None, best_known: int | None = None
) -> Bounds:
    """Combine the findings of an instance's runs into its best lower and upper bound.

    `best_known` is the cost of the best known cover, as a whole number of the cost `unit`, which is
    None if every set costs 1. These two serve only to notice and to word a contradiction: a lower
    bound that exceeds the cost of a cover.
    """
    costs = [(one.cost, place) for place, one in enumerate(findings) if one.cost is not None]
    upper, best = min(costs) if costs else (None, None)
    valid, contradiction = [], None
    for one in findings:
        if one.bound is None:
            continue
        if best is not None and upper is not None and one.bound > upper:
            against = f"{findings[best].label} found a checked cover of {spelt_units(upper, unit)}"
        elif best_known is not None and one.bound > best_known:
            against = f"the best known cover has {spelt_units(best_known, unit)}"
        else:
            valid.append(one)
            continue
        who = one.label if one.recorded_in is None else f"the record in {one.recorded_in}"
        claim = f"{who} claims a lower bound of {spelt_units(one.bound, unit)}"
        contradiction = contradiction or f"{claim}, but {against}"
    if not valid:
        return Bounds(None, None, None, None, upper, best, contradiction)
    top = max(valid, key=_strength)
    checked = _greatest(one.checked_bound for one in valid)
    in_run = _greatest(one.checked_in_run for one in valid)
    recorded_in = None if checked == top.bound else top.recorded_in
    return Bounds(top.bound, top.source, checked, in_run, upper, best, contradiction, recorded_in)


def _strength(one: Finding) -> tuple[int, bool, bool, bool]:
    """Return the key that ranks a finding by its bound, and then by how well that is verified."""
    is_certified, is_accepted = one.checked_bound == one.bound, one.checked_in_run == one.bound
    return one.bound or 0, is_certified, is_accepted, one.recorded_in is None


def _greatest(bounds: Iterable[int | None]) -> int | None:
    """Return the greatest of the bounds that are not None, or None if there is none."""
    return max((bound for bound in bounds if bound is not None), default=None)


OUT_OF_REACH = 365 * 86_400.0
"""The time, in seconds, above which closing a gap is called out of reach: one year."""
_UNITS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}


def duration_in_words(seconds: float) -> str:
    """Word an estimated duration, as in "about 3 hours", with at most two significant digits."""
    if seconds > OUT_OF_REACH:
        return "more than a year"
    unit = next((name for name, length in _UNITS.items() if seconds >= 2 * length), "second")
    return "about " + counted(max(1, round(float(f"{seconds / _UNITS[unit]:.2g}"))), unit)


def forecast_in_words(seconds: float | None, cores: int | None) -> str:
    """Return a sentence that says how long closing the gap would take on so many cores.

    `seconds` is None if there is no estimate, and `cores` is None if it is for a cluster.
    """
    if seconds is None:
        return "There is no estimate of what closing the gap would take."
    if seconds > OUT_OF_REACH:
        return "Closing the gap is out of reach."
    if cores is None:
        where = "this cluster"
    elif cores == 1:
        where = "one core"
    else:
        where = f"these {cores} cores"
    return f"Closing the gap would take {duration_in_words(seconds)} on {where}."
