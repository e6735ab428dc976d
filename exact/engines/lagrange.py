"""The Lagrangian bound, by subgradients: close to the LP's, with no LP solver and linear memory."""

from collections.abc import Generator

from uscp.exact.dual_bounds import by_subgradient, dual_of
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.kernels.jit import Array
from uscp.kernels.prices import counting_prices, scale_of, weights_at
from uscp.kernels.subgradient import new_ascent, run_ascent
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

_SLICE_NONZEROS = 5_000_000  # a few milliseconds
_PROOF_SECONDS_A_NONZERO = 2e-8  # measured: the time to turn the weights into a proof
# Tuned on OR-Library's random instances and the rail files, to end close to the LP's bound.
_PATIENCE, _MEMORY, _LEAST_PACE, _AIM_ABOVE_BEST = 60, 0.9, 2e-3, 1.03


def lagrange(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    if instance.variant:
        return by_subgradient(instance, budget, report)
    return run_alone(lagrange_engine, instance, budget, seed, report)


def lagrange_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    yield from lagrangian_weights(interval, budget, _PATIENCE)


def lagrangian_weights(
    interval: Interval, budget: Budget, patience: int
) -> Generator[None, None, Array]:
    """Raise the bound until the steps have become tiny or the time is up, and give the weights."""
    instance = interval.instance
    ascent, scale = new_ascent(instance), scale_of(instance)
    ascent.weights[:] = weights_at(instance, counting_prices(instance))
    scalars, reserve = ascent.scalars, _PROOF_SECONDS_A_NONZERO * instance.nonzeros
    scalars.memory, scalars.patience = _MEMORY, patience
    iterations = min(patience, 1 + _SLICE_NONZEROS // instance.nonzeros)
    run_ascent(ascent, 1, scale * (interval.upper - 1), int(ascent.weights.sum()))
    prove_at, aim_above = 0.0, _AIM_ABOVE_BEST
    while True:
        enough, before = scale * (interval.upper - 1), scalars.best
        done = before > enough or scalars.pace <= _LEAST_PACE or budget.remaining() <= reserve
        # The time so far doubles between two proofs, so that they cost little in all.
        if before > scale * interval.proof.bound and (done or budget.clock.elapsed() > prove_at):
            proof = dual_of(instance, ascent.best_weights)
            interval.report(bound=proof.bound, proof=proof, source="lagrange")
            prove_at = 2 * budget.clock.elapsed()
        if done:
            return ascent.best_weights
        yield
        run_ascent(ascent, iterations, enough, aim := min(int(aim_above * before), 2**62))
        # With costs, the first prices can be far too low, so an aim that was met doubles its reach.
        far = instance.whole_costs is not None and scalars.best - before > 0.9 * (aim - before) > 0
        aim_above = 2 * aim_above - 1 if far else _AIM_ABOVE_BEST
        if scalars.best - before < 1e-6 * before:  # a crawl resets the kernel's count of stalls
            scalars.pace *= 0.9
