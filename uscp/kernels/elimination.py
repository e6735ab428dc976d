"""Greedy elimination orderings of a graph, which give its tree decompositions.

Eliminate the vertex of least cost: join its neighbours to each other, and remove it. Repeat until
none is left. A vertex's cost is its degree, or its *fill*: the number of pairs of its neighbours
that are not yet joined. Both are kept up to date.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Record, inlined, kernel, record, signed
from uscp.kernels.rng import below, generator
from uscp.kernels.tie_tree import ABSENT, TieTree, set_key, tie_at, tie_tree

Rule = Literal["min-fill", "min-degree"]

_RUNNING, _DONE, _TOO_WIDE, _NEEDS_ROOM = range(4)
_UNIT = 16  # costs are multiplied by this, so that noise can be a fraction of one
_SLICE_WORK = 2_000_000  # about how many neighbours are read between two yields: a few milliseconds


@dataclass(frozen=True)
class Elimination:
    """An elimination ordering of a graph, with the bags of its tree decomposition."""

    order: list[int]
    """The vertices, in the order in which they were eliminated."""
    later: list[list[int]]
    """For each vertex, its neighbours when it was eliminated. They and the vertex form its bag."""


class _EliminationGraph(NamedTuple):
    """A graph whose vertices are being eliminated, with the cost of eliminating each that remains.

    That cost is its degree, or the number of edges it would add. Each vertex's neighbours are a
    stretch of `pool`, which moves to the end when it outgrows its room.
    """

    pool: Array  # all the adjacency lists
    start: Array  # where each vertex's list begins in the pool
    degree: Array
    room: Array  # how long each vertex's list can grow where it is
    fill: Array  # for each vertex, the pairs of its neighbours that are not joined
    noise: Array  # a fixed random addition to each vertex's cost
    marked_at: Array  # a vertex is marked while its entry equals `scalars.mark`
    order: Array  # the eliminated vertices: `scalars.gone` of them
    costs: TieTree  # the remaining vertices, by cost
    rng: Array
    scalars: Record


def eliminate(
    start: Array, neighbours: Array, rule: Rule, seed: int, noise: float = 0, widest: int = 2**30
) -> Generator[None, None, Elimination | None]:
    """Compute an elimination ordering of the graph whose symmetric CSR arrays are given.

    This is a generator: it yields every few milliseconds, and returns the ordering. Each vertex's
    cost under the `rule` is raised by a random amount of up to `noise`, and ties fall at random.
    The result is None as soon as the cheapest vertex has more than `widest` neighbours.
    """
    n, degree = len(start) - 1, np.diff(start).astype(np.int64)
    graph = _EliminationGraph(
        np.resize(neighbours.astype(np.int32), 2 * len(neighbours) + 64),
        start[:-1].astype(np.int64),
        degree,
        degree.copy(),
        np.zeros(n, np.int64),
        (np.random.default_rng(seed).random(n) * noise * _UNIT).astype(np.int64),
        np.zeros(n, np.int64),
        np.zeros(n, np.int64),
        tie_tree(np.full(n, ABSENT)),
        generator(seed),
        record(
            by_fill=int(rule == "min-fill"),
            widest=widest,
            used=len(neighbours),  # how much of the pool is taken
            costed=0,  # how many vertices have been given their first cost
            gone=0,  # how many have been eliminated
            mark=0,
        ),
    )
    while (status := _advance(graph, _SLICE_WORK)) != _DONE:
        if status == _TOO_WIDE:
            return None
        if status == _NEEDS_ROOM:
            graph = graph._replace(pool=np.resize(graph.pool, 2 * len(graph.pool)))
        yield
    stretches = zip(graph.start.tolist(), graph.degree.tolist(), strict=True)
    later = [graph.pool[first : first + length].tolist() for first, length in stretches]
    return Elimination(graph.order.tolist(), later)


@kernel
def _advance(graph: _EliminationGraph, most_work: int) -> int:
    """Go on eliminating vertices until about `most_work` neighbours have been read.

    Return `_RUNNING`, `_DONE`, `_TOO_WIDE` if the next vertex has more neighbours than allowed, or
    `_NEEDS_ROOM` if the caller must enlarge `graph.pool`, which holds the adjacency lists.
    """
    scalars, n, work = graph.scalars, len(graph.order), 0
    while scalars.gone < n:
        if work > most_work:
            return _RUNNING
        if scalars.costed < n:
            work += _count_fill(graph, scalars.costed)
            scalars.costed += 1
            continue
        vertex = tie_at(graph.costs, below(graph.rng, graph.costs.ties[1]))
        degree, may_move = graph.degree[vertex], 0
        if degree > scalars.widest:
            return _TOO_WIDE
        for neighbour in graph.pool[_neighbour_slice(graph, vertex)]:
            may_move += graph.degree[neighbour] + degree + 2
        if scalars.used + 4 * may_move > len(graph.pool):
            return _NEEDS_ROOM
        work += may_move + _join_neighbours(graph, vertex)
        _remove(graph, vertex)
    return _DONE


@inlined
def _neighbour_slice(graph: _EliminationGraph, vertex: int) -> slice:
    """Return the slice of `graph.pool` that holds the vertex's neighbours."""
    return slice(graph.start[vertex], graph.start[vertex] + graph.degree[vertex])


@inlined
def _mark_neighbours(graph: _EliminationGraph, vertex: int) -> None:
    """Mark the vertex's neighbours, and unmark every other vertex."""
    graph.scalars.mark += 1
    for neighbour in graph.pool[_neighbour_slice(graph, vertex)]:
        graph.marked_at[neighbour] = graph.scalars.mark


@inlined
def _update_cost(graph: _EliminationGraph, vertex: int) -> None:
    cost = graph.fill[vertex] if graph.scalars.by_fill else graph.degree[vertex]
    set_key(graph.costs, vertex, cost * _UNIT + graph.noise[vertex])


@inlined
def _count_fill(graph: _EliminationGraph, vertex: int) -> int:
    """Compute a vertex's fill (its unjoined pairs of neighbours) and its first key in the queue.

    Return about how many neighbours were read.
    """
    degree, joined, work = graph.degree[vertex], 0, 1
    if graph.scalars.by_fill:
        _mark_neighbours(graph, vertex)
        for neighbour in graph.pool[_neighbour_slice(graph, vertex)]:
            work += graph.degree[neighbour]
            for other in graph.pool[_neighbour_slice(graph, neighbour)]:
                joined += graph.marked_at[other] == graph.scalars.mark
    graph.fill[vertex] = (degree * (degree - 1) - joined) // 2
    _update_cost(graph, vertex)
    return work


@inlined
def _join_neighbours(graph: _EliminationGraph, vertex: int) -> int:
    """Add an edge between each two of the vertex's neighbours that have none.

    Every vertex's count of unjoined pairs of neighbours is updated. Return an estimate of the work,
    in neighbours read.
    """
    neighbours, work = graph.pool[_neighbour_slice(graph, vertex)], 0
    for place in range(len(neighbours)):
        first = signed(neighbours[place])
        _mark_neighbours(graph, first)
        for second in neighbours[:place]:
            if graph.marked_at[second] == graph.scalars.mark:
                continue
            shared = 0
            if graph.scalars.by_fill:
                work += 4 * graph.degree[second]
                # Each common neighbour of the two has one unjoined pair fewer.
                for common in graph.pool[_neighbour_slice(graph, second)]:
                    if graph.marked_at[common] == graph.scalars.mark:
                        shared += 1
                        graph.fill[common] -= 1
                        _update_cost(graph, common)
            for end, other in ((first, signed(second)), (signed(second), first)):
                graph.fill[end] += graph.degree[end] - shared
                _append(graph, end, other)
            graph.marked_at[second] = graph.scalars.mark
    return work


@inlined
def _append(graph: _EliminationGraph, vertex: int, neighbour: int) -> None:
    """Add `neighbour` to the vertex's adjacency list, which moves to fresh room if it is full."""
    degree = graph.degree[vertex]
    if degree == graph.room[vertex]:
        for place in range(degree):
            graph.pool[graph.scalars.used + place] = graph.pool[graph.start[vertex] + place]
        graph.start[vertex], graph.room[vertex] = graph.scalars.used, 2 * degree + 1
        graph.scalars.used += graph.room[vertex]
    graph.pool[graph.start[vertex] + degree] = neighbour
    graph.degree[vertex] += 1


@inlined
def _remove(graph: _EliminationGraph, vertex: int) -> None:
    """Remove a vertex whose neighbours are all joined, and put it next in the ordering.

    Its own list of neighbours stays as it is, and gives its bag.
    """
    for neighbour in graph.pool[_neighbour_slice(graph, vertex)]:
        others = graph.pool[_neighbour_slice(graph, neighbour)]
        for place in range(len(others)):
            if others[place] == vertex:
                others[place] = others[len(others) - 1]
                break
        graph.fill[neighbour] -= len(others) - graph.degree[vertex]
        graph.degree[neighbour] -= 1
        _update_cost(graph, neighbour)
    set_key(graph.costs, vertex, ABSENT)
    graph.order[graph.scalars.gone] = vertex
    graph.scalars.gone += 1
