"""Partition crossover: from two covers, the best that takes each region from one or the other.

Leave aside the sets that both covers have, and the elements that those cover. The other sets of the
two then fall into *regions*, which share no remaining element. In each region, either cover's sets
hold all its elements, so the cheaper side can be taken whatever happens in the rest.

On a large instance with local structure, two good covers differ in many regions, and each is the
better in some. The child is then cheaper than both. `tests/twins/crossover.py` is this in plain
Python.
"""

import numpy as np

from uscp.kernels.jit import Array, Rows, inlined, kernel, row, set_rows
from uscp.model.cover import Cover
from uscp.model.instance import Instance

_OLD, _NEW, _BOTH = 1, 2, 3  # which of the covers have a set
_UNSEEN = -1  # marks an element that no set has yet been seen to hold
_COMMON = -2  # marks an element that a set of both covers holds


def crossed(instance: Instance, old: Cover, new: Cover) -> Cover:
    """Return the cheapest cover that takes each region from `old` or `new`. Ties go to `new`."""
    side = np.zeros(instance.n_sets, np.int8)
    side[old] = _OLD
    side[new] += _NEW
    members = np.flatnonzero(side).astype(np.int32)
    sides = side[members]
    region = np.arange(len(members), dtype=np.int32)
    first = np.full(instance.n_elements, _UNSEEN, np.int32)
    _find_regions(set_rows(instance), members, sides, first, region)
    costs = instance.set_costs[members].astype(np.int64)
    saving = np.zeros(len(members), np.int64)
    np.add.at(saving, region, np.where(sides == _OLD, costs, -costs))
    return members[(sides & np.where(saving[region] >= 0, _NEW, _OLD)) > 0]


@kernel
def _find_regions(sets: Rows, members: Array, sides: Array, first: Array, region: Array) -> None:
    """Give the `members` of each region one number in `region`, by union-find.

    `sides` says which covers have each member. `first` notes a member that holds each element.
    """
    for place in range(len(members)):
        if sides[place] == _BOTH:
            for element in row(sets, members[place]):
                first[element] = _COMMON
    for place in range(len(members)):
        if sides[place] != _BOTH:
            for element in row(sets, members[place]):
                if first[element] == _UNSEEN:
                    first[element] = place
                elif first[element] != _COMMON:
                    region[_root(region, place)] = _root(region, first[element])
    for place in range(len(members)):
        region[place] = _root(region, place)


@inlined
def _root(parent: Array, item: int) -> int:
    """Return the root of an item's tree, and halve the path to it."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item
