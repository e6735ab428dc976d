"""Generate small instances to test a method on: fixed edge cases, and varied random ones."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.model.instance import Instance, from_entries

Matrix = NDArray[np.bool_]
"""An incidence matrix, with a row for each set and a column for each element."""
Random = np.random.RandomState

NAME = "counterexample"
MOST_SETS = 80
_EDGE_CASES = [
    ["1"],  # one set
    ["111"],
    ["00", "11"],  # an empty set
    ["11", "00"],
    ["10", "00", "01"],
    ["1", "1"],  # equal sets
    ["110", "110", "001", "001"],
    ["100", "010", "111"],  # a set that holds everything
    ["111", "100", "010"],
    ["100", "010", "001"],  # every set is needed
    ["110", "011", "101"],  # no set is needed
    ["100", "110", "111"],  # each set lies in the next
]


def instance_of(matrix: Matrix, costs: Any = None) -> Instance:
    """Build an instance from an incidence matrix, with labels from 1 as in OR-Library's files."""
    sets, elements = matrix.nonzero()
    labels = (range(1, count + 1) for count in matrix.shape)
    plain = from_entries(NAME, sets, elements, next(labels), next(labels))
    return plain if costs is None else plain.with_costs(costs)


def edge_cases(most_elements: int, with_costs: bool) -> Iterator[Instance]:
    """Yield the fixed corner-case instances that have at most `most_elements` elements.

    With `with_costs`, each is followed by three copies with different costs.
    """
    for rows in (rows for rows in _EDGE_CASES if len(rows[0]) <= most_elements):
        matrix = np.array([[entry == "1" for entry in row] for row in rows])
        yield instance_of(matrix)
        if with_costs:
            rising = np.arange(len(rows))
            for costs in (rising, rising[::-1] * 3 + 1, rising / 2 + 0.5):
                yield instance_of(matrix, costs)


def generated(rng: Random, sets: int, elements: int, with_costs: bool) -> Instance:
    """Draw a feasible instance with at most this many sets and elements.

    Its kind is chosen at random: uniform, skewed, a graph problem, intervals and so on.
    """
    matrix = random_matrix(rng, sets, elements)
    return instance_of(matrix, random_costs(rng, matrix) if with_costs else None)


def random_matrix(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a feasible incidence matrix, sets by elements, with at most these dimensions.

    Its kind is chosen at random: uniform, skewed, a graph problem, intervals and so on.
    """
    sets, elements = (max(rng.randint(1, most + 1, 2)) for most in (sets, elements))
    matrix = _SHAPES[rng.randint(len(_SHAPES))](rng, sets, elements)
    if rng.rand() < 0.2:  # an equal or an empty set
        matrix[rng.randint(len(matrix))] = matrix[rng.randint(len(matrix))] * rng.randint(2)
    return coverable(rng, matrix)


def coverable(rng: Random, matrix: Matrix) -> Matrix:
    """Put each element that lies in no set into a random one, in place, and return the matrix."""
    lost = np.flatnonzero(~matrix.any(axis=0))
    matrix[rng.randint(len(matrix), size=len(lost)), lost] = True
    return matrix


def random_costs(rng: Random, matrix: Matrix) -> NDArray[Any]:
    """Draw a cost for each set, from one of several distributions chosen at random.

    The costs are close together, far apart, near the sets' sizes, fractional, or partly zero.
    """
    small = rng.randint(1, 4, len(matrix))
    kinds = (
        small,
        rng.randint(1, 100, len(matrix)),
        matrix.sum(axis=1) + small,
        small / 4,
        small - 1,
    )
    return kinds[rng.randint(len(kinds))]


def _uniform(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a matrix whose entries are all 1 with the same, randomly chosen, probability."""
    return rng.rand(sets, elements) < rng.uniform(0.05, 0.7)


def _skewed(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a matrix in which some sets and some elements are much denser than others."""
    return rng.rand(sets, elements) < np.outer(rng.rand(sets), rng.rand(elements)) ** 0.7


def _few_sets_per_element(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a matrix with all elements in two sets (a vertex cover problem), or all in three."""
    return rng.rand(sets, elements).argsort(axis=0) < rng.randint(2, 4)


def _equal_sizes(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a matrix in which all sets have the same number of elements."""
    return rng.rand(sets, elements).argsort(axis=1) < rng.randint(2, 3 + elements // 3)


def _dominating_set(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a sparse random graph's dominating set problem: each set is a closed neighbourhood."""
    vertices = min(sets, elements)
    edges = rng.rand(vertices, vertices) < rng.uniform(0.5, 2) / vertices
    return edges | edges.T | np.eye(vertices, dtype=bool)


def _intervals(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a matrix in which each set is an arc of consecutive elements on a circle."""
    after_start = (np.arange(elements) - rng.randint(elements, size=(sets, 1))) % elements
    return after_start < rng.randint(1, 2 + elements // 2, (sets, 1))


def _planted(rng: Random, sets: int, elements: int) -> Matrix:
    """Draw a matrix with a partition of the elements hidden among random sets of similar size."""
    parts = rng.randint(1, 2 + sets // 3)
    matrix = rng.rand(sets, elements) < rng.uniform(0.7, 1.3) / parts
    matrix[:parts] = rng.randint(parts, size=elements) == np.arange(parts)[:, None]
    return matrix[rng.permutation(sets)]


_SHAPES: list[Callable[[Random, int, int], Matrix]] = [
    _uniform,
    _skewed,
    _few_sets_per_element,
    _equal_sizes,
    _dominating_set,
    _intervals,
    _planted,
]
