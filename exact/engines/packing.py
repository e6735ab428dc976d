"""Greedy packings: disjoint groups of sets, of each of which every cover must take some.

Each group adds to a lower bound without any search. This is plain Python, with no kernel.
"""

import random
from collections import Counter
from collections.abc import Collection
from itertools import chain

_TRIES_EACH, _MOST_TRIES = 40, 200_000  # to enlarge a packing: for each element, and in all


def _may_be_packed(row: list[int], avoided: set[int], cover: Collection[int] | None) -> bool:
    """Return whether an element has no `avoided` set, and exactly one set of any `cover`."""
    return avoided.isdisjoint(row) and (cover is None or sum(s in cover for s in row) == 1)


def packed_elements(
    rows: list[list[int]],
    rng: random.Random,
    used: set[int],
    cover: Collection[int] | None = None,
) -> list[int]:
    """Return elements of which no two share a set, so that a cover needs one set for each.

    `rows` lists each element's sets. Elements with the fewest and the smallest sets are taken
    first, and `rng` breaks ties. The sets in `used` are avoided, and those of the returned elements
    are added to it.

    If a `cover` is given, only elements that it holds exactly once are taken: if it is a minimum,
    no proof of that minimum starts from an element that it holds twice.
    """
    size = Counter(chain.from_iterable(rows))
    packed = []
    crowding = [(len(row), sum(map(size.__getitem__, row)), rng.random()) for row in rows]
    for element in sorted(range(len(rows)), key=crowding.__getitem__):
        row = rows[element]
        if _may_be_packed(row, used, cover):
            used.update(row)
            packed.append(element)
    return packed


def packed_cliques(
    rows: list[list[int]],
    rng: random.Random,
    used: set[int],
    cover: Collection[int] | None = None,
) -> list[list[int]]:
    """Return disjoint cliques of three or more sets. Every cover has all but one set of each.

    `rows` lists each element's sets, and two sets are adjacent if some element lies in those two
    alone. The cliques are grown greedily, and `rng` breaks ties. The sets in `used` are avoided,
    and those of the cliques are added to it. If a `cover` is given, a clique that lies wholly in it
    is left out.
    """
    neighbours: dict[int, set[int]] = {}
    for first, second in (row for row in rows if len(row) == 2):
        neighbours.setdefault(first, set()).add(second)
        neighbours.setdefault(second, set()).add(first)
    cliques = []
    for start in sorted(neighbours, key=lambda vertex: (len(neighbours[vertex]), rng.random())):
        if start in used:
            continue
        clique = [start]
        common = neighbours[start] - used
        while common:
            clique.append(
                max(common, key=lambda v: (len(neighbours[v] & common), -len(neighbours[v])))
            )
            common &= neighbours[clique[-1]]
        if len(clique) > 2 and (cover is None or not all(s in cover for s in clique)):
            used.update(clique)
            cliques.append(clique)
    return cliques


def enlarged_packing(
    rows: list[list[int]],
    packed: list[int],
    rng: random.Random,
    avoided: set[int],
    cover: Collection[int] | None = None,
) -> list[int]:
    """Return at least as many elements as are `packed`, of which again no two share a set.

    A random element joins the packing if it shares sets with at most one packed element, which then
    leaves. The sets in `avoided` stay unused, and a `cover` acts as in `packed_elements`.
    """
    candidates = [
        element for element, row in enumerate(rows) if _may_be_packed(row, avoided, cover)
    ]
    owner = {s: element for element in packed for s in rows[element]}
    for element in rng.choices(candidates, k=min(_MOST_TRIES, _TRIES_EACH * len(candidates))):
        rivals = {owner[s] for s in rows[element] if s in owner}
        if len(rivals) <= 1:
            for rival in rivals:
                for s in rows[rival]:
                    del owner[s]
            owner.update(dict.fromkeys(rows[element], element))
    return sorted(set(owner.values()))
