"""The solver `highs`: the integer program of `formulation.py`, handed to HiGHS as arrays.

It starts far sooner than `pulp`, which makes a Python object for each entry. Both follow HiGHS's
search in the same way, with the functions here.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from uscp.exact.formulation import IntegerProgram
from uscp.exact.guard import Guard, integer_bound, run_guarded
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report


def highs_mip(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Solve the instance's integer program with HiGHS, and report its covers and bounds."""
    with budget.clock.paused():
        import highspy  # noqa: F401

    def solve(guard: Guard) -> bool:
        count = len(guard.program.objective)
        highs = relaxation_in_highs(guard.program)
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
        options = {"time_limit": min(budget.remaining(), 1e9), "mip_rel_gap": 0.0}
        for name, value in (options | search_options(guard, seed)).items():
            highs.setOptionValue(name, value)
        highs.setCallback(watcher(guard, budget), None)
        for event in watched_events():
            highs.startCallback(event)
        highs.run()
        guard.offer(highs.getSolution().col_value or [0])
        return concluded(highs, guard) and budget.remaining() > 0

    return run_guarded(solve, instance, budget, report, in_floats=True)


def relaxation_in_highs(program: IntegerProgram) -> Any:
    """Return a silent HiGHS that holds the program, with continuous variables."""
    import highspy

    highs, count = highspy.Highs(), len(program.objective)
    highs.silent()
    nothing = np.zeros(0, np.int32)  # the columns start empty, and the rows bring the entries
    highs.addCols(count, program.objective, np.zeros(count), program.most, 0, *[nothing] * 3)
    rows = len(program.columns), program.start[:-1], program.columns, program.factors
    highs.addRows(len(program.least), program.least, np.full(len(program.least), np.inf), *rows)
    return highs


def float_cutoff(guard: Guard) -> float:
    """Return `guard.cutoff` less 0.99 for a floating-point solver, or infinity if there is none.

    No tolerance then cuts off a cover that is better by just 1.
    """
    return math.inf if guard.cutoff is None else guard.cutoff - 0.99


def search_options(guard: Guard, seed: int) -> dict[str, float]:
    """Return HiGHS's options for the cutoff and the seed."""
    return {"objective_bound": float_cutoff(guard), "random_seed": seed % 2**31}


def watched_events() -> list[Any]:
    """Return the events of HiGHS's search on which `watcher` is to be called."""
    import highspy

    events = highspy.cb.HighsCallbackType
    return [events.kCallbackMipInterrupt, events.kCallbackMipImprovingSolution]


def watcher(guard: Guard, budget: Budget) -> Callable[..., None]:
    """Return the callback that passes HiGHS's covers and bounds to the guard, and stops it."""
    _, has_cover = watched_events()

    def watch(event: int, _message: str, found: Any, control: Any, _data: None) -> None:
        guard.claim(integer_bound(found.mip_dual_bound, guard.cutoff))
        if event == has_cover:
            guard.offer(found.mip_solution)
        elif guard.is_closed or not budget.remaining():
            # HiGHS may look for a cover of its own long after its bound has passed the cutoff. And
            # its time limit leaves out the time to hand it the model.
            control.user_interrupt = True

    return watch


def concluded(highs: Any, guard: Guard) -> bool:
    """Pass HiGHS's last bound to the guard, and return whether it ended before the time limit."""
    status = highs.getModelStatus().name
    if status == "kInfeasible" and guard.cutoff:
        guard.claim(guard.cutoff)
    else:
        guard.claim(integer_bound(highs.getInfo().mip_dual_bound, guard.cutoff))
    return guard.is_closed or status not in ("kTimeLimit", "kInterrupt")
