"""The best bound and cover known for a part of a presolved instance, and how engines share them.

An engine is a solver written as a generator that yields after each short slice of work. Its caller
keeps the time, so one engine can run alone as a solver, or take turns with others in the portfolio.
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
    """What is known of an instance's minimum: a lower bound, its proofs, and the incumbent cover.

    The instance is often one part that presolve has split off. The minimum that is sought lies from
    `lower` to `upper`. Solvers share an interval, read it, and narrow it with `report`, which any
    thread may call. Only covers whose objective is below `cutoff` are of interest. `on_change` is
    told of each improvement.
    """

    def __init__(
        self, instance: Instance, cutoff: int | None = None, on_change: Report | None = None
    ) -> None:
        self.instance = instance
        self._on_change = on_change
        self._lock = threading.Lock()
        self.lower = 0
        """The best lower bound on the objective, whether or not it has a proof."""
        self.source = ""
        """The name of the engine that gave `lower`, or "" if none was named."""
        self.proof: Proof = TRIVIAL
        """The best proof whose steps are all stored, so that it can go into a certificate."""
        self.proof_in_run: Proof = TRIVIAL
        """The best proof of all. Its steps may have been verified in the run and then discarded."""
        self.seconds_left = math.nan
        """The estimated seconds until the gap is closed, or NaN if there is no estimate."""
        self.cover: Cover | None = None
        """The incumbent: the best cover found so far."""
        self.size = int(min(instance.set_costs.sum(), instance.cheapest_costs.sum(dtype=float))) + 1
        """The incumbent's objective (its size or cost). Without one, a number above the minimum."""
        self.cutoff = cutoff or self.size
        """The objective below which a cover is of interest, as when one is known elsewhere."""

    @property
    def upper(self) -> int:
        """The objective that a new cover must beat: the incumbent's, or the cutoff if lower."""
        return min(self.size, self.cutoff)

    @property
    def closed(self) -> bool:
        """Whether the lower bound has reached `upper`, so that no better cover exists."""
        return self.lower >= self.upper

    @property
    def lacks_proof(self) -> bool:
        """Whether the lower bound, capped at the upper, is above that of every verified proof."""
        return self.proof_in_run.bound < min(self.lower, self.upper)

    def reopened(self) -> "Interval":
        """Return a copy of these bounds, which have met, with `lower` put one below `upper`.

        Solvers that run on the copy have to reach the bound again, this time with a proof. Each
        better proof that they report is passed on to the original.
        """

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
        """Take a cover, a lower bound or a proof, and keep each if it is better than the known one.

        `source` names the engine that gave the bound. `seconds_left` replaces the estimate of the
        time to close the gap. `on_change` is called if anything has changed.
        """
        with self._lock:
            if cover is not None and (value := objective(self.instance, cover)) < self.size:
                self.cover, self.size = cover, value
                if seconds_left is None and not math.isnan(self.seconds_left):
                    seconds_left = math.nan  # the old estimate was for a wider gap
            else:
                cover = None
            if proof is not None and not self._keep(proof):
                proof = None
            if seconds_left is not None:
                self.seconds_left = seconds_left
            if bound is not None and (bound > self.lower or (proof and bound == self.lower)):
                self.lower, self.source = bound, source or ""
            elif cover is None and proof is None and seconds_left is None:
                return
            if self._on_change:
                self._on_change(cover, bound=self.lower, proof=proof, seconds_left=seconds_left)

    def _keep(self, proof: Proof) -> bool:
        """Store the proof if it is the best so far, and return whether it was stored.

        It becomes `proof_in_run` if its bound beats that one's. It becomes `proof` if it beats that
        one and none of its steps were discarded.
        """
        is_best = proof.bound > self.proof_in_run.bound
        is_best_kept = proof.bound > self.proof.bound and is_kept(proof)
        if is_best_kept:
            self.proof = proof
        if is_best:
            self.proof_in_run = proof
        return is_best or is_best_kept


Steps = Generator[bool | None, None, None]
"""A running engine: a generator that yields after each short slice of work.

It yields True if its next slice will use every core, and None or False if it will use one.
"""
Engine = Callable[[Interval, Budget, int], Steps]
"""A solver written as a generator function, which yields after each short slice of work.

It takes the `Interval` to which it reports bounds and covers, a budget and a seed.
"""


def for_proof_alone(budget: Budget) -> Budget:
    """Return the budget for finding a proof of a bound that is already known.

    The attempt may be hopeless, so it always has a time limit. If `budget` has none, the limit is
    three times the time so far, and at least 30 seconds.
    """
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
    """Run a solver that yields between slices, until it closes the gap, ends, or runs out of time.

    `may_drop_proofs` says that the engine may skip a proof to save time. If it has then closed the
    gap without a proof, and one is wanted, it runs again for that proof in the time that is left.
    """
    interval = Interval(instance, budget.upper_bound, report)
    _run(engine, interval, budget, seed)
    if may_drop_proofs and budget.with_proof and interval.closed and interval.lacks_proof:
        _run(engine, interval.reopened(), for_proof_alone(budget), seed)
    return Outcome(stop="finished" if interval.closed or budget.remaining() else "time")


def _run(engine: Engine, interval: Interval, budget: Budget, seed: int) -> None:
    """Advance the engine until it ends, the time is up, or the bounds in `interval` meet.

    If the budget asks for a proof, it goes on after they meet until the bound has one.
    """
    with closing(engine(interval, budget, seed)) as steps:
        for _ in steps:
            awaits_proof = budget.with_proof and interval.lacks_proof
            if (interval.closed and not awaits_proof) or not budget.remaining():
                break
