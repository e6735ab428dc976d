"""The solver `lp`: a lower bound from the linear relaxation, solved by HiGHS.

The bound comes from its dual prices. They are made feasible and checked in integers, so the bound
holds whatever HiGHS's accuracy, and even if it was stopped early. Its solution is rounded, and
reported if that gives a cover.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from uscp.exact.dual_bounds import KnapsackRelaxation, dual_bound, feasible
from uscp.exact.formulation import IntegerProgram, program_of
from uscp.exact.highs_mip import relaxation_in_highs
from uscp.kernels.prices import counting_prices
from uscp.model.cover import CoverError, checked
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report


def lp(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Solve the linear relaxation with HiGHS, and report the bound that its dual prices give.

    The bound comes with a proof, unless the instance is a variant (it has demands, a budget or a
    share to cover). The seed is not used.
    """
    with budget.clock.paused():
        import highspy

    if instance.variant is None:
        proof = dual_bound(instance, counting_prices(instance))
        report(bound=proof.bound, proof=proof)

    program = program_of(instance)
    n, m = len(program.objective), instance.n_elements
    # HiGHS gets the objective divided by a typical cost, and its prices are multiplied back.
    typical_cost = max(
        1.0, program.objective.max() if instance.variant else instance.cheapest_costs.mean()
    )
    factors, least = program.factors.astype(float), program.least.astype(float)
    # A partial cover's last row has costs or weights, which may be large, so it is scaled to 1.
    last_row_start = program.start[m]
    scale = np.abs(factors[last_row_start:]).max(initial=1)
    factors[last_row_start:], least[m:] = factors[last_row_start:] / scale, least[m:] / scale
    most = np.full(n, 1.0 if instance.variant else np.inf)
    scaled: Any = (
        program.objective / typical_cost,
        most,
        program.start,
        program.columns,
        factors,
        least,
    )
    highs = relaxation_in_highs(IntegerProgram(*scaled))
    # Covering LPs are very degenerate, and the interior point method is far quicker on them. With
    # presolve off, the prices of a run that was cut short still belong to our rows.
    options = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
    for name, value in {**options, "time_limit": budget.remaining()}.items():
        highs.setOptionValue(name, value)
    highs.run()

    prices = np.array(highs.getSolution().row_dual) * typical_cost
    if len(prices) >= m and (variant := instance.variant):
        per_weight = max(prices[-1] / scale, 1e-30) if variant.least_weight is not None else 1
        report(bound=math.ceil(KnapsackRelaxation(instance).bound(prices[:m] / per_weight)[0]))
    elif len(prices) == m:
        proof = dual_bound(instance, feasible(instance, prices))
        report(bound=proof.bound, proof=proof)
    with suppress(CoverError):  # where the LP's optimum is whole, or nearly so, it is a cover
        values = np.array(highs.getSolution().col_value[: instance.n_sets])
        report(checked(instance, np.flatnonzero(values > 0.45)))
    timed_out = highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
    return Outcome(stop="time" if timed_out else "finished")
