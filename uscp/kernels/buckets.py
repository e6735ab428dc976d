"""A bucket queue: items with small integer keys, which change in constant time.

It gives the least key, and the k-th of the items that have it, so that ties can be broken at
random. Each key has a bit for each item. Counts over *blocks* of 512 items, and over *groups* of
16,384, lead quickly to the k-th.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.bits import bit, lowest_bit, popcount, without_lowest
from uscp.kernels.jit import Array, Record, inlined, record, unsigned

NO_KEY = 0  # the key of an item that is not in the queue
_BLOCK, _GROUP = 9, 14  # a block has 2⁹ items, and a group has 2¹⁴


class Buckets(NamedTuple):
    """A bucket queue of the items 0, 1, 2, …, each of which has a small positive key or none."""

    key: Array  # each item's key: 1 or more, or `NO_KEY`
    bits: Array  # for each key, a bit set of the items that have it
    blocks: Array  # for each key, how many items have it in each block of 512
    groups: Array  # for each key, how many items have it in each group of 16,384
    totals: Array  # how many items have each key; a last entry, never 0, ends the search for one
    scalars: Record  # `at_most_least` is a lower bound on the least key


def buckets(keys: Array, highest: int) -> Buckets:
    """Return a bucket queue in which item i has the key `keys[i]`, or is absent if that is 0.

    No key may ever exceed `highest`. An empty `keys` gives a placeholder, for a search that does
    not use the queue.
    """
    items = np.flatnonzero(keys)
    held = keys[items].astype(np.int64)

    def by_key(shift: int, amounts: Array) -> Array:
        """Add up the items' amounts for each key, and for each run of 2^shift items."""
        width = (len(keys) >> shift) + 1
        sums = np.zeros((highest + 1) * width, amounts.dtype)
        np.add.at(sums, held * width + (items >> shift), amounts)
        return sums.reshape(-1, width)

    groups = by_key(_GROUP, np.ones(len(items), np.int32))
    return Buckets(
        keys.astype(np.uint32),
        by_key(6, np.uint64(1) << (items & 63).astype(np.uint64)),
        by_key(_BLOCK, np.ones(len(items), np.int16)),
        groups,
        np.append(groups.sum(axis=1), 1).astype(np.int32),
        record(at_most_least=1),
    )


@inlined
def set_key(queue: Buckets, item: int, key: int) -> None:
    """Change an item's key. `NO_KEY` takes the item out of the queue.

    The queue's counts of items by key are updated for `NO_KEY` too, which spares a branch. The
    counts for `NO_KEY` mean nothing.
    """
    old, new = queue.key[unsigned(item)], unsigned(key)
    if old == new:
        return
    word, block, group = unsigned(item >> 6), unsigned(item >> _BLOCK), unsigned(item >> _GROUP)
    queue.key[unsigned(item)] = new
    queue.bits[old, word] ^= bit(item)
    queue.blocks[old, block] -= 1
    queue.groups[old, group] -= 1
    queue.totals[old] -= 1
    queue.bits[new, word] ^= bit(item)
    queue.blocks[new, block] += 1
    queue.groups[new, group] += 1
    queue.totals[new] += 1
    queue.scalars.at_most_least = min(queue.scalars.at_most_least, key if key else 2**31)


@inlined
def least_key(queue: Buckets) -> tuple[int, int]:
    """Return the least key, and how many items have it. In an empty queue, that count is 0."""
    key = queue.scalars.at_most_least
    while queue.totals[key] == 0:
        key += 1
    queue.scalars.at_most_least = key
    return key, queue.totals[key] * (key < len(queue.totals) - 1)  # the product avoids a branch


@inlined
def least_at(queue: Buckets, rank: int) -> int:
    """Return the item at this `rank`, from 0 and in rising order, among those of least key.

    `least_key` must have been called since the last change of a key.
    """
    key, at = unsigned(queue.scalars.at_most_least), 0
    while rank >= queue.groups[key, unsigned(at)]:
        rank, at = rank - queue.groups[key, unsigned(at)], at + 1
    at <<= _GROUP - _BLOCK
    while rank >= queue.blocks[key, unsigned(at)]:
        rank, at = rank - queue.blocks[key, unsigned(at)], at + 1
    at <<= _BLOCK - 6
    while rank >= popcount(queue.bits[key, unsigned(at)]):
        rank, at = rank - popcount(queue.bits[key, unsigned(at)]), at + 1
    word = queue.bits[key, unsigned(at)]
    for _ in range(rank):
        word = without_lowest(word)
    return 64 * at + lowest_bit(word)
