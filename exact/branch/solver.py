"""Our own branch and bound, which asks "is there a cover that costs at most k?" for rising k."""

from uscp.compiled.jit import Array
from uscp.exact.branch.decision import Case, Decision
from uscp.exact.branch.deepening import deepen
from uscp.exact.branch.searches import suitable_search
from uscp.exact.branch.transcript import Transcript
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report


def branch(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    return run_alone(branch_engine, instance, budget, seed, report, may_drop_proofs=True)


def branch_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    yield from deepen(interval, budget, _decide, "branch")


def _decide(
    instance: Instance, k: int, weights: Array | None, transcript: Transcript, threads: int
) -> Decision:
    return Case(instance, k, weights, transcript, suitable_search).answer(threads)
