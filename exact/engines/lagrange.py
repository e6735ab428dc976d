"""The solver `lagrange`: the Lagrangian bound, by subgradient ascent.

The bound is close to the LP's, but needs no LP solver and only linear memory.
"""

from collections.abc import Generator

from uscp.exact.dual_bounds import by_subgradient, dual_of
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.kernels.jit import Array
from uscp.kernels.prices import counting_prices, scale_of, weights_at
from uscp.kernels.subgradient import new_ascent, run_ascent
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

_SLICE_NONZEROS = 5_000_000  # visited between two yields, which takes a few milliseconds
_PROOF_SECONDS_A_NONZERO = 2e-8  # measured: the time to turn the weights into a proof
# Tuned on OR-Library's random instances and the rail files, to end close to the LP's bound.
_PATIENCE = 60  # iterations without progress, after which the step size is halved
_MEMORY = 0.9  # the share of the last direction that is added to the next
_LEAST_PACE = 2e-3  # the factor of the step size at which the ascent ends
_AIM_ABOVE_BEST = 1.03  # the target value that sets the step size, as a multiple of the best bound


def lagrange(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Report the instance's Lagrangian bound.

    It comes with a proof, unless the instance has demands, a budget or a share to cover.
    """
    if instance.variant:
        return by_subgradient(instance, budget, report)
    return run_alone(lagrange_engine, instance, budget, seed, report)


def lagrange_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    """Raise the interval's lower bound to the Lagrangian bound, in short slices of work."""
    yield from lagrangian_weights(interval, budget, _PATIENCE)


def lagrangian_weights(
    interval: Interval, budget: Budget, patience: int
) -> Generator[None, None, Array]:
    """Raise the interval's bound by subgradient ascent, and return the best Lagrange multipliers.

    The multipliers are whole weights on the elements, in which a cost of 1 is `scale_of(instance)`.
    The step size is halved after `patience` iterations without progress. The ascent yields between
    slices of work, and ends when its steps have become tiny, the gap is closed or the time is up.
    """
    instance = interval.instance
    ascent, scale = new_ascent(instance), scale_of(instance)
    ascent.weights[:] = weights_at(instance, counting_prices(instance))
    reserve = _PROOF_SECONDS_A_NONZERO * instance.nonzeros
    scalars = ascent.scalars
    scalars.memory, scalars.patience = _MEMORY, patience
    iterations = min(patience, 1 + _SLICE_NONZEROS // instance.nonzeros)
    run_ascent(ascent, 1, scale * (interval.upper - 1), int(ascent.weights.sum()))
    prove_at = 0.0
    aim_above = _AIM_ABOVE_BEST
    while True:
        enough = scale * (interval.upper - 1)  # a value above this closes the gap
        before = scalars.best
        done = before > enough or scalars.pace <= _LEAST_PACE or budget.remaining() <= reserve
        # The time so far doubles between two proofs, so that they cost little in all.
        if before > scale * interval.proof.bound and (done or budget.clock.elapsed() > prove_at):
            proof = dual_of(instance, ascent.best_weights)
            interval.report(bound=proof.bound, proof=proof, source="lagrange")
            prove_at = 2 * budget.clock.elapsed()
        if done:
            return ascent.best_weights
        yield
        aim = min(int(aim_above * before), 2**62)
        run_ascent(ascent, iterations, enough, aim)
        # With costs, the first prices can be far too low, so an aim that was met doubles its reach.
        far = instance.whole_costs is not None and scalars.best - before > 0.9 * (aim - before) > 0
        aim_above = 2 * aim_above - 1 if far else _AIM_ABOVE_BEST
        # Even a tiny gain resets the kernel's count of stalls, so the steps are shortened here.
        if scalars.best - before < 1e-6 * before:
            scalars.pace *= 0.9
