"""The solver `cp-sat`: OR-Tools' CP-SAT, with a Boolean for each set and a clause an element."""

from typing import Any

from uscp.exact.formulation import IntegerProgram
from uscp.exact.guard import Guard, integer_bound, run_guarded
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

# By default two workers prove a bound of 0 on scp41, because neither puts the clauses into its LP.
# The first of these raises the LP bound; the second, pure clause learning, closes small Steiner
# instances, where the LP is no help.
_SUBSOLVERS = ["lb_tree_search", "no_lp", "max_lp", "core", "objective_lb_search", "quick_restart"]


def cp_sat(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Solve the instance's integer program with CP-SAT, and report its covers and bounds."""
    return run_guarded(
        lambda guard: _solve(guard, budget, seed), instance, budget, report, in_floats=False
    )


def _solve(guard: Guard, budget: Budget, seed: int) -> bool:
    """Run CP-SAT once on `guard.program`, and return whether it ended before the time limit.

    Its solutions and bounds are passed as they are found to `guard`, which vets and reports them.
    """
    with budget.clock.paused():
        from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    _formulate(model.proto, guard.program, guard.cutoff)

    class CoverCallback(cp_model.CpSolverSolutionCallback):
        """Passes on each solution that CP-SAT finds, to be checked and reported as a cover."""

        def on_solution_callback(self) -> None:
            guard.offer(list(self.response_proto.solution))

    def claim(value: float) -> None:
        guard.claim(integer_bound(value, guard.cutoff, exact=True))

    solver = cp_model.CpSolver()
    _configure(solver.parameters, budget, seed)
    solver.best_bound_callback = claim
    status = solver.solve(model, CoverCallback())

    if status == cp_model.INFEASIBLE and guard.cutoff is not None:
        guard.claim(guard.cutoff)
        return True
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RunError(f"CP-SAT answered {solver.status_name(status)}: {solver.solution_info()}")
    claim(solver.best_objective_bound)
    return bool(status == cp_model.OPTIMAL)


def _formulate(proto: Any, program: IntegerProgram, cutoff: int | None) -> None:
    """Write the program into `proto`, an empty CP-SAT model, with its objective below `cutoff`."""
    # The proto is filled directly: a Python object for each set takes seconds on large instances.
    for most in program.most.tolist():
        proto.variables.add().domain.extend([0, most])
    for columns, factors, least in program.rows():
        if least == 1:
            proto.constraints.add().bool_or.literals.extend(columns)
        else:
            row = proto.constraints.add().linear
            row.vars.extend(columns)
            row.coeffs.extend(factors)
            row.domain.extend([least, 2**62])
    proto.objective.vars.extend(range(len(program.objective)))
    proto.objective.coeffs.extend(program.objective.tolist())
    if cutoff is not None:
        proto.objective.domain.extend([0, cutoff - 1])


def _configure(parameters: Any, budget: Budget, seed: int) -> None:
    """Set CP-SAT's `parameters`: time limit, seed, threads, and subsolvers that raise bounds."""
    parameters.max_time_in_seconds = budget.remaining()
    parameters.random_seed = seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.linearization_level = 2
    parameters.num_workers = budget.threads
    if budget.threads > 1:
        parameters.subsolvers.extend(_SUBSOLVERS[: budget.threads])
        parameters.num_full_subsolvers = min(budget.threads, len(_SUBSOLVERS))
