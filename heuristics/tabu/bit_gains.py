"""The tabu search's gains on dense instances, counted from a bit matrix when they are needed.

A set's gain is the number of uncovered elements that it holds. Each element has a *bit row*, with a
bit for each set, so the gains are the column sums of the uncovered elements' rows. The sums are
bit-sliced: *plane* p holds bit p of every set's gain, so one instruction works on 512 sets. That
replaces the updates of every neighbour's gain, which dominate a move where elements lie in many
sets.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.state import SearchState
from uscp.kernels.bits import (
    BLOCK_WORDS,
    aligned_zeros,
    bit_matrix,
    block_of,
    load_block,
    words_for,
)
from uscp.kernels.jit import Array, inlined, row
from uscp.kernels.vectors import any_bit, store
from uscp.model.instance import Instance

_REGISTER_PLANES = 4  # the lowest planes, which stay in registers while gains are counted


class BitGains(NamedTuple):
    """An instance as a bit matrix, with bit sets for counting each set's uncovered elements."""

    rows: Array  # for each element a bit for each set; then an empty row, to pad a group of four
    planes: Array  # row p has bit p of every set's gain
    allowed: Array  # a bit for each set that may be added
    winners: Array  # a bit for each allowed set of greatest gain


def bit_gains(instance: Instance | None) -> BitGains:
    """Return the bit matrix and scratch arrays for counting each set's uncovered elements.

    For None they are empty, which tells the tabu search not to use them.
    """
    if instance is None:
        rows, words, depth = np.zeros((0, 0), np.uint64), 0, 0
    else:
        words = words_for(instance.n_sets)
        rows = bit_matrix(instance.element_start, instance.element_sets, words, spare_rows=1)
        depth = max(_REGISTER_PLANES, int(np.diff(instance.set_start).max()).bit_length())
    allowed, winners = aligned_zeros((2, words), np.uint64)
    return BitGains(rows, aligned_zeros((depth, words), np.uint64), allowed, winners)


@inlined
def count_gains(bits: BitGains, current: SearchState) -> None:
    """Count every set's uncovered elements, and put bit p of each count in `bits.planes[p]`.

    Four elements' rows of the bit matrix are added at a time, by carry-save adders.
    """
    rows, planes, words = bits.rows, bits.planes, bits.rows.shape[1]
    uncovered, count, blank = current.uncovered.items, current.scalars.uncovered, len(bits.rows) - 1
    for at in range(0, words, BLOCK_WORDS):
        ones = twos = fours = eights = block_of(0)
        for plane in range(_REGISTER_PLANES, len(planes)):
            store(planes, plane * words + at, block_of(0))
        for first in range(0, count, 4):
            a = load_block(rows, uncovered[first] * words + at)
            b = load_block(
                rows, (uncovered[first + 1] if first + 1 < count else blank) * words + at
            )
            c = load_block(
                rows, (uncovered[first + 2] if first + 2 < count else blank) * words + at
            )
            d = load_block(
                rows, (uncovered[first + 3] if first + 3 < count else blank) * words + at
            )
            ones, carry_ab = ones ^ a ^ b, (a & b) | (ones & (a ^ b))
            ones, carry_cd = ones ^ c ^ d, (c & d) | (ones & (c ^ d))
            carry = (carry_ab & carry_cd) | (twos & (carry_ab ^ carry_cd))
            twos = twos ^ carry_ab ^ carry_cd
            fours, carry = fours ^ carry, fours & carry
            eights, carry = eights ^ carry, eights & carry
            plane = _REGISTER_PLANES
            while any_bit(carry):
                held = load_block(planes, plane * words + at)
                store(planes, plane * words + at, held ^ carry)
                carry = held & carry
                plane += 1
        store(planes, at, ones)
        store(planes, words + at, twos)
        store(planes, 2 * words + at, fours)
        store(planes, 3 * words + at, eights)


@inlined
def allow_neighbours(bits: BitGains, current: SearchState, centre: int) -> None:
    """Set `bits.allowed` to exactly the sets that share an element with the set `centre`."""
    words = len(bits.allowed)
    for at in range(0, words, BLOCK_WORDS):
        neighbours = block_of(0)
        for element in row(current.sets, centre):
            neighbours = neighbours | load_block(bits.rows, element * words + at)
        store(bits.allowed, at, neighbours)


@inlined
def greatest_gain(bits: BitGains) -> int:
    """Return the most uncovered elements that any set marked in `bits.allowed` holds.

    The allowed sets that hold so many are marked in `bits.winners`. The counts are those of the
    last call of `count_gains`.
    """
    words, gain = len(bits.allowed), 0
    for at in range(0, words, BLOCK_WORDS):
        store(bits.winners, at, load_block(bits.allowed, at))
    for plane in range(len(bits.planes) - 1, -1, -1):
        found = block_of(0)
        for at in range(0, words, BLOCK_WORDS):
            found = found | (
                load_block(bits.winners, at) & load_block(bits.planes, plane * words + at)
            )
        if any_bit(found):
            gain += 1 << plane
            for at in range(0, words, BLOCK_WORDS):
                kept = load_block(bits.winners, at) & load_block(bits.planes, plane * words + at)
                store(bits.winners, at, kept)
    return gain
