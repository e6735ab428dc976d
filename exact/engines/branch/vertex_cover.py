"""The search for instances whose elements all have two sets: the vertex covers of a graph.

A cover of k vertices leaves an independent set of n − k, which is a clique of the complement. As in
Tomita's and Li's clique searches, each case branches only on the vertices that its bound cannot
account for.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from uscp.exact.engines.branch.clique_bound import (
    REST,
    USABLE,
    Partition,
    mark_branching,
    new_partition,
    partition,
)
from uscp.exact.engines.branch.tree import (
    COVERED,
    NEEDS_TICKET,
    REFUTED,
    RUNNING,
    TreeSearch,
    backtrack,
    descend,
    log_and_scalars,
    log_number,
    log_step,
    may_continue,
    pass_frontier,
)
from uscp.kernels.bits import (
    aligned_zeros,
    bit_matrix,
    clear_bit,
    copy_row,
    count_common,
    has_bit,
    list_common,
    set_bit,
    subtract_rows,
    words_for,
)
from uscp.kernels.jit import Array, Record, inlined, kernel, unsigned
from uscp.model.cover import Cover
from uscp.model.csr import owners
from uscp.model.instance import Instance
from uscp.proof.check_search import BRANCH, CONFLICTS, PROPAGATE, SIMPLICIAL

_SPLIT_DEPTH = 3  # a case has five to ten branches, so threads share some hundreds of cases


class VertexCoverTree(NamedTuple):
    """The state of one thread's search for an independent set, whose complement is a cover."""

    partition: Partition
    """The graph, and the partition into cliques that bounds the current search node."""
    candidates: Array
    """For each level, the bitset of the vertices that may still join the independent set."""
    branches: Array
    """For each level, the vertices to branch on, in the order in which they are tried."""
    next_branch: Array
    """For each depth, the index of its next branch, or −1 until its node has been examined."""
    branch_count: Array
    """For each level, how many branches it has."""
    size: Array
    """For each level, how many vertices its independent set has."""
    independent: Array
    """The vertices of the current independent set, in the order in which they joined it."""
    by_degree: Array
    """Scratch: the buckets of the counting sort by degree. It is all 0 between uses."""
    log: Array
    """The proof steps that the checker has yet to read. It is empty if no proof is wanted."""
    scalars: Record
    """A record of the search's single numbers, such as its depth and the work done.

    Beside those of `log_and_scalars`, it has the size of the independent set that is `wanted`.
    """


def vertex_cover_search(instance: Instance, k: int, weights: Array | None) -> TreeSearch:
    """Set up the search for a vertex cover of at most k vertices. It ignores `weights`.

    Every element must lie in exactly two sets: the sets are the vertices, and the elements the
    edges.
    """
    # The sum of an edge's two ends, less one of them, is the other.
    ends = instance.element_sets.reshape(-1, 2).sum(axis=1, dtype=np.int32)
    n = instance.n_sets
    vertices = owners(instance.set_start)
    edges = np.sort(vertices.astype(np.int64) * n + ends[instance.set_elements] - vertices)
    edges = edges[np.diff(edges, prepend=-1) > 0]  # np.unique takes ten times as long
    start = np.searchsorted(edges, np.arange(n + 1) * n).astype(np.int32)
    adjacent = bit_matrix(start, (edges % n).astype(np.int32), words_for(n))

    def cover(tree: VertexCoverTree) -> Cover:
        left_out = tree.independent[: tree.size[tree.scalars.depth]]
        return np.setdiff1d(np.arange(n, dtype=np.int32), left_out)

    return TreeSearch(
        partial(_new_tree, instance, adjacent, n - k),
        _search,
        cover,
        lambda tree: tree.scalars.steps * instance.nonzeros // 3,
    )


def _new_tree(
    instance: Instance, adjacent: Array, wanted: int, logs: bool, shared: bool
) -> VertexCoverTree:
    """Return the state of a search for an independent set of `wanted` vertices, at its root.

    `adjacent` is the graph's bit matrix. `logs` says whether a proof is logged, and `shared`
    whether threads divide the tree.
    """
    n = instance.n_sets
    levels = max(0, wanted) + 2
    candidates = aligned_zeros((levels, adjacent.shape[1]), np.uint64)
    candidates[:1] = bit_matrix(np.array([0, n]), np.arange(n, dtype=np.int32), adjacent.shape[1])
    log, scalars = log_and_scalars(instance, logs, shared, wanted=wanted)
    return VertexCoverTree(
        new_partition(adjacent),
        candidates,
        np.zeros((levels, n), np.int32),
        np.full(levels, -1),
        branch_count=np.zeros(levels, np.int64),
        size=np.zeros(levels, np.int64),
        independent=np.zeros(n + 2, np.int32),
        by_degree=np.zeros(n + 2, np.int32),
        log=log,
        scalars=scalars,
    )


@kernel
def _search(tree: VertexCoverTree, most_work: int) -> int:
    """Search depth first for about `most_work` half-nanoseconds, and return the status.

    That is RUNNING, REFUTED, COVERED, or NEEDS_TICKET if this thread must be given its next
    subtree. A later call resumes where this one stopped.
    """
    scalars = tree.scalars
    until = scalars.work + most_work
    while may_continue(scalars, until):
        if scalars.at_frontier and not pass_frontier(tree):
            return NEEDS_TICKET
        depth = scalars.depth
        if tree.next_branch[depth] < 0 and _examine(tree, depth):
            return COVERED
        if tree.next_branch[depth] < tree.branch_count[depth]:
            _leave_out(tree, depth, tree.branches[depth, tree.next_branch[depth]])
            descend(scalars, depth + 1 >= _SPLIT_DEPTH)
        elif not backtrack(scalars):
            return REFUTED
    return RUNNING


@inlined
def _leave_out(tree: VertexCoverTree, depth: int, vertex: int) -> None:
    """Branch on leaving the vertex out of the cover: the next level's independent set gets it.

    The vertex becomes a candidate at `depth` again, so that later branches may leave it out too.
    """
    log_number(tree, PROPAGATE, vertex)
    subtract_rows(tree.candidates, depth + 1, depth, tree.partition.adjacent, vertex)
    set_bit(tree.candidates, depth, vertex)
    tree.independent[tree.size[depth]] = vertex
    tree.size[depth + 1], tree.next_branch[depth + 1] = tree.size[depth] + 1, -1
    tree.next_branch[depth] += 1


@inlined
def _examine(tree: VertexCoverTree, depth: int) -> bool:
    """List the vertices to branch on at `depth`, and remove them from `tree.candidates` there.

    Return True, without branching, if the independent set is large enough to give a cover.
    """
    state, count = tree.partition, _reduce(tree, depth)
    missing = tree.scalars.wanted - tree.size[depth]
    tree.next_branch[depth] = tree.branch_count[depth] = 0
    tree.scalars.work += 200 + count * (60 + 10 * state.scalars.words)
    if missing <= 0:
        return True
    _sort_by_degree(tree, count)
    copy_row(state.bits, REST, tree.candidates, depth)
    copy_row(state.bits, USABLE, tree.candidates, depth)
    partition(state, count)
    mark_branching(state, missing - 1)
    branches = 0
    for vertex in state.order[:count]:
        if state.must_branch[unsigned(vertex)]:
            state.must_branch[vertex], tree.branches[depth, branches] = False, vertex
            clear_bit(tree.candidates, depth, vertex)
            branches += 1
    tree.branch_count[depth] = branches
    if len(tree.log):
        _log_case(tree, depth)
    return False


@inlined
def _reduce(tree: VertexCoverTree, depth: int) -> int:
    """Add simplicial vertices to the independent set, and return how many others may still join.

    Only vertices of degree at most two are tested; a simplicial one's neighbours are adjacent.
    Those that may still join are listed in `tree.partition.touched`, with their degrees in
    `tree.partition.degree`.
    """
    state, live, words = tree.partition, tree.candidates, tree.partition.scalars.words
    while True:
        count, changed = list_common(live, depth, live, depth, words, state.touched), False
        for vertex in state.touched[:count]:
            degree = count_common(live, depth, state.adjacent, vertex, words)
            state.degree[unsigned(vertex)] = degree
            if degree > 2 or not has_bit(live, depth, vertex):
                continue
            list_common(live, depth, state.adjacent, vertex, words, state.listed)
            if degree < 2 or has_bit(state.adjacent, state.listed[0], state.listed[1]):
                if degree:
                    log_number(tree, SIMPLICIAL, vertex)
                    log_number(tree, PROPAGATE, vertex)
                subtract_rows(live, depth, depth, state.adjacent, vertex)
                clear_bit(live, depth, vertex)
                tree.independent[tree.size[depth]] = vertex
                tree.size[depth] += 1
                changed = True
        if not changed:
            return count


@inlined
def _sort_by_degree(tree: VertexCoverTree, count: int) -> None:
    """Sort the first `count` vertices of `tree.partition.touched` into its `order`, by degree.

    The lowest degree comes first.
    """
    state, ends, greatest = tree.partition, tree.by_degree, 0
    for vertex in state.touched[:count]:
        ends[unsigned(state.degree[unsigned(vertex)] + 1)] += 1
        greatest = max(greatest, state.degree[unsigned(vertex)])
    for degree in range(greatest):
        ends[degree + 1] += ends[degree]
    for vertex in state.touched[:count]:
        degree = unsigned(state.degree[unsigned(vertex)])
        state.order[unsigned(ends[degree])] = vertex
        ends[degree] += 1
    for degree in range(greatest + 2):
        ends[degree] = 0


@inlined
def _log_case(tree: VertexCoverTree, depth: int) -> None:
    """Log the proof steps of the node at `depth`: its branches, and the cliques that bound it.

    With every branching vertex in the cover, the cliques of the other vertices prune the node.
    """
    state, scalars = tree.partition, tree.scalars
    for place in range(tree.branch_count[depth] - 1, -1, -1):
        log_number(tree, BRANCH, tree.branches[depth, place])
    log_step(tree, CONFLICTS, 0)
    start = scalars.logged
    for entry in state.grouped[: state.scalars.grouped]:
        _log_clique(tree, depth, entry >> 1, entry & 1)
        state.possible[entry >> 1] = 0
    for clique in range(state.scalars.cliques):
        if state.possible[clique] > 1:
            _log_clique(tree, depth, clique, 0)
    tree.log[start - 1] = scalars.logged - start


@inlined
def _log_clique(tree: VertexCoverTree, depth: int, clique: int, joins: int) -> None:
    """Append a clique to the proof step being logged, which lists groups of conflicting cliques.

    Only its vertices that may still join the independent set at `depth` are written, if any.
    `joins` is 1 if the clique belongs to the group before it, and 0 if it starts a new group.
    """
    state, header = tree.partition, tree.scalars.logged
    at = header + 1
    for member in state.members[state.start[clique] : state.start[clique + 1]]:
        # Always written, and kept only if a candidate: adding the flag avoids a branch.
        tree.log[unsigned(at)] = member
        at += has_bit(tree.candidates, depth, member)
    if at > header + 1:
        tree.log[header], tree.scalars.logged = 2 * (at - header - 1) + joins, at
