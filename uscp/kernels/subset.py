"""A set of small numbers for kernels."""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, inlined, unsigned


class Subset(NamedTuple):
    """Numbers that are added, dropped and drawn in constant time. The caller keeps their count."""

    items: Array
    place: Array


def subset(capacity: int, members: Array) -> Subset:
    items, place = np.zeros(capacity + 1, np.uint32), np.zeros(capacity, np.uint32)
    items[: len(members)] = members
    place[members] = np.arange(len(members))
    return Subset(items, place)


@inlined
def insert(members: Subset, count: int, item: int) -> int:
    members.items[unsigned(count)] = item
    members.place[item] = count
    return count + 1


@inlined
def discard(members: Subset, count: int, item: int) -> int:
    last, place = members.items[unsigned(count - 1)], members.place[item]
    members.items[place] = last
    members.place[last] = place
    return count - 1
