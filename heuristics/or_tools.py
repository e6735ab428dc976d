"""The heuristics of OR-Tools' set_cover module, as a baseline.

Its greedy rule and steepest descent give the first cover. Each iteration then removes a random
tenth of the cover's sets, but at least three, and has the same two heuristics complete the rest.
The new cover is kept unless it is worse.
"""

import random

import numpy as np

from uscp.model.cover import objective
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

_NEARLY_FREE = 1e-6  # stands in for a cost of 0, since OR-Tools divides by costs


def or_tools(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Destroy and repair a cover with OR-Tools' heuristics until the budget ends.

    Each better cover goes to `report`. The returned `Outcome` holds no cover.
    """
    with budget.clock.paused():  # handing over the instance is this method's way of reading it
        from ortools.set_cover.python import set_cover

        model = set_cover.SetCoverModel()
        usable = np.flatnonzero(np.diff(instance.set_start))
        for candidate in usable.tolist():
            model.add_empty_subset(max(_NEARLY_FREE, float(instance.set_costs[candidate])))
            for element in instance.elements_of(candidate).tolist():
                model.add_element_to_last_subset(element)
        model.create_sparse_row_view()

    def completed(kept: list[int]) -> list[int]:
        """Extend the sets `kept` to a cover. Both are numbered among the non-empty sets only."""
        state = set_cover.SetCoverInvariant(model)
        for chosen in kept:
            state.select(chosen, set_cover.consistency_level.FREE_AND_UNCOVERED)
        set_cover.GreedySolutionGenerator(state).next_solution()
        set_cover.SteepestSearch(state).next_solution()
        return np.flatnonzero(state.is_selected()).tolist()

    def score(cover: list[int]) -> int:
        """Return the size or cost of a cover whose sets are numbered among the non-empty ones."""
        return objective(instance, cover if instance.whole_costs is None else usable[cover])

    rng = random.Random(seed)
    best = completed([])
    done = 0
    report(usable[best])
    while not (stop := budget.stop(score(best), done)):
        n_removed = min(len(best), max(3, len(best) // 10))
        cover = completed(rng.sample(best, len(best) - n_removed))
        done += 1
        if score(cover) < score(best):
            report(usable[cover])
        best = min(cover, best, key=score)
    return Outcome(iterations=done, stop=stop)
