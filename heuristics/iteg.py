"""ITEG, Marchiori and Steenbeek's iterated enhanced greedy (1998).

A round starts from a random 60 to 80% of the best cover, and completes it. It adds the set of
greatest gain, with ties to the one whose elements are least often covered. It removes sets while
some are redundant, and otherwise now and then. One choice in twenty is random. When the cover is
complete, a set that makes several others redundant takes their place. The result replaces the best
cover unless it is larger. An iteration is one addition.

Gain and loss are defined in `state.py`.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.state import (
    Best,
    SearchState,
    add_set,
    keep_as_best,
    new_best,
    new_state,
    note_move,
    remove_set,
)
from uscp.kernels.jit import Array, inlined, kernel, row, signed
from uscp.kernels.rng import below, generator
from uscp.kernels.slices import KernelSearch, run_in_slices
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

_RANDOM_PERCENT = 5  # the chance that the set to add or remove is drawn at random
_REMOVAL_PERCENT = 10  # the chance of removing one more set, though none is redundant


def iteg(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Run ITEG, Marchiori and Steenbeek's iterated greedy, and return the best cover.

    It starts from the greedy cover less its redundant sets, and runs until the budget ends.
    """
    state = new_iteg(instance, greedy_cover(instance, prune=True), seed)
    return run_in_slices(KernelSearch(advance, state), budget, report)


class Iteg(NamedTuple):
    """The whole state of a search by ITEG, Marchiori and Steenbeek's iterated greedy."""

    current: SearchState  # the current solution
    best: Best  # the best cover so far
    replaces: Array  # how many chosen sets each set could replace; all 0 outside `_improve`
    rng: Array


def new_iteg(instance: Instance, start: Cover, seed: int) -> Iteg:
    """Set up an ITEG search whose current solution and best cover are both `start`."""
    return Iteg(
        new_state(instance, start),
        new_best(instance, start),
        np.zeros(instance.n_sets, np.int32),
        generator(seed),
    )


@kernel
def advance(search: Iteg, additions: int, target: int) -> int:
    """Add up to `additions` sets in the iterated greedy search, and return how many were added.

    Each addition may be followed by removals. The search returns early when it finds a smaller
    cover, and adds no more once its best cover has at most `target` sets.
    """
    current, best = search.current, search.best
    for made in range(additions):
        if best.scalars.count <= target:
            return made
        if current.scalars.uncovered == 0:
            _restart(search)
        _toggle(search, _select_addition(search))
        _remove_redundant(search)
        while (
            current.scalars.uncovered
            and current.scalars.count
            and below(search.rng, 100) < _REMOVAL_PERCENT
        ):
            _toggle(search, _select_removal(search))
        if current.scalars.uncovered == 0:
            _improve(search)
            saved = best.scalars.count - current.scalars.count
            if saved >= 0:
                keep_as_best(best, current.in_cover, current.scalars.count)
            if saved > 0:  # let the caller report it, before a cover of equal size replaces it
                return made + 1
    return additions


@inlined
def _toggle(search: Iteg, moved: int) -> None:
    """Remove the set `moved` if it is chosen, and add it if it is not."""
    if search.current.in_cover[moved]:
        remove_set(search.current, moved)
    else:
        add_set(search.current, moved)
    note_move(search.best, moved)


@inlined
def _restart(search: Iteg) -> None:
    """Begin a round: go back to the best cover, and remove random sets until 60 to 80% are left.

    More are removed if that is needed to uncover an element.
    """
    current, best = search.current, search.best
    for place in range(best.scalars.moved):
        if current.in_cover[best.moved[place]] != best.chosen[best.moved[place]]:
            _toggle(search, best.moved[place])
    kept = current.scalars.count * (60 + below(search.rng, 21)) // 100
    while current.scalars.count > kept or current.scalars.uncovered == 0:
        _toggle(search, current.chosen.items[below(search.rng, current.scalars.count)])


@inlined
def _rarity(current: SearchState, candidate: int, shift: int) -> float:
    """Return Σ 1 / (c + `shift`)² over the set's elements, each of which is in c chosen sets.

    It is high if few chosen sets hold them. `shift` is 1 for a set that is not chosen, so that the
    counts are those after adding it, and 0 for a chosen one.
    """
    total = 0.0
    for element in row(current.sets, candidate):
        total += 1.0 / (current.cover_count[element] + shift) ** 2
    return total


@inlined
def _select_addition(search: Iteg) -> int:
    """Return the set to add: one that holds most uncovered elements.

    Ties go to the set whose elements are least often covered, and then fall at random. Now and then
    the result is instead a random set of a random uncovered element.
    """
    current = search.current
    if below(search.rng, 100) < _RANDOM_PERCENT:
        holders = row(
            current.elements, current.uncovered.items[below(search.rng, current.scalars.uncovered)]
        )
        return signed(holders[below(search.rng, len(holders))])
    greatest = np.int32(0)
    for gain in current.gain:
        greatest = max(greatest, gain)
    best, highest, ties = 0, 0.0, 0
    for candidate in range(len(current.gain)):
        if current.gain[candidate] == greatest:
            value = _rarity(current, candidate, 1)
            ties = 1 if value > highest else ties + (value == highest)
            if value >= highest and below(search.rng, ties) == 0:
                best, highest = candidate, value
    return best


@inlined
def _select_removal(search: Iteg) -> int:
    """Return the chosen set that alone covers fewest elements, or now and then a random one."""
    current = search.current
    if below(search.rng, 100) < _RANDOM_PERCENT:
        return current.chosen.items[below(search.rng, current.scalars.count)]
    return _least_needed(current, 2**30)


@inlined
def _least_needed(current: SearchState, most_loss: int) -> int:
    """Return the chosen set that alone covers fewest elements, or −1 if that exceeds `most_loss`.

    Ties go to the set whose elements are most often covered.
    """
    best, lowest = -1, np.inf
    for chosen in current.chosen.items[: current.scalars.count]:
        if current.loss[chosen] <= most_loss:
            value = _rarity(current, chosen, 0)
            if current.loss[chosen] < most_loss or value < lowest:
                best, most_loss, lowest = signed(chosen), current.loss[chosen], value
    return best


@inlined
def _remove_redundant(search: Iteg) -> None:
    """Remove chosen sets that cover no element alone, one at a time, until there is none."""
    redundant = _least_needed(search.current, 0)
    while redundant >= 0:
        _toggle(search, redundant)
        redundant = _least_needed(search.current, 0)


@inlined
def _improve(search: Iteg) -> None:
    """Shrink a complete cover: add each set that could replace two or more chosen sets.

    After each addition, the sets that have become redundant are removed.
    """
    current = search.current
    for chosen in current.chosen.items[: current.scalars.count]:
        for element in row(current.sets, chosen):
            if current.cover_count[element] == 1:
                for candidate in row(current.elements, element):
                    search.replaces[candidate] += candidate != chosen and _can_replace(
                        current, candidate, chosen
                    )
                break  # a replacement must hold this element, so there are no other candidates
    for candidate in range(len(search.replaces)):
        if search.replaces[candidate] > 1:
            _toggle(search, candidate)
            _remove_redundant(search)
        search.replaces[candidate] = 0


@inlined
def _can_replace(current: SearchState, candidate: int, chosen: int) -> bool:
    """Return whether `candidate` holds every element that the set `chosen` alone covers."""
    held, at = row(current.sets, candidate), 0
    for element in row(current.sets, chosen):
        if current.cover_count[element] == 1:
            while at < len(held) and held[at] < element:
                at += 1
            if at == len(held) or held[at] != element:
                return False
    return True
