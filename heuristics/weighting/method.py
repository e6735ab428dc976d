"""Row weighting, after Gao, Yao, Weise and Li's RWLS and the joint swap of PACE 2025's winner.

With one set fewer than the best cover, swap a set that loses little weight for one that holds a
random uncovered element. Break ties by age, and when no fewer elements are uncovered than before,
raise the weight of one of them. The instance is reduced first, and each independent part is
searched alone. No one kind of swap is best everywhere, so those that suit a part take turns.
With costs, or far more sets than elements, swaps are made within a core; see `core_search.py`.

Which searches suit an instance, and how much of the time each gets.

The rules depend on the density, the sizes of the rows, their spread and whether there are costs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu.method import LARGE_COVER, default_tenure, is_dense, tabu_search
from uscp.heuristics.variants import VariantSearch
from uscp.heuristics.weighting import kernel, noisy_swap, orbits
from uscp.heuristics.weighting.core_search import CoreSearch
from uscp.heuristics.weighting.kernel import SwapRules
from uscp.heuristics.weighting.overlaps import overlap_bytes
from uscp.heuristics.weighting.round_robin import RoundRobin, Turn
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
# The best on generated instances of 300 to 1,000 elements and densities of 2 to 5%.
TEMPERATURE, PREFERENCE = 0.37, 0.03

# Where each kind of swap won in short trials on OR-Library's, the rail and PACE's files.
_MANY_NEIGHBOURS = 400  # a set's size times an element's number of sets
_SMALL_SET = 12
_MANY_SETS = 12  # of an element; above this, gains are cheaper to count on demand than to keep

_CORE_NANOSECONDS = 1000
_MOST_MATRIX_BYTES = 2**27
_MOST_NONZEROS_FOR_ORBITS = 1_000_000


@dataclass(frozen=True)
class Chosen:
    start: Callable[[Cover], LocalSearch]
    nanoseconds: float
    """A rough time of one of its iterations."""
    share: float = 1.0
    first_round: int = 0
    follows: bool = True
    compiles_quickly: bool = False


def choose_searches(instance: Instance, size: int, seed: int, with_tabu: bool) -> list[Chosen]:
    """For an instance whose greedy cover has this `size`. The largest share goes first."""
    in_cores = CoreSearch(instance, seed, JOINT_SWAP).starting_from
    if instance.whole_costs is not None:
        return [Chosen(in_cores, _CORE_NANOSECONDS)]
    chosen = _plain_searches(instance, size, seed, with_tabu)
    if (share := _share_of_cores(instance)) > 0.5:
        chosen.append(Chosen(in_cores, _CORE_NANOSECONDS, share, first_round=1))
    if instance.nonzeros <= _MOST_NONZEROS_FOR_ORBITS and looks_symmetric(instance):
        start = partial(orbits.OrbitSearch, instance, seed, _first_choice)
        chosen.append(Chosen(start, orbits.NANOSECONDS, 2, first_round=2, follows=False))
    return chosen


def _share_of_cores(instance: Instance) -> float:
    """Without costs, a core pays where it leaves out most sets, and those are small."""
    width, set_size = instance.n_sets / instance.n_elements, instance.nonzeros / instance.n_sets
    return round(min(width / 25, 3) ** 2 / (1 + (set_size / 12) ** 4), 3)


def _first_choice(instance: Instance, start: Cover, seed: int) -> tuple[float, LocalSearch]:
    first = _plain_searches(instance, len(start), seed, False)[0]
    return first.nanoseconds, first.start(start)


def _plain_searches(instance: Instance, size: int, seed: int, with_tabu: bool) -> list[Chosen]:
    chosen = list(_swaps(instance, seed))
    if is_dense(instance):
        set_size = instance.nonzeros / instance.n_sets
        if noisy_swap.fits(instance, size, _MOST_MATRIX_BYTES):
            # Its lead comes from preferring the larger sets, and so grows with their spread.
            spread = np.diff(instance.set_start).std() / set_size
            share = min(0.5 + 100 * round(float(spread), 3), 8)
            noisy = partial(_noisy, instance, seed)
            chosen.append(Chosen(noisy, 300 + 15 * set_size, share, compiles_quickly=True))
        if with_tabu:
            tabu = partial(tabu_search, instance, tenure=default_tenure(size), seed=seed)
            chosen.append(Chosen(tabu, 250 + 10 * set_size + 0.1 * instance.n_sets, 0.5))
    return sorted(chosen, key=lambda one: -one.share)


def _swaps(instance: Instance, seed: int) -> Iterator[Chosen]:
    set_size, degree = instance.nonzeros / instance.n_sets, instance.nonzeros / instance.n_elements
    neighbours, dense = set_size * degree, is_dense(instance)
    if dense or neighbours > _MANY_NEIGHBOURS:
        on_demand = degree > _MANY_SETS and overlap_bytes(instance) <= _MOST_MATRIX_BYTES
        yield Chosen(
            partial(_weighted, instance, seed, SLOW_WEIGHTS if dense else FAST_WEIGHTS, on_demand),
            200 + 10 * set_size + (5 * degree if on_demand else 0.5 * neighbours),
        )
    if not dense or neighbours <= _MANY_NEIGHBOURS or set_size <= _SMALL_SET:
        nanoseconds = 400 + 4 * neighbours + 40 * set_size
        yield Chosen(partial(_weighted, instance, seed, JOINT_SWAP, False), nanoseconds)
        if not dense or degree <= _MANY_SETS:
            eager = partial(_weighted, instance, seed, EAGER_SWAP, False)
            yield Chosen(eager, nanoseconds, first_round=1)


def _weighted(
    instance: Instance, seed: int, rules: SwapRules, dense: bool, start: Cover
) -> LocalSearch:
    tree = len(start) >= LARGE_COVER
    state = kernel.new_weighting(instance, start, seed, rules, dense=dense, tree=tree)
    return KernelSearch(kernel.advance, state)


def _noisy(instance: Instance, seed: int, start: Cover) -> LocalSearch:
    state = noisy_swap.new_noisy_swap(instance, start, seed, TEMPERATURE, PREFERENCE)
    return KernelSearch(noisy_swap.advance, state)


_MOST_PARTS = 64
_TURN_NANOSECONDS = 5_000_000
_NANOSECONDS_A_NONZERO = 200  # of a turn on a large part, so that a new start takes little of it


def weighting(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    reduce: Reduce = True,
    portfolio: Annotated[bool, Option("let tabu search take turns on dense instances")] = True,
) -> Outcome:
    if instance.variant:
        return run_in_slices(VariantSearch(instance, seed), budget, report)
    rules = [dominate] if instance.whole_costs is None else RULES_WITH_COSTS
    presolved = (
        presolve(instance, budget, rules, _MOST_PARTS) if reduce else Presolved.unchanged(instance)
    )
    if not presolved.parts:
        return Outcome(presolved.lift_cover([]), iterations=0)
    return run_in_slices(weighting_search(presolved, seed, portfolio), budget, report)


def weighting_search(presolved: Presolved, seed: int, with_tabu: bool = True) -> SharingSearch:
    """The searches of all the parts. Larger parts get longer turns."""
    parts = [part.instance for part in presolved.parts]
    covers = [greedy_cover(part, prune=True) for part in parts]
    turns, nonzeros = [], sum(part.nonzeros for part in parts)
    for place, (part, cover) in enumerate(zip(parts, covers, strict=True)):
        length = _TURN_NANOSECONDS * (1 + len(parts) / 8) * part.nonzeros / nonzeros
        length = max(length, _NANOSECONDS_A_NONZERO * min(part.nonzeros, 10 * part.n_elements))
        for one in choose_searches(part, len(cover), seed, with_tabu):
            iterations = 1 + int(one.share * length / one.nanoseconds)
            turns.append(Turn(place, iterations, one.start, one.first_round, one.follows))
    return RoundRobin(presolved, covers, turns)
