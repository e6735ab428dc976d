"""Arguments about the elements that just two sets hold, which are the edges of a graph.

Two sets are *joined* if such an element is still uncovered. A cover then has one of them, so it
has all but one of a clique of joined sets.
"""

from collections.abc import Callable, Collection
from itertools import chain, combinations

from uscp.proof.limits import Meter

AreJoined = Callable[[int, int], bool]


def is_clique(sets: Collection[int], are_joined: AreJoined, meter: Meter) -> bool:
    meter.visit(len(sets) ** 2)
    return all(are_joined(*pair) for pair in combinations(sets, 2))


def sets_needed(groups: list[list[list[int]]], are_joined: AreJoined, meter: Meter) -> int | None:
    """By cliques that share no set, or None if they are not as claimed.

    A cover leaves out at most one set of each. In a group of several it cannot do so in all of
    them, and so it needs one set more.
    """
    cliques = list(chain.from_iterable(groups))
    members = list(chain.from_iterable(cliques))
    if len(set(members)) < len(members):
        return None
    if not all(clique and is_clique(clique, are_joined, meter) for clique in cliques):
        return None
    conflicts = [group for group in groups if len(group) > 1]
    for first, *others in conflicts:
        if not all(_fails(left_out, others, are_joined, meter) for left_out in first):
            return None
    return len(members) - len(cliques) + len(conflicts)


def _fails(left_out: int, cliques: list[list[int]], are_joined: AreJoined, meter: Meter) -> bool:
    """Whether no set can be left out of each clique, once this one is. A set that is joined to one
    that is left out is needed, and a clique's last set that is not needed must be the one.
    """
    while True:
        meter.visit(sum(map(len, cliques)))
        cliques = [[s for s in clique if not are_joined(s, left_out)] for clique in cliques]
        cliques.sort(key=len)
        if not cliques or len(cliques[0]) != 1:
            return bool(cliques) and not cliques[0]
        [left_out], *cliques = cliques
