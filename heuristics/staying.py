"""Stay close to an earlier cover: of the covers that are as good as the best, find one like it.

The earlier cover is repaired, and short searches set out from it until they are as good as the
best. A search wanders, so each result is crossed with the earlier cover, and single swaps are
undone.
"""

import numpy as np

from uscp.heuristics.crossover import crossed
from uscp.heuristics.rounding import rounded
from uscp.heuristics.tabu.method import LARGE_COVER
from uscp.heuristics.weighting import core_search, kernel
from uscp.heuristics.weighting.method import FAST_WEIGHTS, JOINT_SWAP
from uscp.kernels.prices import counting_prices
from uscp.kernels.slices import KernelSearch
from uscp.model.cover import Cover, objective
from uscp.model.instance import Instance, holders_of
from uscp.model.run import Budget

_FIRST_STEPS = 16
_GROWTH = 1.25  # of the searches' length, for as long as none has been good enough
_FURTHER_SEARCHES = 60  # after the last one that came closer
_SLICE_STEPS = 2000


def changes(old: Cover, new: Cover) -> int:
    """Return the number of sets that one cover has, and the other has not."""
    return len(np.setxor1d(old, new, assume_unique=True))


def closest_cover(instance: Instance, old: Cover, best: Cover, budget: Budget, seed: int) -> Cover:
    """Return a cover that costs no more than `best`, and differs little from the sets `old`.

    Those need not be a cover. The budget's iterations are the steps of all the searches together.
    """

    def rank(cover: Cover) -> tuple[int, int]:
        return objective(instance, cover), changes(old, cover)

    def drawn_back(cover: Cover) -> Cover:
        return _with_swaps_undone(instance, old, crossed(instance, cover, repaired))

    is_old = np.zeros(instance.n_sets, np.int8)
    is_old[old] = 1
    repaired = np.sort(rounded(instance, is_old))
    best = min(best, drawn_back(best), key=rank)
    steps, done, idle = float(_FIRST_STEPS), 0, 0
    while idle < _FURTHER_SEARCHES and rank(best)[1] > 2 and not budget.stop(1, done):
        search, target = _search_from(instance, repaired, seed + done), rank(best)[0]
        last = done + int(steps)
        while done < last and search.size() > target and not budget.stop(1, done):
            done += search.advance(min(_SLICE_STEPS, last - done), target)
        done += 1
        if search.size() > target:
            steps *= _GROWTH
            continue
        found = drawn_back(search.cover())
        best, idle = (found, 0) if rank(found) < rank(best) else (best, idle + 1)
        steps = max(_FIRST_STEPS, steps / _GROWTH)
    return best


def _search_from(instance: Instance, start: Cover, seed: int) -> KernelSearch:
    """Start row weighting on the whole instance from the cover `start`."""
    tree = len(start) >= LARGE_COVER
    if instance.whole_costs is None:
        rules = (JOINT_SWAP, FAST_WEIGHTS)[seed % 2]
        state = kernel.new_weighting(instance, start, seed, rules, dense=False, tree=tree)
        return KernelSearch(kernel.advance, state)
    increments = core_search.increments(instance, counting_prices(instance))
    state = kernel.new_weighting(
        instance, start, seed, core_search.RULES, dense=False, tree=tree, increments=increments
    )
    return KernelSearch(kernel.advance_with_costs, state)


def _with_swaps_undone(instance: Instance, old: Cover, cover: Cover) -> Cover:
    """Replace each new set of the cover by one of the `old` sets that does its job for no more."""
    chosen, is_old = np.zeros((2, instance.n_sets), bool)
    chosen[cover], is_old[old] = True, True
    holders, costs = holders_of(instance, cover), instance.set_costs
    for added in np.setdiff1d(cover, old).tolist():
        held = instance.elements_of(added)
        own = held[holders[held] == 1]
        rivals = instance.sets_of(own[0]) if len(own) else own
        for rival in rivals[is_old[rivals] & ~chosen[rivals] & (costs[rivals] <= costs[added])]:
            if np.isin(own, instance.elements_of(rival)).all():
                chosen[added], chosen[rival] = False, True
                holders[held] -= 1
                holders[instance.elements_of(rival)] += 1
                break
    return np.flatnonzero(chosen).astype(np.int32)
