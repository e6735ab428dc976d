"""The guard between us and a standard solver. It limits what the solver is given and believed.

CP-SAT, HiGHS and CBC all give wrong bounds when coefficients are large. So none of them ever sees
a coefficient above 10⁶ in a row, or above 10⁹ in the objective:

- A row with larger coefficients is written digit by digit, with integer carries. That is exact.
- A larger objective is divided by a step and rounded down, which can only lower the bound. The
  exact cutoff then becomes a row, so "infeasible" still proves that no cover is better.

A solver that works in floating point also loses one part in 10⁷ of each bound that it claims.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from uscp.exact.formulation import IntegerProgram, program_of
from uscp.model.cover import CoverError, checked, objective
from uscp.model.instance import Indices, Instance
from uscp.model.run import Budget, Outcome, Report
from uscp.model.variant import Whole

MOST_IN_A_ROW, MOST_IN_THE_OBJECTIVE = 10**6, 10**9
_DIGIT_BASE = 10**4
_FLOAT_PRECISION = 10**7  # HiGHS and CBC work to a relative tolerance of one over this


class Guard:
    """An instance's integer program, with coefficients small enough to trust a MIP or CP solver.

    The solver minimises `program`, looking only for objectives below `cutoff` if there is one. It
    passes its solutions to `offer`, and its bounds to `claim`, which report them for the instance.
    """

    def __init__(
        self, instance: Instance, upper_bound: int | None, report: Report, *, in_floats: bool
    ) -> None:
        self._instance, self._report, self._in_floats = instance, report, in_floats
        self._upper_bound = upper_bound
        self.program, self.cutoff, self.step = _within_range(instance, upper_bound)
        self.bound = 0
        self.best = upper_bound
        """The objective of the best cover, in the instance's units."""

    @property
    def is_closed(self) -> bool:
        """Whether the bound has reached the best cover, so that the solver need not go on."""
        return self.best is not None and self.bound >= self.best

    def offer(self, values: Any) -> None:
        """Report the cover that these values of the variables choose, unless it is no cover."""
        chosen = np.array(values, float)[: self._instance.n_sets] > 0.5
        try:
            cover = checked(self._instance, np.flatnonzero(chosen))
        except CoverError:  # PuLP also hands out values that are no solution
            return
        value = objective(self._instance, cover)
        self.best = value if self.best is None else min(self.best, value)
        self._report(cover)

    def claim(self, bound: int) -> None:
        """Turn a solver's bound on `program` into one on the instance, and report any gain.

        It is scaled back to the instance's costs, and weakened a little if the solver works in
        floats.
        """
        if self._in_floats:  # rounding blurs the last digits, even of "nothing is cheaper"
            bound -= (bound + int(self.program.objective.max())) // _FLOAT_PRECISION
        bound *= self.step
        if self._upper_bound is not None:
            bound = min(bound, self._upper_bound)
        if bound > self.bound:
            self.bound = bound
            self._report(bound=bound)


def run_guarded(
    solve: Callable[[Guard], bool],
    instance: Instance,
    budget: Budget,
    report: Report,
    *,
    in_floats: bool,
) -> Outcome:
    """Run another library's solver on a program whose coefficients are small enough to trust.

    `solve` runs it once, and returns whether it ended before its time limit. `in_floats` says that
    it works in floating point, so that its bounds are weakened a little. A large objective is
    rounded, and its optimum then need not be the instance's. So the solver runs again, with its own
    cover as the cutoff, until it finds no better one.
    """
    upper_bound, bound = budget.upper_bound, 0
    while True:
        guard = Guard(instance, upper_bound, report, in_floats=in_floats)
        finished = solve(guard)
        bound = max(bound, guard.bound)
        if not finished or guard.step == 1 or guard.best in (upper_bound, bound):
            return Outcome(bound=bound, stop="finished" if finished else "time")
        upper_bound = guard.best


def integer_bound(value: float, cutoff: int | None, *, exact: bool = False) -> int:
    """Round a solver's floating-point bound up, with a tolerance that can only weaken it.

    A solver that was asked for objectives below `cutoff` proves nothing above it. An `exact`
    solver works in integers, and only tells its bound as a float.
    """
    if not math.isfinite(value) or abs(value) > 2**53:  # solvers' ways to say "no bound yet"
        return 0
    bound = max(0, math.ceil(value - 1e-4 - (0 if exact else 1 / _FLOAT_PRECISION) * abs(value)))
    return bound if cutoff is None else min(bound, cutoff)


def _within_range(
    instance: Instance, upper_bound: int | None
) -> tuple[IntegerProgram, int | None, int]:
    """Return the instance's integer program with coefficients small enough to trust a solver.

    The other results are `upper_bound` as a cutoff in the program's units, or None without one, and
    the number by which the objective has been divided.
    """
    program = program_of(instance)
    costs = program.objective
    if instance.variant and instance.variant.is_partial:  # its last row holds costs or weights
        program, columns, factors, least = program.without_last_row()
        program = _with_knapsack(program, columns, -factors, -least)
    if costs.max() <= MOST_IN_THE_OBJECTIVE:
        return program, upper_bound, 1
    if upper_bound is not None:
        costs = np.minimum(costs, upper_bound)  # such a variable is ruled out either way
    step = max(1, -(-int(costs.max()) // MOST_IN_THE_OBJECTIVE))
    coarse = np.zeros_like(program.objective)
    coarse[: len(costs)] = costs // step
    program = program._replace(objective=coarse)
    if upper_bound is None or step == 1:
        return program, upper_bound, step
    columns = np.arange(len(costs), dtype=np.int32)
    cutoff = (upper_bound - 1) // step + 1
    return _with_knapsack(program, columns, costs, upper_bound - 1), cutoff, step


def _with_knapsack(
    program: IntegerProgram, columns: Indices, weights: Whole, capacity: int
) -> IntegerProgram:
    """Add the constraint Σ weight · x ≤ capacity, as several rows if its weights are large.

    Those rows are the columns of a long addition. Each says that its digits, with the carry from
    the row before and less the base times its own carry, are at most the capacity's digit.
    """
    weights = np.minimum(weights, capacity + 1)
    if weights.max() > MOST_IN_A_ROW:
        while weights.max() > _DIGIT_BASE:
            carry = len(program.objective)
            program = program.with_variable(most=len(columns))
            columns = np.append(columns, carry)
            factors = np.append(-(weights % _DIGIT_BASE), _DIGIT_BASE)
            program = program.with_row(columns, factors, -(capacity % _DIGIT_BASE))
            weights, capacity = np.append(weights // _DIGIT_BASE, 1), capacity // _DIGIT_BASE
    return program.with_row(columns, -weights, -capacity)
