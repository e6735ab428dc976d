"""The curve of coverage against the budget, which shows what each further set buys."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from uscp.model.constraints import Constraints
from uscp.model.cover import Cover, objective, whole_cost
from uscp.model.settings import Effort
from uscp.model.variant import Variant
from uscp.run.jobs import SOLVE_SECONDS
from uscp.run.runner import Runner
from uscp.variants.residual import allowed_holders, residual_of
from uscp.variants.solving import solve_residual

_MOST_POINTS = 50


@dataclass
class Point:
    """One point on the curve of coverage against budget: a budget, its best cover, and a bound.

    Costs and weights are the scaled integers that the solvers use, and not the user's own figures.
    """

    budget: int
    cover: Cover
    missed: int
    """The total weight of the elements that the cover leaves uncovered."""
    least_missed: int
    """A lower bound on the weight that any cover within this budget leaves uncovered."""


def trace_curve(
    constraints: Constraints, effort: Effort, runner: Runner, points: list[Point]
) -> None:
    """Solve the variant for a range of budgets, and append a point for each to `points`.

    The budgets go up to one that covers all that can be covered, and they share the time.
    """
    instance = constraints.instance
    assert instance.variant
    weights, demands = instance.variant.weights, instance.variant.demands

    def asked(most_cost: int | None, least_weight: int | None) -> Constraints:
        variant = Variant(demands, weights, most_cost, least_weight)
        return replace(constraints, instance=replace(instance, variant=variant))

    def solved(question: Constraints, seconds: float, prove: bool) -> tuple[Cover, int]:
        residual = residual_of(question)
        limit = None if prove and not effort.time else seconds
        found = solve_residual(residual.instance, replace(effort, time=limit, prove=prove), runner)
        if found.interrupted:
            raise KeyboardInterrupt
        return residual.lift(found.cover), residual.offset + found.bound

    seconds = effort.time or SOLVE_SECONDS
    reachable = int(weights[allowed_holders(constraints) >= demands].sum())
    whole, _ = solved(asked(None, reachable), seconds / 10, False)
    first, last = whole_cost(instance, constraints.kept), whole_cost(instance, whole)
    rest = int(weights.sum()) - reachable
    budgets = np.unique(np.linspace(first, last, min(last - first, _MOST_POINTS) + 1).round())
    wanted = sorted({*map(int, budgets[:-1])} - {0, *(one.budget for one in points)})
    points.append(Point(last, whole, rest, rest))
    for budget in wanted:
        question = asked(budget, None)
        cover, bound = solved(question, 0.9 * seconds / len(wanted), effort.prove)
        points.append(Point(budget, cover, objective(question.instance, cover), bound))


def tidied(points: list[Point]) -> list[Point]:
    """Return the points by rising budget, each improved by its neighbours.

    Those that can gain nothing are left out.

    A cover serves every larger budget too, and a bound holds for every smaller one.
    """
    points = sorted(map(replace, points), key=lambda one: (one.budget, one.missed))
    for before, point in pairwise(points):
        if before.missed <= point.missed:
            point.cover, point.missed = before.cover, before.missed
    for after, point in pairwise(reversed(points)):
        point.least_missed = max(point.least_missed, after.least_missed)
    return [
        point
        for before, point in zip([None, *points], points, strict=False)
        if before is None or (point.budget > before.budget and point.least_missed < before.missed)
    ]
