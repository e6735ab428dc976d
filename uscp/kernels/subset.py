"""A sparse set of small integers for kernels."""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, inlined, unsigned


class Subset(NamedTuple):
    """A set of small integers, which are inserted, discarded and drawn in constant time.

    The caller keeps the count of its members.
    """

    items: Array  # the members come first, in no particular order
    place: Array  # for each member, its index in `items`


def subset(capacity: int, members: Array) -> Subset:
    """Return a subset of the integers below `capacity`, which at first holds these `members`."""
    items, place = np.zeros(capacity + 1, np.uint32), np.zeros(capacity, np.uint32)
    items[: len(members)] = members
    place[members] = np.arange(len(members))
    return Subset(items, place)


@inlined
def insert(members: Subset, count: int, item: int) -> int:
    """Insert an item that is not among the `count` members, and return the new count."""
    members.items[unsigned(count)] = item
    members.place[item] = count
    return count + 1


@inlined
def discard(members: Subset, count: int, item: int) -> int:
    """Remove an item that is among the `count` members, and return the new count."""
    last, place = members.items[unsigned(count - 1)], members.place[item]
    members.items[place] = last
    members.place[last] = place
    return count - 1
