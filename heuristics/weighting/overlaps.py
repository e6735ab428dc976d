"""Weighted gains on demand for dense instances, from a bit matrix for each element.

A step needs the gains of one element's sets only. That element's matrix has a row for every
element, and a bit for each of those sets, so the gains are a masked sum over the uncovered rows.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.state import SearchState
from uscp.kernels.bits import aligned_zeros, bit
from uscp.kernels.jit import Array, inlined, row, unsigned
from uscp.kernels.vectors import Vector, converter, where
from uscp.model.instance import Instance

_sums_of = converter(np.int32, 64)  # a lane for each bit of a word


class Overlaps(NamedTuple):
    words: Array
    start: Array  # of each element's matrix in `words`
    is_built: Array  # a matrix is filled in when it is first needed
    sums: Array


def overlap_bytes(instance: Instance) -> int:
    return 8 * instance.n_elements * int(_widths(instance).sum())


def overlaps(instance: Instance | None) -> Overlaps:
    """The arrays for an instance, or empty ones for a search that keeps its gains itself."""
    sizes = np.zeros(0, np.int64) if instance is None else _widths(instance) * instance.n_elements
    start = np.concatenate([[0], np.cumsum(sizes)])
    return Overlaps(
        aligned_zeros((start[-1],), np.uint64),
        start,
        np.zeros(len(sizes), np.bool_),
        aligned_zeros((64,), np.int32),
    )


def _widths(instance: Instance) -> Array:
    return (np.diff(instance.element_start).astype(np.int64) + 63) // 64


@inlined
def prepare(matrices: Overlaps, choice: SearchState, element: int) -> int:
    """Fill in the element's matrix if need be, and give the words in each of its rows."""
    holders = row(choice.elements, element)
    width, first = (len(holders) + 63) >> 6, matrices.start[element]
    if not matrices.is_built[element]:
        matrices.is_built[element] = True
        for place in range(len(holders)):
            for other in row(choice.sets, holders[place]):
                matrices.words[np.uint64(first + other * width + (place >> 6))] |= bit(place)
    return width


@inlined
def gains_at(
    matrices: Overlaps, choice: SearchState, element: int, width: int, word: int
) -> Vector:
    """The gains of the element's sets from place 64 × `word` on, in vector registers."""
    first, sums = matrices.start[element] + word, _sums_of(0)
    for place in range(unsigned(choice.scalars.uncovered)):
        other = choice.uncovered.items[place]
        holders = matrices.words[np.uint64(first + other * width)]
        sums = where(holders, sums + choice.weight[other], sums)
    return sums
