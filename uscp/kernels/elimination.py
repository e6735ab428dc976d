"""Elimination orderings of a graph, which give its tree decompositions.

Take out the cheapest vertex and join its neighbours, until none is left. A vertex costs its degree,
or its fill: the pairs of its neighbours that are not yet joined. Both are kept up to date.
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
_UNIT = 16  # of a cost, so that noise can be a fraction of one
_SLICE_WORK = 2_000_000  # a few milliseconds


@dataclass(frozen=True)
class Elimination:
    order: list[int]
    later: list[list[int]]
    """For each vertex, its neighbours when it went. With the vertex itself, they are its bag."""


class _Graph(NamedTuple):
    """Each vertex's neighbours are a stretch of the pool, which moves when it outgrows its room."""

    pool: Array
    start: Array
    degree: Array
    room: Array
    fill: Array
    noise: Array
    marked_at: Array
    order: Array
    costs: TieTree
    rng: Array
    scalars: Record


def eliminate(
    start: Array, neighbours: Array, rule: Rule, seed: int, noise: float = 0, widest: int = 2**30
) -> Generator[None, None, Elimination | None]:
    """From a graph's symmetric CSR arrays, in slices. Ties fall at random.

    Each vertex's cost is raised by a random amount of up to `noise`. The answer is None as soon as
    the cheapest vertex has more than `widest` neighbours.
    """
    n, degree = len(start) - 1, np.diff(start).astype(np.int64)
    graph = _Graph(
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
            used=len(neighbours),
            costed=0,
            gone=0,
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
def _advance(graph: _Graph, most_work: int) -> int:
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
        for neighbour in graph.pool[_around(graph, vertex)]:
            may_move += graph.degree[neighbour] + degree + 2
        if scalars.used + 4 * may_move > len(graph.pool):
            return _NEEDS_ROOM
        work += may_move + _join_neighbours(graph, vertex)
        _remove(graph, vertex)
    return _DONE


@inlined
def _around(graph: _Graph, vertex: int) -> slice:
    return slice(graph.start[vertex], graph.start[vertex] + graph.degree[vertex])


@inlined
def _mark_neighbours(graph: _Graph, vertex: int) -> None:
    graph.scalars.mark += 1
    for neighbour in graph.pool[_around(graph, vertex)]:
        graph.marked_at[neighbour] = graph.scalars.mark


@inlined
def _update_cost(graph: _Graph, vertex: int) -> None:
    cost = graph.fill[vertex] if graph.scalars.by_fill else graph.degree[vertex]
    set_key(graph.costs, vertex, cost * _UNIT + graph.noise[vertex])


@inlined
def _count_fill(graph: _Graph, vertex: int) -> int:
    degree, joined, work = graph.degree[vertex], 0, 1
    if graph.scalars.by_fill:
        _mark_neighbours(graph, vertex)
        for neighbour in graph.pool[_around(graph, vertex)]:
            work += graph.degree[neighbour]
            for other in graph.pool[_around(graph, neighbour)]:
                joined += graph.marked_at[other] == graph.scalars.mark
    graph.fill[vertex] = (degree * (degree - 1) - joined) // 2
    _update_cost(graph, vertex)
    return work


@inlined
def _join_neighbours(graph: _Graph, vertex: int) -> int:
    neighbours, work = graph.pool[_around(graph, vertex)], 0
    for place in range(len(neighbours)):
        first = signed(neighbours[place])
        _mark_neighbours(graph, first)
        for second in neighbours[:place]:
            if graph.marked_at[second] == graph.scalars.mark:
                continue
            shared = 0
            if graph.scalars.by_fill:
                work += 4 * graph.degree[second]
                for common in graph.pool[
                    _around(graph, second)
                ]:  # each has one unjoined pair fewer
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
def _append(graph: _Graph, vertex: int, neighbour: int) -> None:
    degree = graph.degree[vertex]
    if degree == graph.room[vertex]:
        for place in range(degree):
            graph.pool[graph.scalars.used + place] = graph.pool[graph.start[vertex] + place]
        graph.start[vertex], graph.room[vertex] = graph.scalars.used, 2 * degree + 1
        graph.scalars.used += graph.room[vertex]
    graph.pool[graph.start[vertex] + degree] = neighbour
    graph.degree[vertex] += 1


@inlined
def _remove(graph: _Graph, vertex: int) -> None:
    """Its neighbours are all joined by now, and its own stretch stays as it is."""
    for neighbour in graph.pool[_around(graph, vertex)]:
        others = graph.pool[_around(graph, neighbour)]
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
