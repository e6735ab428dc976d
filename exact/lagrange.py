"""The Lagrangian bound, by subgradients: close to the LP's, with no LP solver and linear memory."""

from uscp.exact.core import on_core
from uscp.exact.dual import counting_prices, dual_bound
from uscp.exact.subgradient import CAPACITY, climb, new_ascent
from uscp.model.instance import Instance
from uscp.model.jit import Array, set_rows
from uscp.model.reduction import Reduce
from uscp.model.run import Budget, Outcome, Proof, Report

_SLICE_NONZEROS = 5_000_000
_LEAST_PACE = 2e-3


def lagrange(
    instance: Instance, budget: Budget, seed: int, report: Report, *, reduce: Reduce = True
) -> Outcome:
    # On a huge instance the deadline may come before the reductions and the ascent are done.
    bound, proof = dual_bound(instance, counting_prices(instance))
    report(bound=bound, proof=proof)
    return on_core(_bound, instance, budget, report, reduce)


def _bound(instance: Instance, budget: Budget, report: Report) -> Outcome:
    bound, proof, _ = lagrangian_bound(instance, budget)
    report(bound=bound, proof=proof)
    return Outcome(stop="finished" if budget.remaining() else "time")


def lagrangian_bound(
    instance: Instance, budget: Budget, *, patience: int = 60
) -> tuple[int, Proof, Array]:
    """The bound, its proof and its weights, once the steps have become tiny or the time is up."""
    ascent = new_ascent(set_rows(instance), instance.n_elements)
    ascent.weights[:] = counting_prices(instance) * CAPACITY
    now = ascent.now
    now.memory, now.patience = 0.9, patience
    enough = CAPACITY * ((budget.upper_bound or instance.n_sets) - 1)
    climb(ascent, 1, enough, int(ascent.weights.sum()))
    reserve = 2e-8 * instance.nonzeros  # seconds, to write the proof
    while now.best <= enough and now.pace > _LEAST_PACE and budget.remaining() > reserve:
        before = now.best
        climb(
            ascent,
            min(patience, 1 + _SLICE_NONZEROS // instance.nonzeros),
            enough,
            int(1.03 * now.best),
        )
        if (
            now.best - before < 1e-6 * before
        ):  # a crawl resets the kernel's count, but is a stall too
            now.pace *= 0.9
    return *dual_bound(instance, ascent.best_weights / CAPACITY), ascent.best_weights
