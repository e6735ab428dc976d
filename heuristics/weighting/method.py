"""The method `weighting`, and the choice of the local searches that it runs on an instance.

Its main search is row weighting, after Gao, Yao, Weise and Li's RWLS and the joint swap of PACE
2025's winner. With one set fewer than the best cover, swap a set that loses little weight for one
that holds a random uncovered element. Break ties by age, and when no fewer elements are uncovered
than before, raise the weight of one of them. With costs, or far more sets than elements, swaps are
made within a core; see `core_search.py`.

`weighting`, near the end of this file, reduces the instance, and searches each independent part
alone. No one search is best everywhere, so those that suit a part take turns. `choose_searches`
says which they are and how much of the time each gets. That depends on the part's density, on the
sizes of its rows and their spread, and on whether there are costs.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Annotated

import numpy as np

from uscp.heuristics.belief.method import FIRST_SWEEPS, BeliefSearch
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.rounding import rounded
from uscp.heuristics.state import new_best, new_state
from uscp.heuristics.tabu.method import LARGE_COVER, default_tenure, is_dense, tabu_search
from uscp.heuristics.variants import VariantSearch
from uscp.heuristics.weighting import kernel, noisy_swap, orbits
from uscp.heuristics.weighting.core_search import CoreSearch
from uscp.heuristics.weighting.kernel import SwapRules
from uscp.heuristics.weighting.overlaps import overlap_bytes
from uscp.heuristics.weighting.round_robin import RoundRobin, SearchPlan, Turn
from uscp.kernels.slices import KernelSearch, LocalSearch, SharingSearch, run_in_slices
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.options import Option, Reduce
from uscp.model.run import Budget, Outcome, Report
from uscp.presolve.automorphisms import looks_symmetric
from uscp.presolve.presolved import Presolved, presolve
from uscp.presolve.rules.costs import RULES_WITH_COSTS
from uscp.presolve.rules.domination import dominate

# The joint swap's settings follow the winner of PACE 2025's heuristic track, and the eager weights
# follow Fontan's setcoveringsolver.
JOINT_SWAP = SwapRules(joint=True, first_weight=16, rest=2, noise=50)
EAGER_SWAP = SwapRules(joint=True, first_weight=8, rest=2, noise=1, eager=True)
FAST_WEIGHTS = SwapRules(joint=False, first_weight=16, rest=2, noise=2)
# On dense random instances, weights that diverge quickly only blur the count of uncovered elements.
SLOW_WEIGHTS = SwapRules(joint=False, first_weight=10_000, rest=3, noise=2)
# The noisy swap's settings, which were the best on generated instances of 300 to 1,000 elements
# and densities of 2 to 5%.
TEMPERATURE, PREFERENCE = 0.37, 0.03

# These thresholds mark where each kind of swap won, in short trials on OR-Library's, the rail and
# PACE's files.
_MANY_NEIGHBOURS = 400  # the mean size of a set, times the mean number of sets of an element
_SMALL_SET = 12  # the mean size of a set, up to which the joint swap is always used
_MANY_SETS = 12  # with more sets an element, gains are cheaper to compute on demand than to keep

# From this size of the greedy cover on, belief propagation takes turns, and covers are crossed.
_LEAST_SIZE_TO_CROSS = 120
# One search stays short of a cover by this share of its sets, if that is at least so many sets.
_SHORTFALL, _LEAST_SHORTFALL = 0.002, 10

_CORE_NANOSECONDS = 1000  # the rough time of one iteration of `CoreSearch`
_MOST_MATRIX_BYTES = 2**27  # the memory that one search's bit matrices may take
_MOST_NONZEROS_FOR_ORBITS = 1_000_000


def choose_searches(instance: Instance, size: int, seed: int, with_tabu: bool) -> list[SearchPlan]:
    """Return the local searches that should take turns on an instance, in the order of their turns.

    `size` is the number of sets in its greedy cover, and `with_tabu` allows the tabu search. The
    searches on the whole instance come first, by falling share of the time. Belief propagation
    follows the first of them.
    """
    in_cores = CoreSearch(instance, seed, JOINT_SWAP).starting_from
    belief = [_belief_plan(instance, seed)] if size >= _LEAST_SIZE_TO_CROSS else []
    if instance.whole_costs is not None:
        return [*belief, SearchPlan(in_cores, _CORE_NANOSECONDS)]
    plans = _plain_searches(instance, size, seed, with_tabu)
    plans[1:1] = belief
    if size * _SHORTFALL >= _LEAST_SHORTFALL:
        short = partial(_start_short_of_a_cover, instance, seed)
        latest = partial(_completed, instance)
        plans.append(SearchPlan(short, _joint_nanoseconds(instance), first_round=1, latest=latest))
    if (share := _share_of_cores(instance)) > 0.5:
        plans.append(SearchPlan(in_cores, _CORE_NANOSECONDS, share, first_round=1))
    if instance.nonzeros <= _MOST_NONZEROS_FOR_ORBITS and looks_symmetric(instance):
        start = partial(orbits.OrbitSearch, instance, seed, _start_best_search)
        plans.append(SearchPlan(start, orbits.NANOSECONDS, 2, first_round=2, follows=False))
    return plans


def _belief_plan(instance: Instance, seed: int) -> SearchPlan:
    """Return the plan of belief propagation, whose first turn is long enough for an attempt.

    A sweep reads every set. So it joins in late where there are far more sets than elements, and a
    search among few of them is far quicker.
    """
    width = instance.n_sets / instance.n_elements
    return SearchPlan(
        partial(BeliefSearch, instance, seed),
        30_000 + 3 * instance.nonzeros,
        share=2,
        first_round=int(width * width / 64),
        least_iterations=FIRST_SWEEPS,
        follows=False,
        latest=attrgetter("latest"),
        builds_anew=True,
    )


def _share_of_cores(instance: Instance) -> float:
    """Return how much time a search among only the sets of low reduced cost deserves.

    The instance has unit costs, and the result is a multiple of a usual search's time. Such a
    search pays where it leaves out most sets, and those are small.
    """
    width = instance.n_sets / instance.n_elements
    set_size = instance.nonzeros / instance.n_sets
    return round(min(width / 25, 3) ** 2 / (1 + (set_size / 12) ** 4), 3)


def _start_best_search(instance: Instance, start: Cover, seed: int) -> tuple[float, LocalSearch]:
    """Start the search that suits the instance best, from the cover `start`.

    Return the rough nanoseconds of one of its iterations, and the search. `OrbitSearch` uses this.
    """
    first = _plain_searches(instance, len(start), seed, False)[0]
    return first.nanoseconds, first.start(start)


def _plain_searches(instance: Instance, size: int, seed: int, with_tabu: bool) -> list[SearchPlan]:
    """Return the searches that suit a unit-cost instance, use all its sets and ignore symmetry.

    The one that should get most time comes first. `size` is the number of sets in the first cover,
    and `with_tabu` allows the tabu search.
    """
    plans = list(_weighting_plans(instance, seed))
    if size >= _LEAST_SIZE_TO_CROSS:
        plans = [replace(plan, latest=partial(_completed, instance)) for plan in plans]
    if is_dense(instance):
        set_size = instance.nonzeros / instance.n_sets
        if noisy_swap.fits(instance, size, _MOST_MATRIX_BYTES):
            # Its lead comes from preferring the larger sets, and so grows with their spread.
            spread = np.diff(instance.set_start).std() / set_size
            share = min(0.5 + 100 * round(float(spread), 3), 8)
            noisy = partial(_start_noisy_swap, instance, seed)
            plans.append(SearchPlan(noisy, 300 + 15 * set_size, share, compiles_quickly=True))
        if with_tabu:
            tabu = partial(tabu_search, instance, tenure=default_tenure(size), seed=seed)
            plans.append(SearchPlan(tabu, 250 + 10 * set_size + 0.1 * instance.n_sets, 0.5))
    return sorted(plans, key=lambda plan: -plan.share)


def _weighting_plans(instance: Instance, seed: int) -> Iterator[SearchPlan]:
    """Yield the kinds of row weighting that suit an instance without costs."""
    set_size = instance.nonzeros / instance.n_sets
    degree = instance.nonzeros / instance.n_elements
    neighbours = set_size * degree
    dense = is_dense(instance)
    if dense or neighbours > _MANY_NEIGHBOURS:
        on_demand = degree > _MANY_SETS and overlap_bytes(instance) <= _MOST_MATRIX_BYTES
        yield SearchPlan(
            partial(
                _start_weighting, instance, seed, SLOW_WEIGHTS if dense else FAST_WEIGHTS, on_demand
            ),
            200 + 10 * set_size + (5 * degree if on_demand else 0.5 * neighbours),
        )
    if not dense or neighbours <= _MANY_NEIGHBOURS or set_size <= _SMALL_SET:
        nanoseconds = _joint_nanoseconds(instance)
        yield SearchPlan(partial(_start_weighting, instance, seed, JOINT_SWAP, False), nanoseconds)
        if not dense or degree <= _MANY_SETS:
            eager = partial(_start_weighting, instance, seed, EAGER_SWAP, False)
            yield SearchPlan(eager, nanoseconds, first_round=1)


def _joint_nanoseconds(instance: Instance) -> float:
    """Return the rough time of a step of row weighting with the joint swap."""
    set_size = instance.nonzeros / instance.n_sets
    return 400 + 4 * (set_size * (instance.nonzeros / instance.n_elements)) + 40 * set_size


def _start_weighting(
    instance: Instance, seed: int, rules: SwapRules, dense: bool, start: Cover
) -> LocalSearch:
    """Start row weighting from the cover `start`.

    If `dense`, it computes the weight that a set would cover on demand, from bit matrices.
    """
    tree = len(start) >= LARGE_COVER
    state = kernel.new_weighting(instance, start, seed, rules, dense=dense, tree=tree)
    return KernelSearch(kernel.advance, state)


def _start_short_of_a_cover(instance: Instance, seed: int, start: Cover) -> LocalSearch:
    """Start row weighting from the cover `start`, less some of the sets that it needs least.

    Many elements then stay uncovered, and the search works in all their regions at once. It hardly
    ever reaches a cover, so its gains count only through crossover.
    """
    loss = new_state(instance, start, gains=False).loss[start]
    ties = np.random.PCG64([seed, len(start)]).random_raw(len(start))
    dropped, kept = np.split(start[np.lexsort((ties, loss))], [int(_SHORTFALL * len(start))])
    state = kernel.new_weighting(instance, kept, seed, JOINT_SWAP, dense=False, tree=True)
    best = new_best(instance, start)
    best.moved[: len(dropped)], best.has_moved[dropped] = dropped, True
    best.scalars.moved = len(dropped)
    return KernelSearch(kernel.advance, state._replace(best=best))


def _completed(instance: Instance, search: KernelSearch) -> Cover:
    """Return the current solution of row weighting, with sets added until it is a cover."""
    return rounded(instance, search.state.current.in_cover.view(np.int8))


def _start_noisy_swap(instance: Instance, seed: int, start: Cover) -> LocalSearch:
    """Start from the cover `start` a swap search that prefers large sets and removes with noise."""
    state = noisy_swap.new_noisy_swap(instance, start, seed, TEMPERATURE, PREFERENCE)
    return KernelSearch(noisy_swap.advance, state)


_MOST_PARTS = 64  # the most parts into which presolve may split the instance
_TURN_NANOSECONDS = 5_000_000  # the usual length of a turn, which the parts divide among them
# A turn on a large part lasts at least this long for each nonzero, so that a restart takes little
# of it.
_NANOSECONDS_A_NONZERO = 200


def weighting(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    reduce: Reduce = True,
    portfolio: Annotated[bool, Option("let tabu search take turns on dense instances")] = True,
) -> Outcome:
    """Run row weighting and the searches that take turns with it, and return the best cover.

    `reduce` presolves the instance first. An instance with demands, a cost budget or a weight to be
    covered gets a local search of its own, `VariantSearch`, and the options then play no part.
    """
    if instance.variant:
        return run_in_slices(VariantSearch(instance, seed), budget, report)
    rules = [dominate] if instance.whole_costs is None else RULES_WITH_COSTS
    if reduce:
        presolved = presolve(instance, budget, rules, _MOST_PARTS)
    else:
        presolved = Presolved.unchanged(instance)
    if not presolved.parts:
        return Outcome(presolved.lift_cover([]), iterations=0)
    return run_in_slices(weighting_search(presolved, seed, portfolio), budget, report)


def weighting_search(presolved: Presolved, seed: int, with_tabu: bool = True) -> SharingSearch:
    """Return one search in which local searches take turns on the parts that presolve has left.

    Each part starts from its greedy cover, and larger parts get longer turns. `with_tabu` lets the
    tabu search join in on dense ones.
    """
    parts = [part.instance for part in presolved.parts]
    covers = [greedy_cover(part, prune=True) for part in parts]
    nonzeros = sum(part.nonzeros for part in parts)
    turns = []
    for place, (part, cover) in enumerate(zip(parts, covers, strict=True)):
        length = _TURN_NANOSECONDS * (1 + len(parts) / 8) * part.nonzeros / nonzeros
        length = max(length, _NANOSECONDS_A_NONZERO * min(part.nonzeros, 10 * part.n_elements))
        for plan in choose_searches(part, len(cover), seed, with_tabu):
            iterations = max(plan.least_iterations, 1 + int(plan.share * length / plan.nanoseconds))
            turns.append(Turn(place, iterations, plan))
    return RoundRobin(presolved, covers, turns)
