"""Our reading of the outline of Kinney, Barnes and Colletti's tabu search, all that is public.

The sets fall into groups by their values in the LP relaxation. Among moves of equal fitness, the
search adds from the highest group and removes from the lowest. Its tenure grows when solutions
repeat, and shrinks when they do not.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csr_array

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu.method import default_tenure
from uscp.heuristics.tabu.variants import UNIT, Rules, advance, new_variant
from uscp.kernels.slices import KernelSearch, run_in_slices
from uscp.model.instance import Instance
from uscp.model.options import Option
from uscp.model.run import Budget, Outcome, Report

_LP_SHARE = 0.3
_LEAST_SECONDS_A_NONZERO = 5e-6


def reactive_tabu(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    groups: Annotated[int, Option("groups of sets by LP value; 1 leaves out the LP", 1, 100)] = 2,
) -> Outcome:
    start = greedy_cover(instance)
    report(start)
    rank = _ranks(instance, groups, _LP_SHARE * budget.remaining())
    bias = rank * (UNIT // (4 * groups))  # small enough that it only breaks ties
    state = new_variant(
        instance, start, default_tenure(len(start)), seed, Rules(adaptive=True), bias
    )
    return run_in_slices(KernelSearch(advance, state), budget, report)


def _ranks(instance: Instance, groups: int, seconds: float) -> NDArray[np.int64]:
    """0 for the highest values. The last group is the sets that the LP leaves out.

    If the LP cannot be solved in the time, all the sets are one group.
    """
    rank = np.zeros(instance.n_sets, np.int64)
    if groups == 1 or seconds < _LEAST_SECONDS_A_NONZERO * instance.nonzeros:
        return rank
    shape = instance.n_elements, instance.n_sets
    rows = csr_array(
        (-np.ones(instance.nonzeros), instance.element_sets, instance.element_start), shape
    )
    limit = {"time_limit": min(seconds, 1e9)}
    solved = linprog(np.ones(shape[1]), rows, -np.ones(shape[0]), method="highs-ipm", options=limit)
    if solved.success:
        used = solved.x > 1e-6
        limits = np.quantile(solved.x[used], np.arange(1, groups - 1) / (groups - 1))
        rank[:] = np.where(
            used, len(limits) - np.searchsorted(limits, solved.x, "right"), groups - 1
        )
    return rank
