"""From what the runs on one instance found to its bounds. Every command works them out here.

What closing a gap would take, in words.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from uscp.model.costs import spelt_units
from uscp.model.errors import counted
from uscp.proof.certificate import standing


class Finding(NamedTuple):
    """What one run found, in whole units."""

    label: str
    size: int | None
    """That of a cover which has been checked."""
    bound: int | None
    checked_bound: int | None
    checked_in_run: int | None
    source: str | None
    recorded_in: str | None = None
    """The work folder on whose word its bound rests, wholly or in part."""


class Bounds(NamedTuple):
    lower: int | None
    source: str | None
    """The solver that gave the lower bound. Of several, the first that has a proof of it."""
    checked: int | None
    checked_in_run: int | None
    upper: int | None
    best: int | None
    """The place of the first finding with the smallest cover."""
    contradiction: str | None
    """Set if a bound lies above a cover or the best known size. It then counts for nothing."""
    recorded_in: str | None = None
    """The work folder on whose word the lower bound rests, wholly or in part."""

    @property
    def proven(self) -> bool:
        return self.lower is not None and self.lower == self.upper


def basis_of(bound: Any, checked: Any, checked_in_run: Any, recorded_in: str | None) -> str:
    """Say what a bound rests on, in the words that every output uses."""
    if recorded_in is None:
        return standing(bound, checked, checked_in_run)
    return as_recorded(recorded_in)


def as_recorded(folder: str) -> str:
    """Describe a bound that rests on cases which were read from a work folder."""
    return f"recorded in {folder}, and not verified again"


def bounds_of(
    findings: Sequence[Finding], unit: Fraction | None, best_known: int | None = None
) -> Bounds:
    """Work out the bounds. The `best_known` size serves only to find a contradiction."""
    sizes = [(one.size, place) for place, one in enumerate(findings) if one.size is not None]
    upper, best = min(sizes) if sizes else (None, None)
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
    """Rank a finding by its bound, and then by what that rests on."""
    is_certified, is_accepted = one.checked_bound == one.bound, one.checked_in_run == one.bound
    return one.bound or 0, is_certified, is_accepted, one.recorded_in is None


def _greatest(bounds: Iterable[int | None]) -> int | None:
    return max((bound for bound in bounds if bound is not None), default=None)


OUT_OF_REACH = 365 * 86_400.0
"""In seconds."""
_UNITS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}


def duration_in_words(seconds: float) -> str:
    """With no more digits than an estimate deserves."""
    if seconds > OUT_OF_REACH:
        return "more than a year"
    unit = next((name for name, length in _UNITS.items() if seconds >= 2 * length), "second")
    return "about " + counted(max(1, round(float(f"{seconds / _UNITS[unit]:.2g}"))), unit)


def forecast_in_words(seconds: float | None, cores: int | None) -> str:
    """A sentence. Without `cores`, the estimate is for a cluster."""
    if seconds is None:
        return "There is no estimate of what closing the gap would take."
    if seconds > OUT_OF_REACH:
        return "Closing the gap is out of reach."
    where = (
        "this cluster" if cores is None else "one core" if cores == 1 else f"these {cores} cores"
    )
    return f"Closing the gap would take {duration_in_words(seconds)} on {where}."
