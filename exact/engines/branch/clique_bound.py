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

# The rows of `Partition.bits`: the vertices that are in no clique yet, those that can extend the
# current clique, those whose cliques no conflict has used, and those not excluded by propagation.
REST, COMMON, USABLE, POSSIBLE = range(4)
_NONE = -1


class Partition(NamedTuple):
    """A partition of a graph's candidate vertices into cliques, with the arrays to reason on it.

    The candidates are the vertices that may still join the independent set.
    """

    adjacent: Array
    """The graph's adjacency matrix, with a row of bits for each vertex."""
    bits: Array
    """Four working bitsets of vertices, one in each row.

    REST has those in no clique yet, COMMON those that can extend the clique being built, USABLE
    those of the cliques that unit propagation may still use, and POSSIBLE those of them that it has
    not ruled out.
    """
    degree: Array
    """For each vertex that may still join the independent set, how many neighbours may too."""
    order: Array
    """The vertices that may still join the independent set, by rising degree."""
    members: Array
    """The vertices of all the cliques, one clique after another."""
    start: Array
    """For each clique, where its vertices begin in `members`."""
    clique_of: Array
    """For each vertex that may still join the independent set, the number of its clique."""
    surplus: Array
    """The smallest cliques, as many as must be discounted for the bound to prune the node.

    They are in order of rising size. Each of their vertices is refuted by unit propagation, or else
    branched on.
    """
    possible: Array
    """For each clique, how many of its vertices can still join the independent set."""
    excluded_by: Array
    """For each vertex, why unit propagation has ruled it out.

    0 stands for a vertex that is still possible, 1 for a neighbour of the tested vertex, and c + 2
    for a neighbour of the last possible vertex of the clique c.
    """
    is_traced: Array
    """Two flag bits for each clique, used while a conflict is traced back to its causes.

    Bit 1 says that the clique is listed in `involved`, and bit 2 that this trace has met it.
    """
    involved: Array
    """The cliques that caused conflicts when the vertices of one clique were tried in turn."""
    must_branch: Array
    """For each vertex, whether the clique bound fails to rule it out, so that it needs a branch."""
    grouped: Array
    """For the proof, the groups of cliques that cannot each give the independent set a vertex.

    A group is 2c for the clique c whose vertices were tried, followed by 2d + 1 for each clique d
    that took part in their conflicts.
    """
    queue: Array
    """Scratch space for the vertices to propagate, or the cliques to trace."""
    touched: Array
    """Scratch space for a list of vertices, such as those that propagation has excluded."""
    listed: Array
    """Scratch space for the members of one bitset."""
    scalars: Record
    """A record of four counts.

    `words` is the length of a bitset, and `cliques` the number of cliques. `involved` and `grouped`
    are the used lengths of the arrays of those names.
    """


def new_partition(adjacent: Array) -> Partition:
    """Allocate an empty partition for the graph with this adjacency bit matrix."""
    n = len(adjacent)
    return Partition(
        adjacent,
        aligned_zeros((4, adjacent.shape[1]), np.uint64),
        **{name: np.zeros(n + 2, np.int32) for name in Partition._fields[2:-1]},
        scalars=record(words=(n + 63) // 64, cliques=0, involved=0, grouped=0),
    )


@inlined
def partition(state: Partition, count: int) -> None:
    """Split the first `count` vertices of `state.order` greedily into cliques.

    The row REST of `state.bits` must hold exactly those vertices.
    """
    bits, words, cliques, placed = state.bits, state.scalars.words, 0, 0
    for clique in range(count):
        state.clique_of[state.order[clique]] = _NONE
    for first in state.order[:count]:
        if state.clique_of[unsigned(first)] != _NONE:
            continue
        state.start[cliques], member, source = placed, signed(first), REST
        while True:
            state.members[unsigned(placed)], state.clique_of[unsigned(member)] = member, cliques
            placed += 1
            clear_bit(bits, REST, member)
            if not intersect_rows(bits, COMMON, source, state.adjacent, member):
                break
            # Prefer a vertex that lets the clique grow further, and then one of low degree.
            source, least = COMMON, 2**30
            for other in state.listed[
                : list_common(bits, COMMON, bits, COMMON, words, state.listed)
            ]:
                stops = count_common(bits, COMMON, state.adjacent, other, words) == 0
                # Shifting the flag into the score avoids a branch.
                score = state.degree[unsigned(other)] + (stops << 20)
                if score < least:
                    member, least = signed(other), score
        state.possible[cliques] = placed - state.start[cliques]
        cliques += 1
    state.start[cliques], state.scalars.cliques = placed, cliques


@inlined
def mark_branching(state: Partition, affordable: int) -> None:
    """Mark in `state.must_branch` the vertices that a search for an independent set must try.

    Of the vertices that may still join that set, the unmarked ones then have no independent set of
    more than `affordable` vertices. The row USABLE of `state.bits` must hold all that may join.
    """
    cliques, excess, size = state.scalars.cliques, 0, 0
    while excess < cliques - affordable:  # the smallest cliques, the last first
        size += 1
        for clique in range(cliques - 1, -1, -1):
            if state.possible[clique] == size and excess < cliques - affordable:
                state.surplus[excess] = clique
                excess += 1
                _use_up(state, clique)
    grouped = 0
    for place in range(excess - 1, -1, -1):
        clique, state.scalars.involved = state.surplus[place], 0
        for member in state.members[state.start[clique] : state.start[clique + 1]]:
            state.must_branch[member] = not _fails(state, member)
        state.grouped[grouped], grouped = 2 * clique, grouped + 1
        for used in state.involved[: state.scalars.involved]:
            state.is_traced[used], state.grouped[grouped], grouped = 0, 2 * used + 1, grouped + 1
            _use_up(state, used)
    state.scalars.grouped = grouped


@inlined
def _use_up(state: Partition, clique: int) -> None:
    """Withdraw the clique from further unit propagation, so that it lowers the bound only once."""
    for member in state.members[state.start[clique] : state.start[clique + 1]]:
        clear_bit(state.bits, USABLE, member)


@inlined
def _fails(state: Partition, vertex: int) -> bool:
    """Return whether putting the vertex in the independent set leads to a conflict.

    A conflict is a clique, of those not yet withdrawn, that unit propagation leaves with no
    possible vertex. The cliques that caused it are added to `state.involved`.
    """
    bits, words, head, tail, touched, emptied = state.bits, state.scalars.words, 0, 1, 0, _NONE
    copy_row(bits, POSSIBLE, bits, USABLE)
    state.queue[0] = vertex
    while head < tail and emptied == _NONE:
        taken = unsigned(state.queue[head])
        reason, head = state.clique_of[taken] if head else _NONE, head + 1
        for at in range(list_common(bits, POSSIBLE, state.adjacent, taken, words, state.listed)):
            excluded = unsigned(state.listed[at])
            clique = unsigned(state.clique_of[excluded])
            clear_bit(bits, POSSIBLE, excluded)
            state.excluded_by[excluded], state.touched[touched] = reason + 2, excluded
            touched += 1
            state.possible[clique] -= 1
            if state.possible[clique] == 0:
                emptied = signed(clique)
                break
            if state.possible[clique] == 1:
                for member in state.members[state.start[clique] : state.start[clique + 1]]:
                    if state.excluded_by[unsigned(member)] == 0:
                        state.queue[tail] = member
                tail += 1
    if emptied != _NONE:
        _trace(state, emptied)
    for restored in state.touched[:touched]:
        state.excluded_by[unsigned(restored)] = 0
        state.possible[unsigned(state.clique_of[unsigned(restored)])] += 1
    return emptied != _NONE


@inlined
def _trace(state: Partition, emptied: int) -> None:
    """Add to `state.involved` the clique `emptied`, and all the cliques that led to its conflict.

    They are found by following `state.excluded_by` backwards.
    """
    head, tail = 0, 1
    state.queue[0] = emptied
    state.is_traced[emptied] |= 2
    while head < tail:
        clique = state.queue[head]
        head += 1
        for member in state.members[state.start[clique] : state.start[clique + 1]]:
            reason = state.excluded_by[member] - 2
            if reason >= 0 and not state.is_traced[reason] & 2:
                state.is_traced[reason] |= 2
                state.queue[tail] = reason
                tail += 1
    for traced in state.queue[:tail]:  # 2 marks this trace, and 1 the cliques that are `involved`
        if not state.is_traced[traced] & 1:
            state.involved[state.scalars.involved] = traced
            state.scalars.involved += 1
        state.is_traced[traced] = 1
