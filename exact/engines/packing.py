"""Disjoint groups of sets, of which every cover must have some. Plain Python, with no kernel."""

import random
from collections import Counter
from collections.abc import Collection
from itertools import chain


def packed_elements(
    rows: list[list[int]],
    rng: random.Random,
    used: set[int],
    cover: Collection[int] | None = None,
) -> list[int]:
    """Elements that share no set, greedily from those with the fewest and the smallest sets.

    Their sets are added to `used`. If a minimum `cover` holds an element twice, no proof of that
    minimum starts from it, so such elements are left out.
    """
    size, packed = Counter(chain.from_iterable(rows)), []
    crowding = [(len(row), sum(map(size.__getitem__, row)), rng.random()) for row in rows]
    for element in sorted(range(len(rows)), key=crowding.__getitem__):
        row = rows[element]
        if used.isdisjoint(row) and (cover is None or sum(s in cover for s in row) == 1):
            used.update(row)
            packed.append(element)
    return packed


def packed_cliques(
    rows: list[list[int]],
    rng: random.Random,
    used: set[int],
    cover: Collection[int] | None = None,
) -> list[list[int]]:
    """Likewise, groups of three or more sets of which any two are alone in holding some element.

    Every cover has all but one of such a group.
    """
    neighbours: dict[int, set[int]] = {}
    for first, second in (row for row in rows if len(row) == 2):
        neighbours.setdefault(first, set()).add(second)
        neighbours.setdefault(second, set()).add(first)
    cliques = []
    for start in sorted(neighbours, key=lambda vertex: (len(neighbours[vertex]), rng.random())):
        clique, common = [start], set() if start in used else neighbours[start] - used
        while common:
            clique.append(
                max(common, key=lambda v: (len(neighbours[v] & common), -len(neighbours[v])))
            )
            common &= neighbours[clique[-1]]
        if len(clique) > 2 and (cover is None or not all(s in cover for s in clique)):
            used.update(clique)
            cliques.append(clique)
    return cliques
