"""Our own branch and bound, which asks "is there a cover that costs at most k?" for rising k.

Solve a small instance on the spot, or give up after a fixed amount of work.
"""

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
    return run_alone(branch_engine, instance, budget, seed, report, may_drop_proofs=True)


def branch_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    yield from deepen(interval, budget, _decide, "branch")


def _decide(
    instance: Instance, k: int, weights: Array | None, transcript: Transcript, threads: int
) -> Decision:
    return Subproblem(instance, k, weights, transcript, suitable_search).answer(threads)


_MOST_SLICES = 100  # most of them are the root's short ones, so this is some tens of milliseconds


def branch_briefly(interval: Interval, budget: Budget, seed: int) -> None:
    """On one core. On a small instance it mostly ends before other engines could be set up."""
    with closing(branch_engine(interval, replace(budget, threads=1), seed)) as steps:
        for _ in itertools.islice(steps, _MOST_SLICES):
            if not budget.remaining():
                break


def solve_small(instance: Instance) -> tuple[Cover, Proof] | None:
    """A minimum cover and its proof, if brief branching finds them."""
    branch_briefly(interval := Interval(instance), Budget(), 0)
    if interval.cover is None or interval.proof.bound < interval.size:
        return None
    return interval.cover, interval.proof
