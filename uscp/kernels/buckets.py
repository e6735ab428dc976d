"""Items by a small whole key: the least key, and its k-th holder, with updates in constant time.

Each key has a bit for each item. Counts over 512 items, and over 16,384, lead to the k-th.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.bits import bit, lowest_bit, popcount, without_lowest
from uscp.kernels.jit import Array, Record, inlined, kernel, record, unsigned

NO_KEY = 0
_BLOCK, _GROUP = 9, 14  # in bits of an item's number


class Buckets(NamedTuple):
    key: Array  # from 1, or `NO_KEY`
    bits: Array
    blocks: Array
    groups: Array
    totals: Array  # with a last entry that is never 0
    scalars: Record


def buckets(keys: Array, highest: int) -> Buckets:
    """With no `keys`, they are empty, for a search that scans instead."""
    bits, blocks, groups = ((highest + 1, (len(keys) >> by) + 1) for by in (6, _BLOCK, _GROUP))
    made = Buckets(
        np.zeros(len(keys), np.uint32),
        np.zeros(bits, np.uint64),
        np.zeros(blocks, np.int16),
        np.zeros(groups, np.int32),
        np.append(np.zeros(highest + 1, np.int32), np.int32(1)),
        record(at_most_least=1),
    )
    if keys.any():
        _fill(made, keys.astype(np.int32))
    return made


@kernel
def _fill(made: Buckets, keys: Array) -> None:
    for item in range(len(keys)):
        set_key(made, item, keys[item])


@inlined
def set_key(of: Buckets, item: int, key: int) -> None:
    """Those of `NO_KEY` are counted too, which spares a branch. Their counts mean nothing."""
    old, new = of.key[unsigned(item)], unsigned(key)
    if old == new:
        return
    word, block, group = unsigned(item >> 6), unsigned(item >> _BLOCK), unsigned(item >> _GROUP)
    of.key[unsigned(item)] = new
    of.bits[old, word] ^= bit(item)
    of.blocks[old, block] -= 1
    of.groups[old, group] -= 1
    of.totals[old] -= 1
    of.bits[new, word] ^= bit(item)
    of.blocks[new, block] += 1
    of.groups[new, group] += 1
    of.totals[new] += 1
    of.scalars.at_most_least = min(of.scalars.at_most_least, key if key else 2**31)


@inlined
def least_key(of: Buckets) -> tuple[int, int]:
    """The least key and how many items have it. With no item, that count is 0."""
    key = of.scalars.at_most_least
    while of.totals[key] == 0:
        key += 1
    of.scalars.at_most_least = key
    return key, of.totals[key] * (key < len(of.totals) - 1)


@inlined
def least_at(of: Buckets, rank: int) -> int:
    """After `least_key`: among the items with that key, in rising order, the one at this rank."""
    key, at = unsigned(of.scalars.at_most_least), 0
    while rank >= of.groups[key, unsigned(at)]:
        rank, at = rank - of.groups[key, unsigned(at)], at + 1
    at <<= _GROUP - _BLOCK
    while rank >= of.blocks[key, unsigned(at)]:
        rank, at = rank - of.blocks[key, unsigned(at)], at + 1
    at <<= _BLOCK - 6
    while rank >= popcount(of.bits[key, unsigned(at)]):
        rank, at = rank - popcount(of.bits[key, unsigned(at)]), at + 1
    word = of.bits[key, unsigned(at)]
    for _ in range(rank):
        word = without_lowest(word)
    return 64 * at + lowest_bit(word)
