"""Row weighting's gains on dense instances, computed from bit matrices when they are needed.

A step needs the gains of one element's sets only. Each element has a matrix, with a column for each
of its sets and a row for every element. A bit says whether that set holds that element, so the
gains are a weighted sum of the uncovered elements' rows.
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
    """A bit matrix for each element, which says what other elements each of its sets holds."""

    words: Array  # all the matrices, one after another, in 64-bit words
    start: Array  # where each element's matrix begins in `words`
    is_built: Array  # for each element, whether its matrix has been filled in yet
    sums: Array  # scratch space for the 64 gains that `gains_at` returns


def overlap_bytes(instance: Instance) -> int:
    """Return the bytes needed for one bit matrix an element, of its sets against all elements."""
    return 8 * instance.n_elements * int(_widths(instance).sum())


def overlaps(instance: Instance | None) -> Overlaps:
    """Return a blank bit matrix for each element, to record which elements each of its sets holds.

    For None there are no matrices, and they take no memory.
    """
    sizes = np.zeros(0, np.int64) if instance is None else _widths(instance) * instance.n_elements
    start = np.concatenate([[0], np.cumsum(sizes)])
    return Overlaps(
        aligned_zeros((start[-1],), np.uint64),
        start,
        np.zeros(len(sizes), np.bool_),
        aligned_zeros((64,), np.int32),
    )


def _widths(instance: Instance) -> Array:
    """Return for each element the number of 64-bit words that hold a bit for each of its sets."""
    return (np.diff(instance.element_start).astype(np.int64) + 63) // 64


@inlined
def prepare(matrices: Overlaps, current: SearchState, element: int) -> int:
    """Fill in, on first use, the bit matrix of which elements each set of `element` holds.

    Return the number of 64-bit words in a row, which has a bit for each of those sets.
    """
    holders = row(current.elements, element)
    width, first = (len(holders) + 63) >> 6, matrices.start[element]
    if not matrices.is_built[element]:
        matrices.is_built[element] = True
        for place in range(len(holders)):
            for other in row(current.sets, holders[place]):
                matrices.words[np.uint64(first + other * width + (place >> 6))] |= bit(place)
    return width


@inlined
def gains_at(
    matrices: Overlaps, current: SearchState, element: int, width: int, word: int
) -> Vector:
    """Return a vector of the uncovered weight in each of 64 of the element's sets.

    They begin at its set number 64 × `word`. `width` is what `prepare` returned for this element.
    """
    first, sums = matrices.start[element] + word, _sums_of(0)
    for place in range(unsigned(current.scalars.uncovered)):
        other = current.uncovered.items[place]
        holders = matrices.words[np.uint64(first + other * width)]
        sums = where(holders, sums + current.weight[other], sums)
    return sums
