"""A bound on the independent sets of a graph, and the vertices that it leaves to branch on.

An independent set has at most one vertex of each clique, so a partition into cliques, which is a
colouring of the complement, bounds its size. Li and Quan's MaxSAT reasoning tightens that: if
taking a vertex empties a clique by unit propagation, the cliques involved and that vertex give one
fewer than their number.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.bits import (
    aligned_zeros,
    clear_bit,
    copy_row,
    count_common,
    intersect_rows,
    list_common,
)
from uscp.kernels.jit import Array, Record, inlined, record, signed, unsigned

# The rows of `Partition.bits`.
REST, COMMON, USABLE, POSSIBLE = range(4)
_NONE = -1


class Partition(NamedTuple):
    adjacent: Array
    bits: Array
    degree: Array  # among the candidates
    order: Array  # the candidates, by rising degree
    members: Array  # of the cliques, one after another
    start: Array
    clique_of: Array
    surplus: Array  # the cliques beyond those that the bound can afford
    possible: Array  # how many of a clique's members can still be taken
    excluded_by: Array  # the clique whose last member rules a vertex out
    is_traced: Array
    involved: Array
    must_branch: Array
    grouped: Array  # twice each surplus clique, and then 1 more than twice each that it involves
    queue: Array  # scratch from here on
    touched: Array
    listed: Array
    scalars: Record


def new_partition(adjacent: Array) -> Partition:
    n = len(adjacent)
    return Partition(
        adjacent,
        aligned_zeros((4, adjacent.shape[1]), np.uint64),
        **{name: np.zeros(n + 2, np.int32) for name in Partition._fields[2:-1]},
        scalars=record(words=(n + 63) // 64, cliques=0, involved=0, grouped=0),
    )


@inlined
def partition(work: Partition, count: int) -> None:
    """Split the `count` vertices of `order`, which are those of the row REST, into cliques."""
    bits, words, cliques, placed = work.bits, work.scalars.words, 0, 0
    for clique in range(count):
        work.clique_of[work.order[clique]] = _NONE
    for first in work.order[:count]:
        if work.clique_of[unsigned(first)] != _NONE:
            continue
        work.start[cliques], member, source = placed, signed(first), REST
        while True:
            work.members[unsigned(placed)], work.clique_of[unsigned(member)] = member, cliques
            placed += 1
            clear_bit(bits, REST, member)
            if not intersect_rows(bits, COMMON, source, work.adjacent, member):
                break
            # Prefer a vertex that lets the clique grow further, and then one of low degree.
            source, least = COMMON, 2**30
            for other in work.listed[: list_common(bits, COMMON, bits, COMMON, words, work.listed)]:
                stops = count_common(bits, COMMON, work.adjacent, other, words) == 0
                score = work.degree[unsigned(other)] + (stops << 20)
                if score < least:
                    member, least = signed(other), score
        work.possible[cliques] = placed - work.start[cliques]
        cliques += 1
    work.start[cliques], work.scalars.cliques = placed, cliques


@inlined
def mark_branching(work: Partition, affordable: int) -> None:
    """Mark `must_branch`, so that the other vertices have no independent set above `affordable`.

    The row USABLE must hold all the candidates.
    """
    cliques, excess, size = work.scalars.cliques, 0, 0
    while excess < cliques - affordable:  # the smallest cliques, the last first
        size += 1
        for clique in range(cliques - 1, -1, -1):
            if work.possible[clique] == size and excess < cliques - affordable:
                work.surplus[excess] = clique
                excess += 1
                _use_up(work, clique)
    grouped = 0
    for place in range(excess - 1, -1, -1):
        clique, work.scalars.involved = work.surplus[place], 0
        for member in work.members[work.start[clique] : work.start[clique + 1]]:
            work.must_branch[member] = not _fails(work, member)
        work.grouped[grouped], grouped = 2 * clique, grouped + 1
        for used in work.involved[: work.scalars.involved]:
            work.is_traced[used], work.grouped[grouped], grouped = 0, 2 * used + 1, grouped + 1
            _use_up(work, used)
    work.scalars.grouped = grouped


@inlined
def _use_up(work: Partition, clique: int) -> None:
    for member in work.members[work.start[clique] : work.start[clique + 1]]:
        clear_bit(work.bits, USABLE, member)


@inlined
def _fails(work: Partition, vertex: int) -> bool:
    """Whether taking the vertex empties a usable clique. The cliques that did it are `involved`."""
    bits, words, head, tail, touched, emptied = work.bits, work.scalars.words, 0, 1, 0, _NONE
    copy_row(bits, POSSIBLE, bits, USABLE)
    work.queue[0] = vertex
    while head < tail and emptied == _NONE:
        taken = unsigned(work.queue[head])
        reason, head = work.clique_of[taken] if head else _NONE, head + 1
        for at in range(list_common(bits, POSSIBLE, work.adjacent, taken, words, work.listed)):
            excluded = unsigned(work.listed[at])
            clique = unsigned(work.clique_of[excluded])
            clear_bit(bits, POSSIBLE, excluded)
            work.excluded_by[excluded], work.touched[touched] = reason + 2, excluded
            touched += 1
            work.possible[clique] -= 1
            if work.possible[clique] == 0:
                emptied = signed(clique)
                break
            if work.possible[clique] == 1:
                for member in work.members[work.start[clique] : work.start[clique + 1]]:
                    if work.excluded_by[unsigned(member)] == 0:
                        work.queue[tail] = member
                tail += 1
    if emptied != _NONE:
        _trace(work, emptied)
    for restored in work.touched[:touched]:
        work.excluded_by[unsigned(restored)] = 0
        work.possible[unsigned(work.clique_of[unsigned(restored)])] += 1
    return emptied != _NONE


@inlined
def _trace(work: Partition, emptied: int) -> None:
    """Add the cliques that led to this one's end. In `excluded_by`, 0 stands for a vertex that is
    still possible, 1 for one next to the tested vertex, and c + 2 for the clique c.
    """
    head, tail = 0, 1
    work.queue[0] = emptied
    work.is_traced[emptied] |= 2
    while head < tail:
        clique = work.queue[head]
        head += 1
        for member in work.members[work.start[clique] : work.start[clique + 1]]:
            reason = work.excluded_by[member] - 2
            if reason >= 0 and not work.is_traced[reason] & 2:
                work.is_traced[reason] |= 2
                work.queue[tail] = reason
                tail += 1
    for traced in work.queue[:tail]:  # 2 marks this trace, and 1 the cliques that are `involved`
        if not work.is_traced[traced] & 1:
            work.involved[work.scalars.involved] = traced
            work.scalars.involved += 1
        work.is_traced[traced] = 1
