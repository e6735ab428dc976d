"""Which of the portfolio's solvers (engines) suit an instance, and how much of the time each gets.

The shares come from trials on PACE 2025's public files, on OR-Library's, and on generated ones.
They depend on the sizes of the rows, the density, the symmetry, the gap and whether there are
costs, and on nothing else.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from uscp.exact import MOST_NONZEROS_FOR_STANDARD_SOLVERS
from uscp.exact.cp_sat import cp_sat
from uscp.exact.engines.branch.deepening import fits_bitsets, is_dense, is_graph
from uscp.exact.engines.branch.solver import branch_engine
from uscp.exact.engines.lagrange import lagrange_engine
from uscp.exact.engines.lp_search.case import fits_lanes
from uscp.exact.engines.lp_search.solver import NAME, lp_search_engine
from uscp.exact.engines.maxsat.solver import maxsat_engine
from uscp.exact.engines.packing_walk import packing_walk
from uscp.exact.engines.symmetry.solver import symmetry_engine
from uscp.exact.engines.treewidth import treewidth_engine
from uscp.exact.highs_mip import highs_mip
from uscp.exact.interval import Interval
from uscp.exact.lp import lp
from uscp.model.instance import Instance
from uscp.presolve.automorphisms import looks_symmetric


@dataclass(frozen=True)
class EnginePlan:
    """When, where and for how long the portfolio runs one solver on a presolved instance's part."""

    name: str
    """The name under which the engine's bounds and failures are reported."""
    engine: Callable[..., Any]
    """The solver to run: a generator function that yields between slices of work.

    If it runs in a child process (`is_foreign`), it may also be a plain solver function.
    """
    share: Callable[[Interval], float]
    """Returns the solver's weight in the division of time, given the present bounds.

    Time is divided in proportion to the weights, and the solver that suits the instance best has
    about 1.
    """
    after: float = 0.0
    """The seconds that other solvers must have spent on the instance before this one starts.

    An easy instance is thus spared the cost of starting it.
    """
    sooner: float = math.inf
    """The seconds after which it starts all the same, if its share is then at least a half."""
    first_seconds: float = 0.0
    """The first seconds of its own running time, in which the solver is favoured with turns.

    Its weight in the division of time is then at least 1, about that of the best-suited solver.
    """
    patience: float = math.inf
    """The seconds of its own running time without a better bound or cover that halve its share."""
    is_foreign: bool = False
    """Whether the engine calls another library, and therefore runs in a child process."""
    proves_later: bool = False
    """Whether the solver's proof comes after its bound, so that it runs on once the gap is closed.
    """
    is_awaited: bool = False
    """Whether the portfolio waits for this engine's kernels to be compiled.

    Other engines may be compiled in the background, and join only once they are ready.
    """

    def is_due(self, interval: Interval, seconds: float) -> bool:
        """Return whether the solver may start, once others have spent so long on its part."""
        return seconds >= self.after or (seconds >= self.sooner and self.share(interval) >= 0.5)


_foreign = partial(EnginePlan, is_foreign=True)
_maxsat = partial(_foreign, "maxsat", maxsat_engine, proves_later=True)


def choose_engines(
    instance: Instance, cores: int, stock: bool, long: bool = False, searching: float = 0.0
) -> list[EnginePlan]:
    """Return the plans of the solvers that suit the instance, in the order of their first turns.

    `stock` adds the standard solvers, HiGHS and CP-SAT. `long` says that the run has a work folder
    or a cluster. The LP-based branch and bound then takes part wherever the instance fits it, since
    only it can resume or be shared out. A solver that finds itself unsuitable soon ends.
    `searching` is the share of a local search beside them, which the standard solvers must rival.
    """
    plans = [EnginePlan("lagrange", lagrange_engine, fixed(1), is_awaited=True)]
    if instance.nonzeros > MOST_NONZEROS_FOR_STANDARD_SOLVERS:
        return plans
    # HiGHS takes long over the LP of many rows, the more so where equal costs make it degenerate.
    rows = instance.n_elements / (30_000 if instance.whole_costs is None else 100_000)
    rival = max(1, searching) / (1 + rows**4)
    has_unit_costs = instance.whole_costs is None
    symmetric = has_unit_costs and looks_symmetric(instance)
    maxsat_share = _maxsat_suitability(instance)
    branch_share = max(0.02, 1 - maxsat_share) if fits_bitsets(instance) else 0.0
    with_lp_search = fits_lanes(instance) and (long or (not symmetric and _suits_lp(instance)))
    if symmetric:
        plans.append(EnginePlan("symmetry", symmetry_engine, fixed(1)))
        maxsat_share *= 0.1 if instance.n_sets < 1000 else 0.5
    elif branch_share:
        # Even where it has little hope it goes first, because it soon ends on a small part.
        share = _branch_share_beside_lp(branch_share) if with_lp_search else fixed(branch_share)
        plans.append(EnginePlan("branch", branch_engine, share, first_seconds=0.01))
    if with_lp_search:
        share = _lp_search_share(max(0.02, 1 - maxsat_share))
        plans.append(EnginePlan(NAME, lp_search_engine, share, after=0.0 if long else 0.05))
    if maxsat_share > 0.01:
        if has_unit_costs:
            plans.append(EnginePlan("packing", packing_walk, fixed(0.05), first_seconds=0.1))
        plans.append(_maxsat(fixed(maxsat_share), after=0.05 / maxsat_share))
    if maxsat_share > 0.5 and cores > 1:
        # A second seed pays, since MaxSAT's time varies much with its first unsatisfiable cores.
        plans.append(_maxsat(fixed(maxsat_share / 2), after=1))
    plans += [
        EnginePlan(
            "treewidth", treewidth_engine, fixed(0.3), first_seconds=0.03, proves_later=True
        ),
        _foreign("lp", lp, _share_near_lp(0.1, rival), after=1, sooner=0.3, patience=3),
    ]
    if stock:
        highs_share = _share_near_lp(0.03, 3 * rival, maxsat_share)
        plans += [
            _foreign("highs", highs_mip, highs_share, after=2, sooner=0.15, patience=3),
            _foreign("cp-sat", cp_sat, _share_by_gap(0.005, 0.1), after=4),
        ]
    return plans


def fixed(share: float) -> Callable[[Interval], float]:
    """Return a function for `EnginePlan.share` that gives this share whatever the bounds are."""
    return lambda _: share


def _suits_lp(instance: Instance) -> bool:
    """Return whether the LP bound is likely to be worth its time on this instance.

    It is not with unit costs where all elements have the same number of sets, at most three. The LP
    bound is then no better than counting.
    """
    degrees = np.diff(instance.element_start)
    return instance.whole_costs is not None or not degrees.min() == degrees.max() <= 3


def _branch_share_beside_lp(share: float) -> Callable[[Interval], float]:
    """Return the function that gives the solver `branch` its share of time beside `lp-search`.

    `share` is what it would have alone. It gets three times that where its search for dense
    instances applies, and little elsewhere. With costs it keeps a fifth, since its 64-bit Lagrange
    multipliers can tell costs apart that are too close for `lp-search`.
    """

    def share_for(interval: Interval) -> float:
        if is_dense(interval.instance, interval.lower):
            return 3 * share
        return share * (0.03 if interval.instance.whole_costs is None else 0.2)

    return share_for


def _lp_search_share(share: float) -> Callable[[Interval], float]:
    """Return the function that gives the LP search its share of time, which is normally `share`.

    Once it expects to close the gap within a day, it gets ten times that, which is nearly all the
    time. On a dense part it gets less, in favour of `branch`.
    """

    def share_for(interval: Interval) -> float:
        if is_dense(interval.instance, interval.lower):
            return 0.3 * share
        return share * (10 if interval.seconds_left < 86_400 else 1)

    return share_for


def _share_by_gap(least: float, most: float) -> Callable[[Interval], float]:
    """Return the function that gives a standard solver more time as the relative gap narrows.

    The share rises from `least` by up to `most`. Cutting planes close gaps of a few percent, and
    seldom larger ones.
    """
    return lambda interval: (
        least + most * math.exp(-25 * (interval.upper / max(1, interval.lower) - 1))
    )


def _share_near_lp(least: float, most: float, cuts: float = 0.0) -> Callable[[Interval], float]:
    """Return the function that gives HiGHS a share from `least` to `most`, if the LP is near.

    It is near if the gap is small. Without costs the bound must also be the LP's, since one of our
    searches may have left that far behind. `cuts`, from 0 to 1, is the hope that cutting planes
    close even a wide gap, as they do where elements have few sets.
    """
    by_gap = _share_by_gap(least, most)

    def share_for(interval: Interval) -> float:
        if interval.source == "highs":
            return least + most
        if interval.instance.whole_costs is None:
            return by_gap(interval) if interval.source in ("lagrange", "lp") else least
        return max(by_gap(interval), most * cuts / 3)

    return share_for


def _maxsat_suitability(instance: Instance) -> float:
    """Return a score from 0 to 1 for how likely core-guided MaxSAT is to beat our own branching.

    Unsatisfiable cores stay small where elements have few sets and sets have few elements.
    Branching bounds the whole part at once, so it loses as parts grow, and is at its best on
    graphs.
    """
    degree, size = instance.nonzeros / instance.n_elements, instance.nonzeros / instance.n_sets
    sparse = 1 / (1 + (degree / 9) ** 4) / (1 + (size / 40) ** 2)
    sets_for_branching = 100 + 35 * size if is_graph(instance) else 100
    return sparse / (1 + (sets_for_branching / instance.n_sets) ** 3)
