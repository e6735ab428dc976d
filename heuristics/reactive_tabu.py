"""A reactive tabu search after Kinney, Barnes and Colletti.

Only an outline of their method is public, so this is our reading of it. The sets fall into groups
by their values in the LP relaxation. Among moves of equal fitness, the search adds from the highest
group and removes from the lowest. Its tenure grows when solutions repeat, and shrinks when they do
not. The search itself is the kernel of `tabu/variants.py`.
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

_LP_SHARE = 0.3  # the fraction of the remaining time that the LP may take
_LEAST_SECONDS_A_NONZERO = 5e-6  # with less time than this for each nonzero, the LP is not tried


def reactive_tabu(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    groups: Annotated[int, Option("groups of sets by LP value; 1 leaves out the LP", 1, 100)] = 2,
) -> Outcome:
    """Run a tabu search whose tenure grows when solutions repeat, and return the best cover.

    It starts from the greedy cover. Ties between moves favour sets with high values in the LP
    relaxation.
    """
    start = greedy_cover(instance)
    report(start)
    rank = _ranks(instance, groups, _LP_SHARE * budget.remaining())
    bias = rank * (UNIT // (4 * groups))  # small enough that it only breaks ties
    state = new_variant(
        instance, start, default_tenure(len(start)), seed, Rules(adaptive=True), bias
    )
    return run_in_slices(KernelSearch(advance, state), budget, report)


def _ranks(instance: Instance, groups: int, seconds: float) -> NDArray[np.int64]:
    """Return each set's group, from 0 to `groups` − 1, by its value in the LP relaxation.

    Group 0 has the highest values, and the last group has the sets whose value is 0. If the LP
    cannot be solved within `seconds`, every set is in group 0.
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
