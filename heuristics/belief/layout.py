"""The arrays of belief propagation, in an order that suits vector instructions and two cores.

Eight sets of the same size form a *bundle*, with a set in each lane of a vector. A bundle's entries
are stored by turns: the first of each set, then the second of each, and so on. This is the sliced
ELLPACK format of sparse matrices. Where a set has run out of elements, it gets a dummy element that
is always covered.

On a large instance, the even and the odd elements form two *halves*, which two cores can work on
side by side. On any other, the second half is empty.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics import LEAST_SETS_FOR_THREADS
from uscp.kernels.atomics import counter
from uscp.kernels.jit import Array, Record, Rows, kernel, record, row, set_rows
from uscp.model.instance import Instance

LANES = 8
_LEAST_BLOCKS = 128  # the sets of a block do not see each other's new messages, so it must be small
_MOST_BUNDLES_A_BLOCK = 64
_BUNDLES_A_RUN = 4  # so many bundles of one size stay together, which lets the processor predict it


class Half(NamedTuple):
    """The messages between the sets and some of the elements, and a copy of the sets' beliefs."""

    start: Array  # where each bundle begins in the next two arrays, and where the last one ends
    elements: Array  # each entry's element, by its number in this half. The last one is the dummy.
    message: Array  # 1 / the chance that the entry's set is not chosen, were its element not there
    uncovered: Array  # for each element, the chance that no set covers it
    by_others: Array  # for each entry of the present block, the chance that another set covers it
    needless: Array  # for each set, the log of the chance that others cover all its elements here
    field: Array  # for each set, the binary logarithm of the odds that it is chosen
    odds: Array  # the odds themselves, for the sets of the present block
    sums: Array  # lane by lane, the sweep's sums of p (1 − p), and then of p, the chance of a set
    progress: Array  # a counter of the blocks for which this half has worked out `needless`
    sweeps: Array  # a counter of the sweeps that the first half has begun, or the second has ended
    scalars: Record  # `collected` and `sent`: the blocks that have had their first and second step


class Bundles(NamedTuple):
    """An instance as belief propagation stores it. Arrays of sets are in the order of the lanes."""

    order: Array  # the set in each lane, or −1 if the lane is empty
    blocks: Array  # the first bundle of each block, and where the last block ends
    halves: tuple[Half, Half]


def layout_of(instance: Instance) -> Bundles:
    """Arrange an instance in bundles, blocks and halves. The messages are yet to be set."""
    halved = int(instance.n_sets >= LEAST_SETS_FOR_THREADS)
    sizes = np.zeros((2, instance.n_sets + 1), np.int32)  # the last column is for empty lanes
    _count_by_half(set_rows(instance), halved, sizes)
    order = _lane_order(sizes[:, :-1], halved)
    bundles = len(order) // LANES
    step = min(max(1, bundles // _LEAST_BLOCKS), _MOST_BUNDLES_A_BLOCK)
    blocks = np.append(np.arange(0, bundles, step), bundles)
    elements = (instance.n_elements + halved) >> halved
    first, second = (_new_half(own[order], blocks, elements) for own in sizes)
    _place_entries(set_rows(instance), order, halved, first, second)
    return Bundles(order, blocks, (first, second))


def _lane_order(sizes: Array, halved: int) -> Array:
    """Return the set for each lane. `sizes` has a row for each half, with the sets' sizes in it."""
    keys = sizes[0].astype(np.int64) * (sizes[1].max() + 1) + sizes[1]
    # numpy sorts 16-bit keys by radix, which is several times quicker.
    order = np.argsort(keys.astype(np.uint16) if keys.max() < 2**16 else keys, kind="stable")[::-1]
    width = LANES * _BUNDLES_A_RUN
    runs = np.append(order, np.full(-len(order) % width, -1)).reshape(-1, width)
    if halved:  # mix the runs, so that each block has about as many entries in either half
        runs = runs[np.argsort(np.arange(len(runs), dtype=np.uint32) * np.uint32(0x9E3779B1))]
    return runs.ravel().astype(np.int32)


def _new_half(sizes: Array, blocks: Array, elements: int) -> Half:
    """Return a half with only dummy entries, for sets that have these `sizes` in it, by lane."""
    start = np.append(0, np.cumsum(LANES * sizes.reshape(-1, LANES).max(axis=1), dtype=np.int64))
    return Half(
        start,
        np.full(start[-1], elements, np.uint32),
        np.zeros(start[-1], np.float32),
        np.zeros(elements + 1, np.float32),
        np.zeros(np.diff(start[blocks]).max(), np.float32),
        np.zeros(len(sizes), np.float32),
        np.zeros(len(sizes), np.float32),
        np.zeros(LANES * _MOST_BUNDLES_A_BLOCK, np.float32),
        np.zeros(2 * LANES, np.float32),
        counter(),
        counter(),
        record(collected=0, sent=0),
    )


@kernel
def _count_by_half(sets: Rows, halved: int, sizes: Array) -> None:
    """Write into `sizes[h, s]` how many elements of set s lie in half h."""
    for index in range(len(sets.start) - 1):
        odd = 0
        for element in row(sets, index):
            odd += element & halved
        sizes[0, index], sizes[1, index] = len(row(sets, index)) - odd, odd


@kernel
def _place_entries(sets: Rows, order: Array, halved: int, first: Half, second: Half) -> None:
    """Write each set's elements into its lane of the half that they belong to."""
    for lane in range(len(order)):
        if order[lane] >= 0:
            even = first.start[lane // LANES] + lane % LANES
            odd = second.start[lane // LANES] + lane % LANES
            for element in row(sets, order[lane]):
                if element & halved:
                    second.elements[odd] = element >> 1
                    odd += LANES
                else:
                    first.elements[even] = element >> halved
                    even += LANES
