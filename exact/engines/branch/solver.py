"""The `branch` solver, and brief runs of it that solve a small instance or soon give up."""

import itertools
from contextlib import closing
from dataclasses import replace

from uscp.exact.engines.branch.decision import Decision, Subproblem, Transcript
from uscp.exact.engines.branch.deepening import deepen, suitable_search
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.kernels.jit import Array
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report
from uscp.proof.rules import Proof


def branch(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Solve by branch and bound with iterative deepening, and report each bound and cover."""
    return run_alone(branch_engine, instance, budget, seed, report, may_drop_proofs=True)


def branch_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    """Improve the bound and cover in `interval` by branch and bound, yielding between slices.

    The search draws no random numbers, so `seed` is not used.
    """
    yield from deepen(interval, budget, _decide, "branch")


def _decide(
    instance: Instance, k: int, weights: Array | None, transcript: Transcript, threads: int
) -> Decision:
    """Decide whether a cover costs at most k, with the search that suits the instance."""
    return Subproblem(instance, k, weights, transcript, suitable_search).answer(threads)


_MOST_SLICES = 100  # most of them are the root's short ones, so this is some tens of milliseconds


def branch_briefly(interval: Interval, budget: Budget, seed: int) -> None:
    """Run branch and bound on one core for some tens of milliseconds, and report to `interval`.

    On a small instance this mostly finds the minimum before other solvers could be set up.
    """
    with closing(branch_engine(interval, replace(budget, threads=1), seed)) as steps:
        for _ in itertools.islice(steps, _MOST_SLICES):
            if not budget.remaining():
                break


def solve_small(instance: Instance) -> tuple[Cover, Proof] | None:
    """Return a minimum cover and its proof, or None if brief branching does not find both."""
    branch_briefly(interval := Interval(instance), Budget(), 0)
    if interval.cover is None or interval.proof.bound < interval.size:
        return None
    return interval.cover, interval.proof
