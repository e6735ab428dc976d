"""The search for instances whose elements all have two sets: the vertex covers of a graph.

A cover of k vertices leaves an independent set of n − k, which is a clique of the complement. As in
Tomita's and Li's clique searches, each case branches only on the vertices that its bound cannot
account for. While a proof is being kept, it does without the inferences that the checker lacks.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from uscp.compiled.algorithms.bits import (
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
from uscp.compiled.jit import Array, Record, Rows, inlined, kernel, row, set_rows, unsigned
from uscp.exact.branch.clique_bound import (
    REST,
    USABLE,
    Partition,
    mark_branching,
    new_partition,
    partition,
)
from uscp.exact.branch.tree import (
    BRANCH,
    CLIQUES,
    COVERED,
    NEEDS_TICKET,
    ONLY,
    REFUTED,
    RUNNING,
    TreeSearch,
    backtrack,
    descend,
    log_number,
    log_step,
    pass_edge,
    tree_scalars,
)
from uscp.model.cover import Cover
from uscp.model.csr import owners
from uscp.model.instance import Instance

# A tree that is kept is searched with a far weaker bound, so it is given up sooner than others.
_PROOF_COST = 3
_SPLIT_DEPTH = 3  # a case has five to ten branches, so threads share some hundreds of cases


class Tree(NamedTuple):
    edges: Rows  # of each vertex
    ends: Array  # the sum of each edge's two vertices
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
    edges = np.unique(vertices.astype(np.int64) * n + ends[instance.set_elements] - vertices)
    start = np.searchsorted(edges, np.arange(n + 1) * n).astype(np.int32)
    adjacent = bit_matrix(start, (edges % n).astype(np.int32), words_for(n))

    def cover(tree: Tree) -> Cover:
        left_out = tree.independent[: tree.size[tree.scalars.depth]]
        return np.setdiff1d(np.arange(n, dtype=np.int32), left_out)

    return TreeSearch(
        partial(_new_tree, instance, ends, adjacent, n - k),
        _search,
        cover,
        lambda tree: tree.scalars.steps * instance.nonzeros * _PROOF_COST,
    )


def _new_tree(
    instance: Instance, ends: Array, adjacent: Array, wanted: int, log: Array, shared: bool
) -> Tree:
    n, levels = instance.n_sets, max(0, wanted) + 2
    candidates = aligned_zeros((levels, adjacent.shape[1]), np.uint64)
    candidates[:1] = bit_matrix(np.array([0, n]), np.arange(n, dtype=np.int32), adjacent.shape[1])
    return Tree(
        set_rows(instance),
        ends,
        new_partition(adjacent),
        candidates,
        np.zeros((levels, n), np.int32),
        np.full(levels, -1),
        branch_count=np.zeros(levels, np.int64),
        size=np.zeros(levels, np.int64),
        independent=np.zeros(n + 2, np.int32),
        by_degree=np.zeros(n + 2, np.int32),
        log=log,
        scalars=tree_scalars(shared, wanted=wanted),
    )


@kernel
def _search(tree: Tree, most_work: int) -> int:
    scalars = tree.scalars
    until = scalars.work + most_work
    while scalars.work < until:
        if scalars.at_edge and not pass_edge(scalars):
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
def _is_logging(tree: Tree) -> bool:
    return tree.scalars.logged < len(tree.log)


@inlined
def _leave_out(tree: Tree, depth: int, vertex: int) -> None:
    """The next level has this vertex in its independent set. Later branches may have it too."""
    if _is_logging(tree):
        for edge in row(tree.edges, vertex):
            neighbour = tree.ends[edge] - vertex
            if has_bit(tree.candidates, depth, neighbour) and not tree.by_degree[neighbour]:
                log_number(tree, ONLY, edge)
                tree.by_degree[neighbour] = 1  # an edge may be there twice
        for edge in row(tree.edges, vertex):
            tree.by_degree[tree.ends[edge] - vertex] = 0
    subtract_rows(tree.candidates, depth + 1, depth, tree.work.adjacent, vertex)
    set_bit(tree.candidates, depth, vertex)
    tree.independent[tree.size[depth]] = vertex
    tree.size[depth + 1], tree.next_branch[depth + 1] = tree.size[depth] + 1, -1
    tree.next_branch[depth] += 1


@inlined
def _examine(tree: Tree, depth: int) -> bool:
    """List the case's branches, and take them out of its candidates. True if it has a cover."""
    work, logging = tree.work, _is_logging(tree)
    count = _reduce(tree, depth, not logging)
    missing = tree.scalars.wanted - tree.size[depth]
    tree.next_branch[depth] = tree.branch_count[depth] = 0
    tree.scalars.work += 200 + count * (60 + 10 * work.scalars.words)
    if missing <= 0:
        return True
    _sort_by_degree(tree, count)
    copy_row(work.bits, REST, tree.candidates, depth)
    copy_row(work.bits, USABLE, tree.candidates, depth)
    partition(work, count)
    mark_branching(work, missing - 1, not logging)
    branches = 0
    for vertex in work.order[:count]:
        if work.must_branch[unsigned(vertex)]:
            work.must_branch[vertex], tree.branches[depth, branches] = False, vertex
            clear_bit(tree.candidates, depth, vertex)
            branches += 1
    tree.branch_count[depth] = branches
    if logging:
        _log_case(tree, depth, count - branches)
    return False


@inlined
def _reduce(tree: Tree, depth: int, take_simplicial: bool) -> int:
    """List the candidates with their degrees. First leave out of the cover each vertex of degree
    at most two whose neighbours are adjacent.
    """
    work, live, words = tree.work, tree.candidates, tree.work.scalars.words
    while True:
        count, changed = list_common(live, depth, live, depth, words, work.touched), False
        for vertex in work.touched[:count]:
            degree = count_common(live, depth, work.adjacent, vertex, words)
            work.degree[unsigned(vertex)] = degree
            if degree > 2 or not take_simplicial or not has_bit(live, depth, vertex):
                continue
            list_common(live, depth, work.adjacent, vertex, words, work.listed)
            if degree < 2 or has_bit(work.adjacent, work.listed[0], work.listed[1]):
                subtract_rows(live, depth, depth, work.adjacent, vertex)
                clear_bit(live, depth, vertex)
                tree.independent[tree.size[depth]] = vertex
                tree.size[depth] += 1
                changed = True
        if not changed:
            return count


@inlined
def _sort_by_degree(tree: Tree, count: int) -> None:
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
def _log_case(tree: Tree, depth: int, others: int) -> None:
    """With every branching vertex in the cover, the cliques of the others close the case."""
    work = tree.work
    for place in range(tree.branch_count[depth] - 1, -1, -1):
        log_number(tree, BRANCH, tree.branches[depth, place])
    if log_step(tree, CLIQUES, others):
        at = tree.scalars.logged - others
        for clique in range(work.scalars.cliques):
            first = at
            for member in work.members[work.start[clique] : work.start[clique + 1]]:
                if has_bit(tree.candidates, depth, member):
                    tree.log[at] = ~member if at == first else member
                    at += 1
