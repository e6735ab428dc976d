"""ITEG, Marchiori and Steenbeek's iterated enhanced greedy (1998).

A round starts from a random 60 to 80% of the best cover. It adds the set of greatest gain, ties
to the one whose elements are least often covered. It removes sets while some are redundant, and
otherwise now and then. One choice in twenty is random. At the end, a set that makes several others
redundant takes their place. A cover of equal size replaces the best. An iteration is one addition.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.state import (
    Best,
    SearchState,
    add_set,
    keep,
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

_RANDOM_PERCENT, _REMOVAL_PERCENT = 5, 10


def iteg(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    state = new_iteg(instance, greedy_cover(instance, prune=True), seed)
    return run_in_slices(KernelSearch(advance, state), budget, report)


class Iteg(NamedTuple):
    choice: SearchState
    best: Best
    replaces: Array  # all 0 between uses
    rng: Array


def new_iteg(instance: Instance, start: Cover, seed: int) -> Iteg:
    return Iteg(
        new_state(instance, start),
        new_best(instance, start),
        np.zeros(instance.n_sets, np.int32),
        generator(seed),
    )


@kernel
def advance(search: Iteg, additions: int, target: int) -> int:
    choice, best = search.choice, search.best
    for made in range(additions):
        if best.scalars.count <= target:
            return made
        if choice.scalars.uncovered == 0:
            _restart(search)
        _toggle(search, _addition(search))
        _remove_redundant(search)
        while (
            choice.scalars.uncovered
            and choice.scalars.count
            and below(search.rng, 100) < _REMOVAL_PERCENT
        ):
            _toggle(search, _removal(search))
        if choice.scalars.uncovered == 0:
            _improve(search)
            saved = best.scalars.count - choice.scalars.count
            if saved >= 0:
                keep(best, choice.in_cover, choice.scalars.count)
            if saved > 0:  # to be reported now: covers of equal size will soon replace it
                return made + 1
    return additions


@inlined
def _toggle(search: Iteg, moved: int) -> None:
    if search.choice.in_cover[moved]:
        remove_set(search.choice, moved)
    else:
        add_set(search.choice, moved)
    note_move(search.best, moved)


@inlined
def _restart(search: Iteg) -> None:
    choice, best = search.choice, search.best
    for place in range(best.scalars.moved):
        if choice.in_cover[best.moved[place]] != best.chosen[best.moved[place]]:
            _toggle(search, best.moved[place])
    kept = choice.scalars.count * (60 + below(search.rng, 21)) // 100
    while choice.scalars.count > kept or choice.scalars.uncovered == 0:
        _toggle(search, choice.chosen.items[below(search.rng, choice.scalars.count)])


@inlined
def _rarity(choice: SearchState, candidate: int, shift: int) -> float:
    """Σ 1 / (cover count + shift)² over the set's elements."""
    total = 0.0
    for element in row(choice.sets, candidate):
        total += 1.0 / (choice.cover_count[element] + shift) ** 2
    return total


@inlined
def _addition(search: Iteg) -> int:
    choice = search.choice
    if below(search.rng, 100) < _RANDOM_PERCENT:
        holders = row(
            choice.elements, choice.uncovered.items[below(search.rng, choice.scalars.uncovered)]
        )
        return signed(holders[below(search.rng, len(holders))])
    greatest = np.int32(0)
    for gain in choice.gain:
        greatest = max(greatest, gain)
    best, highest, ties = 0, 0.0, 0
    for candidate in range(len(choice.gain)):
        if choice.gain[candidate] == greatest:
            value = _rarity(choice, candidate, 1)
            ties = 1 if value > highest else ties + (value == highest)
            if value >= highest and below(search.rng, ties) == 0:
                best, highest = candidate, value
    return best


@inlined
def _removal(search: Iteg) -> int:
    choice = search.choice
    if below(search.rng, 100) < _RANDOM_PERCENT:
        return choice.chosen.items[below(search.rng, choice.scalars.count)]
    return _least_needed(choice, 2**30)


@inlined
def _least_needed(choice: SearchState, most_loss: int) -> int:
    """The chosen set of least loss, up to `most_loss`, and then of least rarity; or −1."""
    best, lowest = -1, np.inf
    for chosen in choice.chosen.items[: choice.scalars.count]:
        if choice.loss[chosen] <= most_loss:
            value = _rarity(choice, chosen, 0)
            if choice.loss[chosen] < most_loss or value < lowest:
                best, most_loss, lowest = signed(chosen), choice.loss[chosen], value
    return best


@inlined
def _remove_redundant(search: Iteg) -> None:
    redundant = _least_needed(search.choice, 0)
    while redundant >= 0:
        _toggle(search, redundant)
        redundant = _least_needed(search.choice, 0)


@inlined
def _improve(search: Iteg) -> None:
    """Add each set that holds all that two chosen sets cover alone, and drop what it replaces."""
    choice = search.choice
    for chosen in choice.chosen.items[: choice.scalars.count]:
        for element in row(choice.sets, chosen):
            if choice.cover_count[element] == 1:
                for candidate in row(choice.elements, element):
                    search.replaces[candidate] += candidate != chosen and _stands_in(
                        choice, candidate, chosen
                    )
                break
    for candidate in range(len(search.replaces)):
        if search.replaces[candidate] > 1:
            _toggle(search, candidate)
            _remove_redundant(search)
        search.replaces[candidate] = 0


@inlined
def _stands_in(choice: SearchState, candidate: int, chosen: int) -> bool:
    held, at = row(choice.sets, candidate), 0
    for element in row(choice.sets, chosen):
        if choice.cover_count[element] == 1:
            while at < len(held) and held[at] < element:
                at += 1
            if at == len(held) or held[at] != element:
                return False
    return True
