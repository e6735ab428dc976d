"""Row weighting, after Gao, Yao, Weise and Li's RWLS and the joint swap of PACE 2025's winner.

With one set fewer than the best cover, swap a set that loses little weight for one that holds a
random uncovered element. Break ties by age, and when no fewer elements are uncovered than before,
raise the weight of one of them. The instance is reduced first, and each independent part is
searched alone. No one kind of swap is best everywhere, so those that suit a part take turns.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.overlaps import overlap_bytes
from uscp.heuristics.rota import Rota, Turn
from uscp.heuristics.slices import KernelSearch, Search, run_in_slices
from uscp.heuristics.tabu import LARGE_COVER, default_tenure, is_dense, tabu_search
from uscp.heuristics.weighting_kernel import Temper, advance, new_weighting
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.options import Option
from uscp.model.reduction import Reduce, components, reduced, unreduced
from uscp.model.run import Budget, Outcome, Report

JOINT = Temper(joint=True, first_weight=16, rest=2, noise=50)
LIVELY = Temper(joint=False, first_weight=16, rest=2, noise=2)
# On dense random instances, weights that diverge quickly only blur the count of uncovered elements.
STEADY = Temper(joint=False, first_weight=10_000, rest=3, noise=2)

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
    reduction = reduced(instance, budget) if reduce else unreduced(instance)
    if reduction.core is None:
        return Outcome(reduction.forced, iterations=0)
    core = reduction.core.instance
    parts = components(core, _MOST_PARTS if reduce else 1)
    covers = [greedy_cover(part.instance, prune=True) for part in parts]
    turns = []
    for place, (part, start) in enumerate(zip(parts, covers, strict=True)):
        share = (1 + len(parts) / 8) * part.instance.nonzeros / core.nonzeros
        for nanoseconds, begin in _searches(part.instance, start, seed, portfolio):
            turns.append(Turn(place, 1 + int(share * _TURN_NANOSECONDS / nanoseconds), begin))
    return run_in_slices(Rota(reduction, parts, covers, turns), budget, report)


def _searches(
    instance: Instance, start: Cover, seed: int, portfolio: bool
) -> Iterator[tuple[float, Callable[[], Search]]]:
    """The searches that suit an instance, each with a rough time of one of its iterations."""
    set_size, degree = instance.nonzeros / instance.n_sets, instance.nonzeros / instance.n_elements
    neighbours, dense = set_size * degree, is_dense(instance)
    if dense and portfolio:
        tabu = partial(tabu_search, instance, start, default_tenure(len(start)), seed)
        yield 250 + 5 * set_size + 0.04 * instance.n_sets, tabu
    if dense or neighbours > 400:
        on_demand = degree > 12 and overlap_bytes(instance) <= _MOST_OVERLAP_BYTES
        swaps = partial(_swaps, instance, start, seed, STEADY if dense else LIVELY, on_demand)
        yield 200 + 10 * set_size + (degree if on_demand else 0.5 * neighbours), swaps
    if not dense or neighbours <= 400 or set_size <= 12:
        yield (
            400 + 4 * neighbours + 20 * set_size,
            partial(_swaps, instance, start, seed, JOINT, False),
        )


def _swaps(instance: Instance, start: Cover, seed: int, temper: Temper, dense: bool) -> Search:
    state = new_weighting(
        instance, start, seed, temper, dense=dense, tree=len(start) >= LARGE_COVER
    )
    return KernelSearch(advance, state)
