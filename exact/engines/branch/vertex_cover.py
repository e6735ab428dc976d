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
    goes_on,
    log_and_scalars,
    log_number,
    log_step,
    pass_edge,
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
    work: Partition
    candidates: Array  # this and the next four have a row for each level
    branches: Array
    next_branch: Array  # −1 until the case has been examined
    branch_count: Array
    size: Array
    independent: Array
    by_degree: Array
    log: Array
    scalars: Record


def vertex_cover_search(instance: Instance, k: int, weights: Array | None) -> TreeSearch:
    ends = instance.element_sets.reshape(-1, 2).sum(axis=1, dtype=np.int32)
    n, vertices = instance.n_sets, owners(instance.set_start)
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
    n, levels = instance.n_sets, max(0, wanted) + 2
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
    scalars = tree.scalars
    until = scalars.work + most_work
    while goes_on(scalars, until):
        if scalars.at_edge and not pass_edge(tree):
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
    """The next level has this vertex in its independent set. Later branches may have it too."""
    log_number(tree, PROPAGATE, vertex)
    subtract_rows(tree.candidates, depth + 1, depth, tree.work.adjacent, vertex)
    set_bit(tree.candidates, depth, vertex)
    tree.independent[tree.size[depth]] = vertex
    tree.size[depth + 1], tree.next_branch[depth + 1] = tree.size[depth] + 1, -1
    tree.next_branch[depth] += 1


@inlined
def _examine(tree: VertexCoverTree, depth: int) -> bool:
    """List the case's branches, and take them out of its candidates. True if it has a cover."""
    work, count = tree.work, _reduce(tree, depth)
    missing = tree.scalars.wanted - tree.size[depth]
    tree.next_branch[depth] = tree.branch_count[depth] = 0
    tree.scalars.work += 200 + count * (60 + 10 * work.scalars.words)
    if missing <= 0:
        return True
    _sort_by_degree(tree, count)
    copy_row(work.bits, REST, tree.candidates, depth)
    copy_row(work.bits, USABLE, tree.candidates, depth)
    partition(work, count)
    mark_branching(work, missing - 1)
    branches = 0
    for vertex in work.order[:count]:
        if work.must_branch[unsigned(vertex)]:
            work.must_branch[vertex], tree.branches[depth, branches] = False, vertex
            clear_bit(tree.candidates, depth, vertex)
            branches += 1
    tree.branch_count[depth] = branches
    if len(tree.log):
        _log_case(tree, depth)
    return False


@inlined
def _reduce(tree: VertexCoverTree, depth: int) -> int:
    """List the candidates with their degrees. First leave out of the cover each vertex of degree
    at most two whose neighbours are adjacent.
    """
    work, live, words = tree.work, tree.candidates, tree.work.scalars.words
    while True:
        count, changed = list_common(live, depth, live, depth, words, work.touched), False
        for vertex in work.touched[:count]:
            degree = count_common(live, depth, work.adjacent, vertex, words)
            work.degree[unsigned(vertex)] = degree
            if degree > 2 or not has_bit(live, depth, vertex):
                continue
            list_common(live, depth, work.adjacent, vertex, words, work.listed)
            if degree < 2 or has_bit(work.adjacent, work.listed[0], work.listed[1]):
                if degree:
                    log_number(tree, SIMPLICIAL, vertex)
                    log_number(tree, PROPAGATE, vertex)
                subtract_rows(live, depth, depth, work.adjacent, vertex)
                clear_bit(live, depth, vertex)
                tree.independent[tree.size[depth]] = vertex
                tree.size[depth] += 1
                changed = True
        if not changed:
            return count


@inlined
def _sort_by_degree(tree: VertexCoverTree, count: int) -> None:
    """A counting sort from `touched` into `order`. `by_degree` is all 0 between uses."""
    work, ends, greatest = tree.work, tree.by_degree, 0
    for vertex in work.touched[:count]:
        ends[unsigned(work.degree[unsigned(vertex)] + 1)] += 1
        greatest = max(greatest, work.degree[unsigned(vertex)])
    for degree in range(greatest):
        ends[degree + 1] += ends[degree]
    for vertex in work.touched[:count]:
        degree = unsigned(work.degree[unsigned(vertex)])
        work.order[unsigned(ends[degree])] = vertex
        ends[degree] += 1
    for degree in range(greatest + 2):
        ends[degree] = 0


@inlined
def _log_case(tree: VertexCoverTree, depth: int) -> None:
    """With every branching vertex in the cover, the cliques of the others close the case."""
    work, scalars = tree.work, tree.scalars
    for place in range(tree.branch_count[depth] - 1, -1, -1):
        log_number(tree, BRANCH, tree.branches[depth, place])
    log_step(tree, CONFLICTS, 0)
    start = scalars.logged
    for entry in work.grouped[: work.scalars.grouped]:
        _log_clique(tree, depth, entry >> 1, entry & 1)
        work.possible[entry >> 1] = 0
    for clique in range(work.scalars.cliques):
        if work.possible[clique] > 1:
            _log_clique(tree, depth, clique, 0)
    tree.log[start - 1] = scalars.logged - start


@inlined
def _log_clique(tree: VertexCoverTree, depth: int, clique: int, joins: int) -> None:
    work, header = tree.work, tree.scalars.logged
    at = header + 1
    for member in work.members[work.start[clique] : work.start[clique + 1]]:
        tree.log[unsigned(at)] = member
        at += has_bit(tree.candidates, depth, member)
    if at > header + 1:
        tree.log[header], tree.scalars.logged = 2 * (at - header - 1) + joins, at
