"""The LP search as an engine and as a solver.

It rules out the covers that cost at most k for rising k, so that it has a valid bound whenever it
is stopped. It also estimates how long closing the gap would take.
"""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import closing

from uscp.exact.engines.branch.deepening import Stride
from uscp.exact.engines.lagrange import lagrangian_weights
from uscp.exact.engines.lp_search.case import (
    LpSearchProblem,
    Narrowing,
    fits_lanes,
    narrowed,
    new_problem,
)
from uscp.exact.engines.lp_search.division import Division
from uscp.exact.engines.lp_search.record import ProofProgress
from uscp.exact.engines.lp_search.refutation import Refutation
from uscp.exact.engines.lp_search.sampling import Dives
from uscp.exact.engines.lp_search.state import LANES
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.exact.resources import resources_of
from uscp.kernels.jit import Array
from uscp.model.bounds import OUT_OF_REACH
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

NAME = "lp-search"
_ROOT_TIME_SHARE, _ROOT_PATIENCE = 0.3, 30  # for the subgradient ascent that finds the root weights
# Dives get a share of the time so far. At the start they also get a share of the time to come.
_FORECAST_SHARE, _FIRST_FORECAST_SECONDS = 0.03, 0.01
_ADVANCE_SHARE, _MOST_ADVANCE_SECONDS = 0.025, 0.2
_ENOUGH_DIVES = 20_000


def lp_search(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Run branch and bound on a first-order LP as a solver, and report its bounds and covers."""
    return run_alone(lp_search_engine, instance, budget, seed, report)


def lp_search_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    """Prove ever higher bounds on `interval.instance` by LP-based branch and bound, until solved.

    It starts from the Lagrangian bound, and gives only that if the instance is too large for its
    16-bit indices. Proofs whose progress is saved in the folder of `--work` are resumed first.
    """
    instance, work = interval.instance, resources_of(budget).work
    cover, recorded = work.resume(instance) if work else (None, [])
    interval.report(cover)
    weights = yield from lagrangian_weights(
        interval, budget.share(_ROOT_TIME_SHARE), _ROOT_PATIENCE
    )
    stride = Stride(interval)
    estimator = _TimeEstimator(interval, budget, weights)
    while fits_lanes(instance) and (recorded or not interval.closed):
        if recorded:
            progress = recorded.pop(0)
        else:
            progress = ProofProgress(stride.beyond(interval.lower) + 1, weights, Division())
        began = budget.clock.elapsed()
        objective_before = interval.size
        yield from _prove(progress, interval, budget, estimator)
        stride.adapt(budget.clock.elapsed() - began if interval.size == objective_before else None)
        yield None


def _prove(
    progress: ProofProgress, interval: Interval, budget: Budget, estimator: "_TimeEstimator"
) -> Steps:
    """Prove `progress.bound`, or find a cover below it, and report the result to `interval`.

    It stops early if another solver that shares `interval` does either first. The subproblems that
    it rules out are marked in `progress`, and saved in the folder of `--work` if there is one.
    """
    bound, work = progress.bound, resources_of(budget).work
    narrowing = narrowed(interval.instance, bound - 1, progress.weights)
    if not isinstance(narrowing, Narrowing):
        interval.report(bound=bound, proof=narrowing, source=NAME)
        return
    if work and max(progress.division.splits()) >= narrowing.part.instance.n_sets:
        raise work.refuse("it splits on a set that its weights rule out")
    problem = yield from _problem_of(narrowing, progress.weights)
    refutation = Refutation(problem, progress.division, budget)
    try:
        with closing(refutation.run(estimator.rounds.get(bound, 0.0))) as steps:
            for uses_all_cores in steps:
                if not interval.lower < bound <= interval.upper:
                    return
                estimator.update(refutation.seconds_left() if bound == interval.upper else None)
                if work:
                    work.note(interval, progress, now=False)
                yield uses_all_cores
        if refutation.cover is not None:
            interval.report(narrowing.part.sets[refutation.cover])
        else:
            proof = refutation.proof()
            if work and progress.is_inherited:
                work.believe(interval, bound)
            lifted = narrowing.lift(proof) if proof else None
            interval.report(bound=bound, proof=lifted, source=NAME)
    finally:
        if work:
            work.note(interval, progress, now=True)


def _problem_of(narrowing: Narrowing, weights: Array) -> Generator[None, None, LpSearchProblem]:
    """Return the decision problem on the sets that `narrowing` leaves, with its root LP solved.

    `weights` are the Lagrange multipliers that the LP starts from. It yields between its rounds.
    """
    return new_problem(narrowing.part.instance, narrowing.bound - 1, weights / narrowing.capacity)


class _TimeEstimator:
    """Estimates the seconds that closing the gap would take, and reports them to the interval.

    Until the search that would close it has its own figure, the estimate comes from random dives
    into that search's tree, which get a small share of the time.
    """

    def __init__(self, interval: Interval, budget: Budget, weights: Array) -> None:
        self._interval, self._budget, self._weights = interval, budget, weights
        self._began = budget.clock.elapsed()
        self._spent = 0.0  # seconds of diving
        self._upper = 0  # the bound whose tree is being sampled
        self.rounds: dict[int, float] = {}
        """For each bound that was sampled, the rounds of up to 32 nodes that its proof should take.
        """
        self._steps: Iterator[None] = iter(())

    def update(self, known: float | None) -> None:
        """Report the estimated seconds until the gap is closed.

        `known` is the running search's own estimate. If it is None, one is made by random dives
        into the search tree, which go on only as long as their share of the time allows.
        """
        interval, clock = self._interval, self._budget.clock
        if known is not None:
            interval.report(seconds_left=known)
            return
        if interval.cover is None and not self._budget.upper_bound:
            return
        if self._upper != interval.upper:
            self._upper, self._steps = interval.upper, self._dive()
        elapsed = clock.elapsed() - self._began - _FIRST_FORECAST_SECONDS
        if math.isnan(interval.seconds_left):
            share, advance = 4 * _FORECAST_SHARE, _MOST_ADVANCE_SECONDS
        else:
            share, advance = _FORECAST_SHARE, _ADVANCE_SHARE * interval.seconds_left
        allowed = max(share * elapsed, min(advance, _MOST_ADVANCE_SECONDS, elapsed))
        while self._spent < allowed:
            began = clock.elapsed()
            if next(self._steps, True):  # the dives yield None, so True means that they have ended
                return
            self._spent += clock.elapsed() - began

    def _dive(self) -> Iterator[None]:
        """Sample the search tree that would close the gap, and report the seconds it should take.

        It makes random dives, and yields after each slice of them.
        """
        narrowing = narrowed(self._interval.instance, self._upper - 1, self._weights)
        if not isinstance(narrowing, Narrowing):
            return
        problem = yield from _problem_of(narrowing, self._weights)
        dives = Dives(problem)
        seconds = 0.0
        while not dives.is_over and dives.count < _ENOUGH_DIVES:
            began = time.thread_time()
            dives.advance()
            seconds += time.thread_time() - began
            round_seconds = seconds / max(1, dives.rounds_made) / self._budget.threads
            # Dives that have not ended give only a lower limit, which may say enough.
            if dives.count >= 2 * LANES or dives.rounds * round_seconds > OUT_OF_REACH:
                self._interval.report(seconds_left=dives.rounds * round_seconds)
                self.rounds[self._upper] = dives.rounds
            yield
