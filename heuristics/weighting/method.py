"""Row weighting, after Gao, Yao, Weise and Li's RWLS and the joint swap of PACE 2025's winner.

With one set fewer than the best cover, swap a set that loses little weight for one that holds a
random uncovered element. Break ties by age, and when no fewer elements are uncovered than before,
raise the weight of one of them. The instance is reduced first, and each independent part is
searched alone. No one kind of swap is best everywhere, so those that suit a part take turns.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated

from uscp.compiled.slices import KernelSearch, Search, run_in_slices
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu.method import LARGE_COVER, default_tenure, is_dense, tabu_search
from uscp.heuristics.weighting.kernel import SwapRules, advance, new_weighting
from uscp.heuristics.weighting.overlaps import overlap_bytes
from uscp.heuristics.weighting.round_robin import RoundRobin, Turn
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.options import Option, Reduce
from uscp.model.run import Budget, Outcome, Report
from uscp.presolve.presolved import Presolved, presolve
from uscp.presolve.rules.domination import dominate

# The joint swap's settings follow the winner of PACE 2025's heuristic track.
JOINT_SWAP = SwapRules(joint=True, first_weight=16, rest=2, noise=50)
FAST_WEIGHTS = SwapRules(joint=False, first_weight=16, rest=2, noise=2)
# On dense random instances, weights that diverge quickly only blur the count of uncovered elements.
SLOW_WEIGHTS = SwapRules(joint=False, first_weight=10_000, rest=3, noise=2)

# Where each kind of swap won in short trials on OR-Library's, the rail and PACE's files.
_MANY_NEIGHBOURS = 400  # a set's size times an element's number of sets
_SMALL_SET = 12
_MANY_SETS = 12  # of an element; above this, gains are cheaper to count on demand than to keep

_MOST_PARTS = 64
_MOST_OVERLAP_BYTES = 2**27
_TURN_NANOSECONDS = 10_000_000


def weighting(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    reduce: Reduce = True,
    portfolio: Annotated[bool, Option("let tabu search take turns on dense instances")] = True,
) -> Outcome:
    presolved = (
        presolve(instance, budget, [dominate], _MOST_PARTS)
        if reduce
        else Presolved.unchanged(instance)
    )
    if not presolved.parts:
        return Outcome(presolved.lift_cover([]), iterations=0)
    return run_in_slices(weighting_search(presolved, seed, portfolio), budget, report)


def weighting_search(presolved: Presolved, seed: int, with_tabu: bool = True) -> Search:
    """The searches of all the parts. Larger parts get longer turns."""
    parts = [part.instance for part in presolved.parts]
    covers = [greedy_cover(part, prune=True) for part in parts]
    turns, nonzeros = [], sum(part.nonzeros for part in parts)
    for place, (part, start) in enumerate(zip(parts, covers, strict=True)):
        share = (1 + len(parts) / 8) * part.nonzeros / nonzeros
        for nanoseconds, begin in _searches(part, start, seed, with_tabu):
            turns.append(Turn(place, 1 + int(share * _TURN_NANOSECONDS / nanoseconds), begin))
    return RoundRobin(presolved, covers, turns)


def _searches(
    instance: Instance, start: Cover, seed: int, with_tabu: bool
) -> Iterator[tuple[float, Callable[[], Search]]]:
    """The searches that suit an instance, each with a rough time of one of its iterations."""
    set_size, degree = instance.nonzeros / instance.n_sets, instance.nonzeros / instance.n_elements
    neighbours, dense = set_size * degree, is_dense(instance)
    if dense and with_tabu:
        tabu = partial(tabu_search, instance, start, default_tenure(len(start)), seed)
        yield 250 + 5 * set_size + 0.04 * instance.n_sets, tabu
    if dense or neighbours > _MANY_NEIGHBOURS:
        on_demand = degree > _MANY_SETS and overlap_bytes(instance) <= _MOST_OVERLAP_BYTES
        swaps = partial(
            _swaps, instance, start, seed, SLOW_WEIGHTS if dense else FAST_WEIGHTS, on_demand
        )
        yield 200 + 10 * set_size + (degree if on_demand else 0.5 * neighbours), swaps
    if not dense or neighbours <= _MANY_NEIGHBOURS or set_size <= _SMALL_SET:
        yield (
            400 + 4 * neighbours + 20 * set_size,
            partial(_swaps, instance, start, seed, JOINT_SWAP, False),
        )


def _swaps(instance: Instance, start: Cover, seed: int, rules: SwapRules, dense: bool) -> Search:
    state = new_weighting(instance, start, seed, rules, dense=dense, tree=len(start) >= LARGE_COVER)
    return KernelSearch(advance, state)
