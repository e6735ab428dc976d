"""Row weighting, after Gao, Yao, Weise and Li's RWLS and the joint swap of PACE 2025's winner.

With one set fewer than the best cover, swap a set that loses little weight for one that holds a
random uncovered element. Break ties by age, and when no fewer elements are uncovered than before,
raise the weight of one of them. The instance is reduced first, and each independent part is
searched alone. No one kind of swap is best everywhere, so those that suit a part take turns.
With costs, or far more sets than elements, swaps are made within a core; see `core_search.py`.
"""

from typing import Annotated

from uscp.compiled.algorithms.slices import SharingSearch, run_in_slices
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.variants.search import VariantSearch
from uscp.heuristics.weighting.choice import choose_searches
from uscp.heuristics.weighting.round_robin import RoundRobin, Turn
from uscp.model.instance import Instance
from uscp.model.options import Option, Reduce
from uscp.model.run import Budget, Outcome, Report
from uscp.presolve.presolved import Presolved, presolve
from uscp.presolve.rules.costs import RULES_WITH_COSTS
from uscp.presolve.rules.domination import dominate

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
