"""The words for what a lower bound rests on, which every command and report uses.

This module imports no pandas, so that `uscp bound` and `uscp verify` can use it too.
"""

from typing import Any, NamedTuple

from uscp.model.bounds import as_recorded
from uscp.model.costs import spelt
from uscp.proof.certificate import note_on

CERTIFIED = "certified"
VERIFIED = "verified; its proof was too large to keep"
SHIPPED, SUPPLIED = "shipped with uscp", "supplied by you"
_ORIGINS = {"known": SHIPPED, "given": SUPPLIED}
_PROPER_NAMES = {"cp-sat": "CP-SAT", "pulp": "PuLP", "highs": "HiGHS"}


class Basis(NamedTuple):
    """A lower bound, with the facts that say what it rests on."""

    bound: Any
    source: str
    """The solver that gave the bound, or "known" or "given" if it comes from outside the study."""
    checked_bound: Any
    """The best bound that has a certificate, or None."""
    checked_in_run: Any
    """The best bound whose proof was checked as it was made, or None."""
    recorded_in: str | None
    """The folder of an earlier run's saved progress, if the bound takes that on trust."""

    @property
    def standing(self) -> str:
        """The words for how well the bound is verified, such as "certified"."""
        if self.recorded_in is not None:
            return as_recorded(self.recorded_in)
        if self.checked_bound == self.bound:
            return CERTIFIED
        return VERIFIED if self.checked_in_run == self.bound else as_reported(self.source)

    @property
    def in_full(self) -> str:
        """The bound's origin and how well it is verified, such as "by branch (certified)"."""
        if self.standing == as_reported(self.source):
            return self.standing
        return f"{_ORIGINS.get(self.source) or f'by {self.source}'} ({self.standing})"

    @property
    def note(self) -> str:
        """The note for a certificate that proves less than this bound."""
        who = "An earlier run" if self.source in _ORIGINS else self.source
        return note_on(spelt(self.bound), who, self.standing)


def as_reported(source: str) -> str:
    """Return the words for a lower bound that the solver `source` claims without a proof."""
    who = _ORIGINS.get(source) or f"reported by {_PROPER_NAMES.get(source, source)}"
    return f"{who}, and not verified"
