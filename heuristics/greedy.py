"""The greedy rule: take the set that covers most uncovered elements, until none is left.

A set's *gain* is the number of uncovered elements that it holds. With costs, the rule takes the set
with the least ratio of cost to gain.

`greedy` is Chvátal's (1979). `random-greedy` is Grossman and Wool's (1997): ties fall at random,
and the best of several covers is kept. `tests/twins/greedy.py` is the rule for unit costs in plain
Python.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from uscp.heuristics.variants import greedy_for_variant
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
    """Build one cover by Chvátal's greedy rule, with ties to the lowest index.

    The budget and the seed play no part. `prune` drops redundant sets afterwards, except on an
    instance with demands or one that asks for a partial cover.
    """
    if instance.variant:
        return Outcome(greedy_for_variant(instance), iterations=1)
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
    """Build up to `repeats` greedy covers with random ties, and return the best.

    An iteration is one cover. The first is always built, whatever the budget.
    """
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
    """A bucket queue of the sets by gain (uncovered elements held), for unit costs.

    Each gain has a linked list, its *level*. A set is listed under a gain that it once had. Gains
    only fall, so it need not move to its true level until its old one is reached.
    """

    gain: Array  # each set's true gain
    first: Array  # for each level, the first set in its list, or −1
    following: Array  # for each set, the next one in its list, or −1
    ties: Array  # the sets of the level being worked through; a heap, unless ties are random


class _Ratios(NamedTuple):
    """A priority queue of the sets by cost for each uncovered element that they hold.

    Ratios only rise, so a set's key need not be updated until it is the least.
    """

    costs: Array
    gain: Array
    order: Array  # the set at each leaf of the tree; of equal leaves, the first wins
    tree: Array  # a `min_tree` of the values of `_ratio_key`


def greedy_cover(instance: Instance, rng: Array | None = None, *, prune: bool = False) -> Cover:
    """Return a greedy cover, with its sets in the order in which they were taken.

    Ties go to the lowest index, or fall at random if `rng`, a state from `generator`, is given.
    `prune` sorts the sets by falling cost, and drops the redundant ones in that order.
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
        ratios = _Ratios(costs, gain, np.arange(len(gain)), min_tree(np.full(len(gain), ABSENT)))
        cover = cover[: _build_by_ratio(sets, elements, ratios, cover_count, cover, rng)]
    if prune:
        cover = cover[np.argsort(-instance.set_costs[cover], kind="stable")]
        cover = without_redundant(instance, cover, cover_count)
    return cover


def without_redundant(instance: Instance, cover: Cover, cover_count: Array) -> Cover:
    """Drop the redundant sets from `cover` in its order, and return the rest.

    `cover_count` is the number of its sets that hold each element. Both arrays are overwritten.
    """
    return cover[: _prune(set_rows(instance), cover_count, cover)]


@kernel
def _build(
    sets: Rows, elements: Rows, levels: _Levels, cover_count: Array, cover: Array, rng: Array
) -> int:
    """Write the greedy cover for unit costs into `cover`, and return its size.

    Ties fall at random, or go to the lowest index if `rng` is empty. `cover_count` starts at 0, and
    ends as the number of taken sets that hold each element.
    """
    for candidate in range(len(levels.gain)):
        _enqueue(levels, candidate)
    size = 0
    for level in range(len(levels.first) - 1, 0, -1):
        left = _open_level(levels, level)
        if not len(rng):
            for place in range(left // 2, -1, -1):
                _sift_down(levels.ties, place, left)
        while left:
            place = below(rng, left) if len(rng) else 0
            candidate = levels.ties[place]
            left -= 1
            levels.ties[place] = levels.ties[left]
            if not len(rng):
                _sift_down(levels.ties, 0, left)
            if levels.gain[candidate] < level:
                _enqueue(levels, candidate)
                continue
            cover[size] = candidate
            size += 1
            _take(sets, elements, levels.gain, cover_count, candidate)
    return size


@kernel
def _build_by_ratio(
    sets: Rows, elements: Rows, ratios: _Ratios, cover_count: Array, cover: Array, rng: Array
) -> int:
    """Write the greedy cover for an instance with costs into `cover`, and return its size.

    Ties follow one random order of the sets, or go to the lowest index if `rng` is empty.
    `cover_count` starts at 0, and ends as the number of taken sets that hold each element.
    """
    order, tree, size = ratios.order, ratios.tree, 0
    if len(rng):
        for place in range(len(order)):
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
    """Return an integer that rises with the set's cost over its gain, or `ABSENT` for no gain.

    It is the bits of a float. They rise with its value, and for a value below 2 they stay below
    `ABSENT`, which is why the ratio is scaled down.
    """
    if ratios.gain[candidate] == 0:
        return ABSENT
    ratio: Any = np.float64(ratios.costs[candidate] / ratios.gain[candidate] / 2**60)
    return ratio.view(np.int64)


@inlined
def _take(sets: Rows, elements: Rows, gain: Array, cover_count: Array, chosen: int) -> None:
    """Update the counts when the greedy rule takes the set `chosen`.

    `cover_count` counts the taken sets that hold each element, and `gain` each set's uncovered
    elements.
    """
    for element in row(sets, chosen):
        cover_count[element] += 1
        if cover_count[element] == 1:
            for holder in row(elements, element):
                gain[holder] -= 1


@inlined
def _enqueue(levels: _Levels, candidate: int) -> None:
    """Put a set at the head of the queue's list for its present number of uncovered elements."""
    levels.following[candidate] = levels.first[levels.gain[candidate]]
    levels.first[levels.gain[candidate]] = candidate


@inlined
def _open_level(levels: _Levels, level: int) -> int:
    """Gather into `levels.ties` the sets listed under the gain `level` that still have that gain.

    Return how many there are. The others move to the lists of their present gains. A set's gain is
    its number of uncovered elements.
    """
    count = 0
    candidate = levels.first[level]
    while candidate >= 0:
        following = levels.following[candidate]
        if levels.gain[candidate] == level:
            levels.ties[count] = candidate
            count += 1
        else:
            _enqueue(levels, candidate)
        candidate = following
    return count


@inlined
def _sift_down(heap: Array, place: int, size: int) -> None:
    """Sift the item at `place` down a binary min-heap of `size` items."""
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
    """Move the sets that `without_redundant` keeps to the front of `cover`, and count them."""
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
