"""The arguments of `uscp/proof/check_cliques.py`, compiled."""

from typing import NamedTuple

import numpy as np

from uscp.compiled.jit import Array, inlined
from uscp.streaming.words import add, clear, has

_FAILS = -2  # less than any room


class Graph(NamedTuple):
    neighbours: Array  # for each set, a row of bits: those with which it alone holds an element
    taken: Array
    seen: Array  # scratch from here on
    needed: Array
    settled: Array


@inlined
def is_clique(graph: Graph, clique: Array) -> bool:
    """Whether any two of these sets are joined."""
    for place in range(1, len(clique)):
        for other in clique[:place]:
            if not has(graph.neighbours[clique[place]], other) or has(graph.taken, other):
                return False
        if has(graph.taken, clique[place]):
            return False
    return True


@inlined
def sets_needed(graph: Graph, numbers: Array) -> int:
    clear(graph.seen)
    needed, at, group_start = 0, 0, 0
    while at < len(numbers):
        size, joins = numbers[at] >> 1, numbers[at] & 1
        if not 0 < size < len(numbers) - at or (joins and not at):
            return _FAILS
        clique, group_start = numbers[at + 1 : at + 1 + size], group_start if joins else at
        for member in clique:
            if member >= len(graph.neighbours) or has(graph.seen, member):
                return _FAILS
            add(graph.seen, member)
        if not is_clique(graph, clique):
            return _FAILS
        needed, at = needed + size - 1, at + 1 + size
        if joins and (at == len(numbers) or not numbers[at] & 1):  # a group of several ends here
            others = group_start + 1 + (numbers[group_start] >> 1)
            for left_out in numbers[group_start + 1 : others]:
                if not _fails(graph, left_out, numbers[others:at]):
                    return _FAILS
            needed += 1
    return needed


@inlined
def _fails(graph: Graph, left_out: int, cliques: Array) -> bool:
    clear(graph.needed)
    clear(graph.settled)
    _leave_out(graph, left_out)
    has_changed = True
    while has_changed:
        has_changed, at = False, 0
        while at < len(cliques):
            count, last, end = 0, 0, at + 1 + (cliques[at] >> 1)
            for member in cliques[at + 1 : end]:
                is_free = not has(graph.needed, member)
                count, last = count + is_free, member if is_free else last
            if not count:
                return True
            if count == 1 and not has(graph.settled, last):
                _leave_out(graph, last)
                has_changed = True
            at = end
    return False


@inlined
def _leave_out(graph: Graph, left_out: int) -> None:
    add(graph.settled, left_out)
    for word in range(0 if has(graph.taken, left_out) else len(graph.needed)):
        graph.needed[word] |= graph.neighbours[left_out, word] & ~np.uint64(graph.taken[word])
