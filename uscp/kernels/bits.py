"""Bit sets and bit matrices for kernels.

A *word* has 64 bits, and a *block* is a vector of 512. A bit matrix is a two-dimensional array of
words, and each of its rows is a bit set.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from uscp.kernels.jit import Array, inlined, unsigned
from uscp.kernels.vectors import any_bit, converter, loader, store
from uscp.model.csr import owners
from uscp.model.instance import Indices

BLOCK_WORDS = 8
load_block = loader(BLOCK_WORDS)
"""`load_block(array, offset)` reads a vector of eight 64-bit words, from word `offset` on."""
block_of = converter(np.uint64, BLOCK_WORDS)
"""`block_of(word)` returns a vector of eight copies of this 64-bit word."""


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> Array:
    """Return zeros that start on a cache line, so that no aligned 512-bit vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)


def words_for(bits: int, multiple: int = BLOCK_WORDS) -> int:
    """Return how many 64-bit words hold so many bits, rounded up to a multiple of `multiple`."""
    return -(-bits // (64 * multiple)) * multiple


def bit_matrix(start: Indices, items: Indices, words: int, spare_rows: int = 0) -> Array:
    """Return the bit matrix of the CSR arrays `start` and `items`, with `words` words in a row.

    `spare_rows` empty rows follow the last one.
    """
    matrix = aligned_zeros((len(start) - 1 + spare_rows, words), np.uint64)
    place = owners(start).astype(np.int64) * words + (items >> 6)
    np.add.at(matrix.reshape(-1), place, np.uint64(1) << (items & 63).astype(np.uint64))
    return matrix


@intrinsic
def popcount(_typing: Any, word: Any) -> Any:
    """Return the number of ones in a 64-bit word."""
    return types.int64(types.uint64), lambda _c, builder, _s, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_typing: Any, word: Any) -> Any:
    """Return the position of the lowest one in a 64-bit word, which must not be 0."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.uint64), build


@inlined
def without_lowest(word: np.uint64) -> np.uint64:
    """Return the word with its lowest one cleared."""
    return word & (word - np.uint64(1))


@inlined
def bit(position: int) -> np.uint64:
    """Return the word whose only one is at `position` modulo 64."""
    return np.uint64(1) << np.uint64(position & 63)


@inlined
def has_bit(rows: Array, index: int, position: int) -> bool:
    """Return whether row `index` of a bit matrix has a one at `position`."""
    return (rows[unsigned(index), unsigned(position >> 6)] & bit(position)) != 0


@inlined
def set_bit(rows: Array, index: int, position: int) -> None:
    """Set the bit at `position` in row `index` of a bit matrix."""
    rows[unsigned(index), unsigned(position >> 6)] |= bit(position)


@inlined
def clear_bit(rows: Array, index: int, position: int) -> None:
    """Clear the bit at `position` in row `index` of a bit matrix."""
    rows[unsigned(index), unsigned(position >> 6)] &= ~bit(position)


# Operations on whole rows of bit matrices that have the same width, a multiple of a block.


@inlined
def copy_row(target: Array, at: int, source: Array, index: int) -> None:
    """Copy row `index` of the bit matrix `source` into row `at` of `target`."""
    width = target.shape[1]
    for word in range(0, width, BLOCK_WORDS):
        store(target, at * width + word, load_block(source, index * width + word))


@inlined
def intersect_rows(target: Array, at: int, source: int, masks: Array, mask: int) -> bool:
    """Set `target[at]` to `target[source] & masks[mask]`, and return whether it has any one."""
    width, found = target.shape[1], block_of(0)
    for word in range(0, width, BLOCK_WORDS):
        both = load_block(target, source * width + word) & load_block(masks, mask * width + word)
        store(target, at * width + word, both)
        found = found | both
    return any_bit(found)


@inlined
def subtract_rows(target: Array, at: int, source: int, masks: Array, mask: int) -> None:
    """Set the row `target[at]` to `target[source] & ~masks[mask]`."""
    width = target.shape[1]
    for word in range(0, width, BLOCK_WORDS):
        held = load_block(target, source * width + word)
        store(target, at * width + word, held ^ (held & load_block(masks, mask * width + word)))


@inlined
def count_common(first: Array, index: int, second: Array, other: int, words: int) -> int:
    """Return how many ones `first[index]` and `second[other]` share in the first `words` words."""
    count = 0
    for word in range(unsigned(words)):
        count += popcount(first[unsigned(index), word] & second[unsigned(other), word])
    return count


@inlined
def list_common(first: Array, index: int, second: Array, other: int, words: int, out: Array) -> int:
    """List in `out` the positions where `first[index]` and `second[other]` both have a one.

    Return how many there are. Only the first `words` words of the rows are read.
    """
    count = 0
    for word in range(unsigned(words)):
        pending = first[unsigned(index), word] & second[unsigned(other), word]
        while pending:
            out[unsigned(count)] = 64 * word + lowest_bit(pending)
            pending, count = without_lowest(pending), count + 1
    return count
