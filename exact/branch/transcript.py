"""The proof of one refutation, which is made for as long as checking it is affordable."""

import math

from uscp.exact.keeping import Keeper
from uscp.model.run import Budget

_CHECKING_SHARE, _LEAST_SECONDS = 0.15, 1.0
_SECONDS_A_VISIT = 1e-7  # of the plain checker
PLAIN_VISITS = 1_000_000
"""A tree that takes no more is written as plain steps, and needs no compiled checker."""


class Transcript:
    """Where checking is slow, it may take only a share of a limited time, so no bound is lost."""

    def __init__(self, budget: Budget, is_wanted: bool = True) -> None:
        self.is_on = is_wanted and budget.with_proof
        self.keeper = Keeper(self.is_on, budget.long_proof and budget.long_proof.archive)
        seconds = math.inf if budget.seconds is None or budget.for_proof_alone else budget.seconds
        self._seconds, self._plain = max(_LEAST_SECONDS, _CHECKING_SHARE * seconds), PLAIN_VISITS

    def charge(self, seconds: float = 0.0, visits: int = 0) -> None:
        """For checking that has been done, or that the plain checker will have to do."""
        self._seconds -= seconds + _SECONDS_A_VISIT * visits
        self.is_on &= self._seconds >= 0

    def takes_plainly(self, visits: int) -> bool:
        if fits := visits <= self._plain:
            self._plain -= visits
        return fits
