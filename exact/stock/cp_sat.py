"""OR-Tools' CP-SAT: a Boolean for each set, and a clause for each element."""

from typing import Any

import numpy as np

from uscp.exact.formulation import program_of
from uscp.exact.stock.rounding import integer_bound
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

# By default two workers prove a bound of 0 on scp41, because neither puts the clauses into its LP.
# The first of these raises the LP bound; the second, pure clause learning, closes small Steiner
# instances, where the LP is no help.
_SUBSOLVERS = ["lb_tree_search", "no_lp", "max_lp", "core", "objective_lb_search", "quick_restart"]


def cp_sat(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    with budget.clock.paused():
        from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    _formulate(model.proto, instance, budget.upper_bound)

    class Covers(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(np.flatnonzero(list(self.response_proto.solution)[: instance.n_sets]))

    solver = cp_model.CpSolver()
    _configure(solver.parameters, budget, seed)
    solver.best_bound_callback = lambda value: report(
        bound=integer_bound(value, budget.upper_bound, exact=True)
    )
    status = solver.solve(model, Covers())

    if status == cp_model.INFEASIBLE and budget.upper_bound is not None:
        return Outcome(bound=budget.upper_bound)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RunError(f"CP-SAT answered {solver.status_name(status)}: {solver.solution_info()}")
    bound = integer_bound(solver.best_objective_bound, budget.upper_bound, exact=True)
    return Outcome(bound=bound, stop="finished" if status == cp_model.OPTIMAL else "time")


def _formulate(proto: Any, instance: Instance, upper_bound: int | None) -> None:
    # The proto is filled directly: a Python object for each set takes seconds on large instances.
    program = program_of(instance)
    for _ in range(len(program.objective)):
        proto.variables.add().domain.extend([0, 1])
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
    if upper_bound is not None:
        proto.objective.domain.extend([0, upper_bound - 1])


def _configure(parameters: Any, budget: Budget, seed: int) -> None:
    parameters.max_time_in_seconds = budget.remaining()
    parameters.random_seed = seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.linearization_level = 2
    parameters.num_workers = budget.threads
    if budget.threads > 1:
        parameters.subsolvers.extend(_SUBSOLVERS[: budget.threads])
        parameters.num_full_subsolvers = min(budget.threads, len(_SUBSOLVERS))
