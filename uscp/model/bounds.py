"""From what the runs on one instance found to its bounds. Every command works them out here."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from uscp.model.costs import spelt_units


class Finding(NamedTuple):
    """What one run found, in whole units."""

    label: str
    size: int | None
    """That of a cover which has been checked."""
    bound: int | None
    checked_bound: int | None
    checked_in_run: int | None
    source: str | None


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
    """Set if a bound lies above a cover. Such a bound counts for nothing."""

    @property
    def proven(self) -> bool:
        return self.lower is not None and self.lower == self.upper


def bounds_of(findings: Sequence[Finding], unit: Fraction | None) -> Bounds:
    sizes = [(one.size, place) for place, one in enumerate(findings) if one.size is not None]
    upper, best = min(sizes) if sizes else (None, None)
    valid, contradiction = [], None
    for one in (one for one in findings if one.bound is not None):
        if best is None or (one.bound or 0) <= (upper or 0):
            valid.append(one)
        elif contradiction is None:
            claim, found = (spelt_units(end or 0, unit) for end in (one.bound, upper))
            contradiction = (
                f"{one.label} claims a lower bound of {claim}, "
                f"but {findings[best].label} found a checked cover of {found}"
            )
    if not valid:
        return Bounds(None, None, None, None, upper, best, contradiction)
    top = max(
        valid, key=lambda f: (f.bound, f.checked_bound == f.bound, f.checked_in_run == f.bound)
    )
    checked = _greatest(one.checked_bound for one in valid)
    in_run = _greatest(one.checked_in_run for one in valid)
    return Bounds(top.bound, top.source, checked, in_run, upper, best, contradiction)


def _greatest(bounds: Iterable[int | None]) -> int | None:
    return max((bound for bound in bounds if bound is not None), default=None)
