"""A walk over instances that never lowers the ratio of the method's size to the minimum."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.counterexamples.judge import Verdict
from uscp.counterexamples.shapes import Matrix, Random, coverable, instance_of
from uscp.model.csr import owners
from uscp.model.instance import Instance

_STEPS_AN_ELEMENT = 60  # without a higher ratio, after which the walk ends
_MOST_SETS = 24


def climb(
    judge: Callable[[Instance], Verdict],
    rng: Random,
    start: Instance,
    most_elements: int,
    with_costs: bool,
) -> Iterator[Verdict]:
    """The verdict on each instance that it tries. No set is free, so each ratio is finite."""
    matrix = np.zeros((start.n_sets, start.n_elements), bool)
    matrix[owners(start.set_start), start.set_elements] = True
    costs = np.maximum(start.set_costs, 1)
    yield (here := judge(instance_of(matrix, costs)))
    idle = 0
    while (idle := idle + 1) < _STEPS_AN_ELEMENT * most_elements:
        changed, prices = _changed(rng, matrix.copy(), costs.copy(), here, most_elements)
        if with_costs and rng.rand() < 0.5:
            place = rng.randint(len(prices))
            prices[place] = np.clip(prices[place] + rng.randint(-9, 10), 1, 100)
        yield (there := judge(instance_of(coverable(rng, changed), prices)))
        if there.proven and there.ratio >= here.ratio:
            idle *= there.ratio == here.ratio
            matrix, costs, here = changed, prices, there


def _changed(
    rng: Random, matrix: Matrix, costs: NDArray[Any], here: Verdict, most_elements: int
) -> tuple[Matrix, NDArray[Any]]:
    n_sets, n_elements = matrix.shape
    one, element, move = rng.randint(n_sets), rng.randint(n_elements), rng.randint(8)
    if move == 0 and n_sets > 2:
        return np.delete(matrix, one, axis=0), np.delete(costs, one)
    if move == 1 and n_elements > 2:
        return np.delete(matrix, element, axis=1), costs
    if move == 2 and n_elements < most_elements:
        return np.insert(matrix, element, matrix[:, element], axis=1), costs
    if move in (3, 4) and n_sets < _MOST_SETS and here.rival is not None:
        # A lure: a new set whose new elements the minimum cover holds too.
        room = most_elements - n_elements
        new = np.zeros((n_sets, rng.randint(min(room, n_elements) + 1)), bool)
        new[np.resize(rng.permutation(here.rival), new.shape[1]), np.arange(new.shape[1])] = True
        lure = np.concatenate([rng.rand(n_elements) < rng.rand() ** 3, new.any(axis=0)])
        place = rng.choice([0, n_sets, one])
        grown = np.insert(np.hstack([matrix, new]), place, lure, axis=0)
        return grown, np.insert(costs, place, costs[one])
    if move == 5:
        order = np.arange(n_sets)
        other = rng.randint(n_sets)
        order[[one, other]] = other, one
        return matrix[order], costs[order]
    matrix[one, element] = move == 6 and not matrix[one, element]
    return matrix, costs
