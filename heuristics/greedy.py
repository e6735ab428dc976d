"""The greedy rule: take the set that covers most uncovered elements, until none is left.

With costs, it takes the set that costs least for each uncovered element.

`greedy` is Chvátal's (1979). `random-greedy` is Grossman and Wool's (1997): ties fall at random,
and the best of several covers is kept.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from uscp.heuristics.variants import greedy_choice
from uscp.kernels.jit import Array, Rows, element_rows, inlined, kernel, row, set_rows
from uscp.kernels.min_tree import ABSENT, least_item, min_tree, set_key
from uscp.kernels.rng import below, generator
from uscp.model.cover import Cover, objective
from uscp.model.instance import Instance
from uscp.model.options import Option
from uscp.model.run import Budget, Outcome, Report

Prune = Annotated[bool, Option("drop redundant sets afterwards")]


def greedy(
    instance: Instance, budget: Budget, seed: int, report: Report, *, prune: Prune = False
) -> Outcome:
    if instance.variant:
        return Outcome(greedy_choice(instance), iterations=1)
    return Outcome(greedy_cover(instance, prune=prune), iterations=1)


def random_greedy(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    repeats: Annotated[int, Option("covers to build", least=1)] = 100,
    prune: Prune = False,
) -> Outcome:
    rng = generator(seed)
    best = greedy_cover(instance, rng, prune=prune)
    report(best)
    for built in range(1, repeats):
        if stop := budget.stop(objective(instance, best), built):
            return Outcome(best, iterations=built, stop=stop)
        cover = greedy_cover(instance, rng, prune=prune)
        if objective(instance, cover) < objective(instance, best):
            best = cover
            report(best)
    return Outcome(best, iterations=repeats)


class _Levels(NamedTuple):
    """Sets filed under a gain that they once had. Gains only fall, so refiling can wait."""

    gain: Array
    first: Array  # of each level's linked list, or −1
    following: Array
    ties: Array  # the level being worked through


class _Ratios(NamedTuple):
    """Ratios fit no levels, so they stand in a tree. They only rise, so its updates can wait."""

    costs: Array
    gain: Array
    order: Array  # the set at each leaf; the first of equal leaves wins
    tree: Array


def greedy_cover(instance: Instance, rng: Array | None = None, *, prune: bool = False) -> Cover:
    """The sets in the order taken. Ties go to the lowest index, or with `rng` fall at random.

    Pruning tries the dearest sets first.
    """
    sets, elements, costs = set_rows(instance), element_rows(instance), instance.whole_costs
    gain = np.diff(instance.set_start)
    cover_count = np.zeros(instance.n_elements, np.int32)
    cover = np.empty(min(instance.n_sets, instance.n_elements), np.int32)
    rng = np.empty(0, np.uint64) if rng is None else rng
    if costs is None:
        first = np.full(gain.max() + 1, -1, np.int32)
        levels = _Levels(gain, first, np.empty_like(gain), np.empty_like(gain))
        cover = cover[: _build(sets, elements, levels, cover_count, cover, rng)]
    else:
        leaves = np.arange(len(gain)), min_tree(np.full(len(gain), ABSENT))
        ratios = _Ratios(costs, gain, *leaves)
        cover = cover[: _build_by_ratio(sets, elements, ratios, cover_count, cover, rng)]
    if prune:
        cover = cover[np.argsort(-instance.set_costs[cover], kind="stable")]
        cover = cover[: _prune(sets, cover_count, cover)]
    return cover


@kernel
def _build(
    sets: Rows, elements: Rows, levels: _Levels, cover_count: Array, cover: Array, rng: Array
) -> int:
    for candidate in range(len(levels.gain)):
        _file(levels, candidate)
    size = 0
    for level in range(len(levels.first) - 1, 0, -1):
        left = _open(levels, level)
        if not len(rng):
            for place in range(left // 2, -1, -1):
                _sift(levels.ties, place, left)
        while left:
            place = below(rng, left) if len(rng) else 0
            candidate = levels.ties[place]
            left -= 1
            levels.ties[place] = levels.ties[left]
            if not len(rng):
                _sift(levels.ties, 0, left)
            if levels.gain[candidate] < level:
                _file(levels, candidate)
                continue
            cover[size] = candidate
            size += 1
            _take(sets, elements, levels.gain, cover_count, candidate)
    return size


@kernel
def _build_by_ratio(
    sets: Rows, elements: Rows, ratios: _Ratios, cover_count: Array, cover: Array, rng: Array
) -> int:
    order, tree, size = ratios.order, ratios.tree, 0
    for place in range(len(order) if len(rng) else 0):
        other = below(rng, place + 1)
        order[place], order[other] = order[other], order[place]
    for place in range(len(order)):
        set_key(tree, place, _ratio_key(ratios, order[place]))
    while tree[1] != ABSENT:
        place = least_item(tree)
        if _ratio_key(ratios, order[place]) == tree[1]:
            cover[size] = order[place]
            size += 1
            _take(sets, elements, ratios.gain, cover_count, order[place])
        set_key(tree, place, _ratio_key(ratios, order[place]))
    return size


@inlined
def _ratio_key(ratios: _Ratios, candidate: int) -> int:
    """A float's bits rise with its value, and below 2 they stay below `ABSENT`."""
    if ratios.gain[candidate] == 0:
        return ABSENT
    ratio: Any = np.float64(ratios.costs[candidate] / ratios.gain[candidate] / 2**60)
    return ratio.view(np.int64)


@inlined
def _take(sets: Rows, elements: Rows, gain: Array, cover_count: Array, chosen: int) -> None:
    for element in row(sets, chosen):
        cover_count[element] += 1
        if cover_count[element] == 1:
            for holder in row(elements, element):
                gain[holder] -= 1


@inlined
def _file(levels: _Levels, candidate: int) -> None:
    levels.following[candidate] = levels.first[levels.gain[candidate]]
    levels.first[levels.gain[candidate]] = candidate


@inlined
def _open(levels: _Levels, level: int) -> int:
    """Gather the sets that still have this gain into `ties`, and refile the others."""
    count = 0
    candidate = levels.first[level]
    while candidate >= 0:
        following = levels.following[candidate]
        if levels.gain[candidate] == level:
            levels.ties[count] = candidate
            count += 1
        else:
            _file(levels, candidate)
        candidate = following
    return count


@inlined
def _sift(heap: Array, place: int, size: int) -> None:
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[place] <= heap[child]:
            break
        heap[place], heap[child] = heap[child], heap[place]
        place = child


@kernel
def _prune(sets: Rows, cover_count: Array, cover: Array) -> int:
    """Drop, in the order given, each set whose elements the others all hold."""
    size = 0
    for chosen in cover:
        needed = False
        for element in row(sets, chosen):
            needed |= cover_count[element] == 1
        if needed:
            cover[size] = chosen
            size += 1
        else:
            for element in row(sets, chosen):
                cover_count[element] -= 1
    return size
