"""The integer program in PuLP, solved by HiGHS or CBC.

PuLP's status says "Optimal" after a time limit too, and PuLP 3 does not expose the bound. So the
status is never read: the bound comes from the HiGHS model or from CBC's log.
"""

import math
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from uscp.exact.formulation import program_of
from uscp.exact.stock.cbc_log import bound_in_log, following, text_of
from uscp.exact.stock.rounding import integer_bound
from uscp.model.cover import CoverError, checked
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.options import Option
from uscp.model.run import Budget, Outcome, Report

Tell = Callable[[int], None]
_TRUSTED_COST = 10**7  # both solvers work to a relative tolerance of one over this


def pulp_mip(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    solver: Annotated[Literal["highs", "cbc"], Option("the back end")] = "highs",
) -> Outcome:
    with budget.clock.paused():
        import pulp

    problem = pulp.LpProblem("cover", pulp.LpMinimize)
    # PuLP 3 orders columns by name, and PuLP 4 by creation. Padded names make the two agree.
    program = program_of(instance)
    if np.abs(program.factors).max() > _TRUSTED_COST / 10:  # its tolerances would blur that row
        return Outcome()
    taken = [
        problem.add_variable(f"x{s:010}", cat=pulp.LpBinary) for s in range(len(program.objective))
    ]
    problem += pulp.lpSum(
        [cost * x for cost, x in zip(program.objective.tolist(), taken, strict=True)]
    )
    for columns, factors, least in program.rows():
        terms = zip(columns, factors, strict=True)
        problem += pulp.lpSum([taken[s] if k == 1 else k * taken[s] for s, k in terms]) >= least

    def offer(values: Any) -> None:
        try:
            chosen = np.array(values, float)[: instance.n_sets] > 0.5
            report(checked(instance, np.flatnonzero(chosen)))
        except CoverError:  # PuLP also hands out values that are no solution
            return

    dearest = int(program.objective.max())

    def safe(bound: int) -> int:
        """Floats blur the last digits of large costs, even in a claim that nothing is cheaper."""
        return max(0, bound - (bound + dearest) // _TRUSTED_COST)

    def tell(bound: int) -> None:
        report(bound=safe(bound))

    if solver == "highs":
        bound, timed_out = _on_highs(problem, budget, seed, tell, offer)
    else:
        bound, timed_out = _on_cbc(problem, budget, tell)
    offer([variable.varValue or 0 for variable in taken])
    # A solver keeps time by its own clock, which runs on while ours is paused.
    return Outcome(
        bound=safe(bound), stop="time" if timed_out or not budget.remaining() else "finished"
    )


def _cutoff(budget: Budget) -> float:
    """Between U − 1 and U, so that no tolerance can cut off a cover of U − 1."""
    return math.inf if budget.upper_bound is None else budget.upper_bound - 0.99


def _on_highs(problem: Any, budget: Budget, seed: int, tell: Tell, offer: Any) -> tuple[int, bool]:
    import highspy
    import pulp

    events = highspy.cb.HighsCallbackType

    def watch(event: int, _message: str, found: Any, control: Any, _data: None) -> None:
        tell(integer_bound(found.mip_dual_bound, budget.upper_bound))
        if event == events.kCallbackMipImprovingSolution:
            offer(found.mip_solution)
        elif not budget.remaining():  # HiGHS's own limit leaves out the time to hand it the model
            control.user_interrupt = True

    problem.solve(
        pulp.HiGHS(
            msg=False,
            timeLimit=min(budget.remaining(), 1e9),
            gapRel=0,
            callbackTuple=(watch, None),
            callbacksToActivate=[
                events.kCallbackMipInterrupt,
                events.kCallbackMipImprovingSolution,
            ],
            objective_bound=_cutoff(budget),
            random_seed=seed % 2**31,
        )
    )
    highs = problem.solverModel
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and budget.upper_bound:
        return budget.upper_bound, False
    timed_out = highs.getModelStatus().name in ("kTimeLimit", "kInterrupt")
    return integer_bound(highs.getInfo().mip_dual_bound, budget.upper_bound), timed_out


def _on_cbc(problem: Any, budget: Budget, tell: Tell) -> tuple[int, bool]:
    import pulp

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3 on its bundled CBC
        log = Path(folder, "cbc.log")
        log.touch()
        limit, began = min(budget.remaining(), 1e9), time.perf_counter()
        settings = {
            "msg": False,
            "timeLimit": limit,
            "timeMode": "elapsed",
            "logPath": str(log),
            "options": [] if budget.upper_bound is None else [f"cutoff {_cutoff(budget)}"],
        }
        kinds = [
            getattr(pulp, name) for name in ("COIN_CMD", "PULP_CBC_CMD") if hasattr(pulp, name)
        ]
        cbc = next((found for kind in kinds if (found := kind(**settings)).available()), None)
        if cbc is None:
            raise RunError("CBC is not installed: try pip install 'pulp[cbc]', or solver=highs")
        with following(log, lambda text: tell(bound_in_log(text, budget.upper_bound))):
            problem.solve(cbc)
        in_time = budget.remaining() > 0 and time.perf_counter() - began < limit
        return bound_in_log(text_of(log), budget.upper_bound, in_time=in_time), not in_time
