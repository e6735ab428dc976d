"""What is known of one part's minimum, and the engines that narrow it.

An engine is a generator that yields after each short slice of work. Its caller keeps the time, so
one engine can run alone as a solver, or take turns with others in the portfolio.
"""

import math
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from typing import Any

from uscp.model.cover import Cover, objective
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report
from uscp.proof.rules import TRIVIAL, Proof, is_kept

_LEAST_SECONDS_TO_PROVE = 30.0


class Interval:
    """A lower bound, the best proof and the best cover. Any thread may report to it."""

    def __init__(
        self, instance: Instance, cutoff: int | None = None, on_change: Report | None = None
    ) -> None:
        self.instance, self._on_change, self._lock = instance, on_change, threading.Lock()
        self.lower, self.source = 0, ""
        self.proof: Proof = TRIVIAL
        """The best proof that is kept whole."""
        self.proof_in_run: Proof = TRIVIAL
        """The best of all, whose streams may have been checked and thrown away."""
        self.seconds_left = math.nan
        self.cover: Cover | None = None
        self.size = int(min(instance.set_costs.sum(), instance.cheapest_costs.sum(dtype=float))) + 1
        """The cover's size or cost, or until there is one, more than the minimum can be."""
        self.cutoff = cutoff or self.size
        """Only covers smaller than this are of interest."""

    @property
    def upper(self) -> int:
        return min(self.size, self.cutoff)

    @property
    def closed(self) -> bool:
        return self.lower >= self.upper

    @property
    def lacks_proof(self) -> bool:
        return self.proof_in_run.bound < min(self.lower, self.upper)

    def reopened(self) -> "Interval":
        """For engines that are to reach this closed interval's bound again, with a proof."""

        def pass_on(cover: Any = None, *, proof: Proof | None = None, **_: Any) -> None:
            if proof:
                self.report(bound=proof.bound, proof=proof, source=again.source)

        again = Interval(self.instance, self.upper, pass_on)
        again.lower, again.cover, again.size = self.upper - 1, self.cover, self.size
        again.proof, again.proof_in_run = self.proof, self.proof_in_run
        return again

    def report(
        self,
        cover: Any = None,
        *,
        bound: int | None = None,
        proof: Proof | None = None,
        source: str | None = None,
        seconds_left: float | None = None,
    ) -> None:
        """Keep whatever is better than what is known."""
        with self._lock:
            if cover is not None and (size := objective(self.instance, cover)) < self.size:
                self.cover, self.size = cover, size
                if seconds_left is None and not math.isnan(self.seconds_left):
                    seconds_left = math.nan  # it was for a wider gap
            else:
                cover = None
            proof = proof if proof is not None and self._keep(proof) else None
            self.seconds_left = self.seconds_left if seconds_left is None else seconds_left
            if bound is not None and (bound > self.lower or (proof and bound == self.lower)):
                self.lower, self.source = bound, source or ""
            elif cover is None and proof is None and seconds_left is None:
                return
            if self._on_change:
                self._on_change(cover, bound=self.lower, proof=proof, seconds_left=seconds_left)

    def _keep(self, proof: Proof) -> bool:
        is_best, is_best_kept = proof.bound > self.proof_in_run.bound, False
        if proof.bound > self.proof.bound and is_kept(proof):
            self.proof, is_best_kept = proof, True
        self.proof_in_run = proof if is_best else self.proof_in_run
        return is_best or is_best_kept


Steps = Generator[bool | None, None, None]
"""An engine yields True when its next slice will use every core."""
Engine = Callable[[Interval, Budget, int], Steps]
"""It is given the interval, the budget and a seed."""


def for_proof_alone(budget: Budget) -> Budget:
    """For a reopened interval. It always has a limit, since that may be hopeless."""
    if budget.seconds is None:
        budget = budget.at_most(max(_LEAST_SECONDS_TO_PROVE, 3 * budget.clock.elapsed()))
    return replace(budget, for_proof_alone=True)


def run_alone(
    engine: Engine,
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    may_drop_proofs: bool = False,
) -> Outcome:
    """An engine that may drop a proof to save time runs again for it, if time is left."""
    interval = Interval(instance, budget.upper_bound, report)
    _run(engine, interval, budget, seed)
    if may_drop_proofs and budget.with_proof and interval.closed and interval.lacks_proof:
        _run(engine, interval.reopened(), for_proof_alone(budget), seed)
    return Outcome(stop="finished" if interval.closed or budget.remaining() else "time")


def _run(engine: Engine, interval: Interval, budget: Budget, seed: int) -> None:
    with closing(engine(interval, budget, seed)) as steps:
        for _ in steps:
            is_owed = budget.with_proof and interval.lacks_proof
            if (interval.closed and not is_owed) or not budget.remaining():
                break
