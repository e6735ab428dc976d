"""The linear relaxation, solved by HiGHS.

Only its dual prices are used. They are made feasible and checked in integers, so the bound holds
whatever HiGHS's accuracy, and even if it was stopped early.
"""

import numpy as np

from uscp.compiled.algorithms.prices import counting_prices
from uscp.exact.relaxation.dual import dual_bound, feasible
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report


def lp(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    with budget.clock.paused():
        import highspy

    proof = dual_bound(instance, counting_prices(instance))
    report(bound=proof.bound, proof=proof)

    n, m, ones = instance.n_sets, instance.n_elements, np.ones(instance.nonzeros)
    highs = highspy.Highs()
    highs.silent()
    nothing, typical = np.zeros(0, np.int32), max(1.0, instance.cheapest_costs.mean())
    highs.addCols(
        n,
        instance.set_costs / typical,
        np.zeros(n),
        np.full(n, np.inf),
        0,
        nothing,
        nothing,
        ones[:0],
    )
    starts = instance.element_start[:-1]
    highs.addRows(m, np.ones(m), np.full(m, np.inf), len(ones), starts, instance.element_sets, ones)
    # Covering LPs are very degenerate, and the interior point method is far quicker on them. With
    # presolve off, the prices of a run that was cut short still belong to our rows.
    options = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
    for name, value in {**options, "time_limit": budget.remaining()}.items():
        highs.setOptionValue(name, value)
    highs.run()

    prices = np.array(highs.getSolution().row_dual) * typical
    if len(prices) == m:
        proof = dual_bound(instance, feasible(instance, prices))
        report(bound=proof.bound, proof=proof)
    timed_out = highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
    return Outcome(stop="time" if timed_out else "finished")
