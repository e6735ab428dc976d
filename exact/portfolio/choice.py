"""Which engines suit a part, and how much of the time each gets.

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
from uscp.exact.interval import Interval
from uscp.exact.lp import lp
from uscp.exact.pulp_mip import pulp_mip
from uscp.model.instance import Instance
from uscp.presolve.automorphisms import looks_symmetric


@dataclass(frozen=True)
class EnginePlan:
    name: str
    engine: Callable[..., Any]
    """An engine, or in a child process also a plain solver."""
    share: Callable[[Interval], float]
    after: float = 0.0
    """The part's seconds before it starts, so that an easy part is spared the cost of that."""
    first_seconds: float = 0.0
    """It gets this much time at once, whatever its share."""
    is_foreign: bool = False
    """Another library's code runs in a child process."""
    proves_later: bool = False
    """Its proof follows its bound, so it goes on after it has closed the interval."""
    is_awaited: bool = False
    """It is compiled before it runs, even where the others join only once they are ready."""


_foreign = partial(EnginePlan, is_foreign=True)
_maxsat = partial(_foreign, "maxsat", maxsat_engine, proves_later=True)


def choose_engines(
    instance: Instance, cores: int, stock: bool, long: bool = False
) -> list[EnginePlan]:
    """In the order of their first turns. An engine that finds itself unsuitable soon ends.

    For a `long` proof the LP search always takes part, since only it can resume or be shared out.
    """
    choices = [EnginePlan("lagrange", lagrange_engine, fixed(1), is_awaited=True)]
    if instance.nonzeros > MOST_NONZEROS_FOR_STANDARD_SOLVERS:
        return choices
    counts = instance.whole_costs is None
    symmetric, for_cores = counts and looks_symmetric(instance), _suits_cores(instance)
    for_search = max(0.02, 1 - for_cores) * fits_bitsets(instance)
    by_lp = fits_lanes(instance) and (long or (not symmetric and _suits_lp(instance)))
    if symmetric:
        choices.append(EnginePlan("symmetry", symmetry_engine, fixed(1)))
        for_cores *= 0.1 if instance.n_sets < 1000 else 0.5
    elif for_search:
        # Even where it has little hope it goes first, because it soon ends on a small part.
        share = _beside_lp(for_search) if by_lp else fixed(for_search)
        choices.append(EnginePlan("branch", branch_engine, share, first_seconds=0.01))
    if by_lp:
        share = _by_reach(max(0.02, 1 - for_cores))
        choices.append(EnginePlan(NAME, lp_search_engine, share, after=0.0 if long else 0.05))
    if for_cores > 0.01:
        choices += [EnginePlan("packing", packing_walk, fixed(0.05), first_seconds=0.1)] * counts
        choices.append(_maxsat(fixed(for_cores), after=0.05 / for_cores))
    if for_cores > 0.5 and cores > 1:  # its time varies much with the first cores that it meets
        choices.append(_maxsat(fixed(for_cores / 2), after=1))
    choices += [
        EnginePlan(
            "treewidth", treewidth_engine, fixed(0.3), first_seconds=0.03, proves_later=True
        ),
        _foreign("lp", lp, fixed(0.1), after=1),
    ]
    if stock:
        choices += [
            _foreign("pulp", pulp_mip, _by_gap(0.3), after=2),
            _foreign("cp-sat", cp_sat, _by_gap(0.1), after=4),
        ]
    return choices


def fixed(share: float) -> Callable[[Interval], float]:
    return lambda _: share


def _suits_lp(instance: Instance) -> bool:
    """Where every element has two sets, or three, the LP bound is no better than counting."""
    degrees = np.diff(instance.element_start)
    return instance.whole_costs is not None or not degrees.min() == degrees.max() <= 3


def _beside_lp(share: float) -> Callable[[Interval], float]:
    """Branching keeps its share where it has a search for dense parts. With costs it keeps some,
    since its 64-bit weights can tell costs apart that are too close for the LP search.
    """

    def of(known: Interval) -> float:
        if is_dense(known.instance, known.lower):
            return 3 * share
        return share * (0.03 if known.instance.whole_costs is None else 0.2)

    return of


def _by_reach(share: float) -> Callable[[Interval], float]:
    """Once the LP search expects to close the gap within a day, it gets nearly all the time."""

    def of(known: Interval) -> float:
        if is_dense(known.instance, known.lower):
            return 0.3 * share
        return share * (10 if known.seconds_left < 86_400 else 1)

    return of


def _by_gap(most: float) -> Callable[[Interval], float]:
    """Cutting planes close gaps of a few percent, and seldom larger ones."""
    return lambda known: most * (0.05 + math.exp(-25 * (known.upper / max(1, known.lower) - 1)))


def _suits_cores(instance: Instance) -> float:
    """From 0 to 1: how likely core-guided search is to beat our own branching.

    Cores stay small where elements have few sets and sets have few elements. Branching bounds the
    whole part at once, so it loses as parts grow, and is at its best on graphs.
    """
    degree, size = instance.nonzeros / instance.n_elements, instance.nonzeros / instance.n_sets
    sparse = 1 / (1 + (degree / 9) ** 4) / (1 + (size / 40) ** 2)
    sets_for_branching = 100 + 35 * size if is_graph(instance) else 100
    return sparse / (1 + (sets_for_branching / instance.n_sets) ** 3)
