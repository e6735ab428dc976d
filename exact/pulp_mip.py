"""The solver `pulp`: the integer program of `formulation.py` in PuLP, solved by HiGHS or CBC.

PuLP's status says "Optimal" after a time limit too, and PuLP 3 does not expose the bound. So the
status is never read: the bound comes from the HiGHS model or from CBC's log.
"""

import re
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

from uscp.exact import highs_mip
from uscp.exact.formulation import IntegerProgram
from uscp.exact.guard import Guard, integer_bound, run_guarded
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.options import Option
from uscp.model.run import Budget, Outcome, Report

_NUMBER = r"\s*(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)[\s)]"
_BOUND = re.compile(
    r"(?:Continuous objective value is|LP Optimal .* Obj:|best possible|Lower bound:)" + _NUMBER
)
# The cbcbox build prints its search as a table, whose rows end with the bound, gap and time.
_ROW = re.compile(r"(?m)^\W*\d+ +\d+ +\d+ .* " + _NUMBER + r" *(?:[\d.]+%|—) +[\d.]+ *\n")
_EXHAUSTED = re.compile(r"Result - Optimal solution found\s+Objective value:" + _NUMBER)
_INFEASIBLE = re.compile(
    r"Problem proven infeasible|Problem is infeasible|relaxation infeasible|says infeasible"
)


def bound_in_log(log: str, upper_bound: int | None, *, in_time: bool = False) -> int:
    """Return the best lower bound that CBC's log supports, given the cutoff `upper_bound`.

    CBC also prints "infeasible" when the time limit strikes during preprocessing, so the claim
    that it searched everything counts only if it ended `in_time`.
    """
    values = _BOUND.findall(log) + _ROW.findall(log.partition("Branch and bound")[2])
    if in_time:
        if upper_bound is not None and _INFEASIBLE.search(log):
            return upper_bound
        values += _EXHAUSTED.findall(log)
    # The log has six significant digits, and may have rounded up.
    return max((integer_bound(float(v) * (1 - 1e-5), upper_bound) for v in values), default=0)


def text_of(log: Path) -> str:
    """Read CBC's log, which may end in the middle of a character while CBC is writing it."""
    return log.read_text(encoding="utf-8", errors="replace")


@contextmanager
def following(log: Path, on_text: Callable[[str], None]) -> Iterator[None]:
    """Pass the log's text to `on_text` a few times a second, for as long as the context lasts.

    So the bounds that CBC has logged are not lost if the run is killed.
    """
    done = threading.Event()

    def follow() -> None:
        while not done.wait(0.25):
            on_text(text_of(log))

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def pulp_mip(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    solver: Annotated[Literal["highs", "cbc"], Option("the back end")] = "highs",
) -> Outcome:
    """Solve the instance's integer program through PuLP, and report its covers and bounds."""
    with budget.clock.paused():
        import pulp  # noqa: F401

    def solve(guard: Guard) -> bool:
        problem, variables = _formulate(guard.program)
        if solver == "highs":
            in_time = _on_highs(problem, guard, budget, seed)
        else:
            in_time = _on_cbc(problem, guard, budget)
        guard.offer([variable.varValue or 0 for variable in variables])
        # A solver keeps time by its own clock, which runs on while ours is paused.
        return in_time and budget.remaining() > 0

    return run_guarded(solve, instance, budget, report, in_floats=True)


def _formulate(program: IntegerProgram) -> tuple[Any, list[Any]]:
    """Return PuLP's problem, and its variables in the program's order."""
    import pulp

    problem = pulp.LpProblem("cover", pulp.LpMinimize)
    # PuLP 3 orders columns by name, and PuLP 4 by creation. Padded names make the two agree.
    x = [
        problem.add_variable(f"x{column:010}", 0, most, pulp.LpInteger)
        for column, most in enumerate(program.most.tolist())
    ]
    costs = program.objective.tolist()
    problem += pulp.lpSum([cost * variable for cost, variable in zip(costs, x, strict=True)])
    for columns, factors, least in program.rows():
        terms = zip(columns, factors, strict=True)
        problem += pulp.lpSum([x[s] if k == 1 else k * x[s] for s, k in terms]) >= least
    return problem, x


def _on_highs(problem: Any, guard: Guard, budget: Budget, seed: int) -> bool:
    """Solve the problem with HiGHS, and return whether it ended before the time limit."""
    import pulp

    problem.solve(
        pulp.HiGHS(
            msg=False,
            timeLimit=min(budget.remaining(), 1e9),
            gapRel=0,
            callbackTuple=(highs_mip.watcher(guard, budget), None),
            callbacksToActivate=highs_mip.watched_events(),
            **highs_mip.search_options(guard, seed),
        )
    )
    return highs_mip.concluded(problem.solverModel, guard)


def _cbc_options(guard: Guard) -> list[str]:
    """Return the options for CBC's command line."""
    options = [] if guard.cutoff is None else [f"cutoff {highs_mip.float_cutoff(guard)}"]
    # Its preprocessing can call a program infeasible if a row has nearly equal coefficients, even
    # small ones. The cutoff makes a row of the objective too.
    if max(abs(guard.program.factors).max(), guard.program.objective.max()) > 1:
        options.append("preprocess off")
    return options


def _on_cbc(problem: Any, guard: Guard, budget: Budget) -> bool:
    """Solve the problem with CBC, and return whether it ended before the time limit."""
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
            "options": _cbc_options(guard),
        }
        kinds = [
            getattr(pulp, name) for name in ("COIN_CMD", "PULP_CBC_CMD") if hasattr(pulp, name)
        ]
        cbc = next((found for kind in kinds if (found := kind(**settings)).available()), None)
        if cbc is None:
            raise RunError("CBC is not installed: try pip install 'pulp[cbc]', or solver=highs")
        with following(log, lambda text: guard.claim(bound_in_log(text, guard.cutoff))):
            problem.solve(cbc)
        in_time = budget.remaining() > 0 and time.perf_counter() - began < limit
        guard.claim(bound_in_log(text_of(log), guard.cutoff, in_time=in_time))
        return in_time
