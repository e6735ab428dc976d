"""Tree decompositions by elimination orderings. A hypergraph's edges are an instance's sets.

A collection of vertices is an integer with a bit for each.
"""

import heapq
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from uscp.model.instance import Instance

Rule = Literal["min-fill", "min-degree"]


@dataclass
class Tree:
    bags: list[int]
    links: list[tuple[int, int]]


def vertices_of(mask: int) -> Iterator[int]:
    while mask:
        vertex = mask.bit_length() - 1
        yield vertex
        mask ^= 1 << vertex


def edge_masks(instance: Instance) -> list[int]:
    return [
        sum(1 << vertex for vertex in instance.elements_of(edge).tolist())
        for edge in range(instance.n_sets)
    ]


def eliminate(
    edges: list[int], n_vertices: int, rule: Rule, noise: float, rng: random.Random
) -> Tree:
    """Take out the cheapest vertex, ties at random, and join its neighbours, until none is left.

    Each vertex's cost is raised by a random amount of up to `noise`: the tree with the fewest
    vertices in a bag is not always the one with the fewest edges.
    """
    extra = [noise * rng.random() for _ in range(n_vertices)]
    near = [0] * n_vertices
    for edge in edges:
        for vertex in vertices_of(edge):
            near[vertex] |= edge & ~(1 << vertex)

    def cost_of(vertex: int) -> int:
        own = near[vertex]
        if rule == "min-degree":
            return own.bit_count()
        return sum((own & ~near[other]).bit_count() - 1 for other in vertices_of(own)) // 2

    cost = [cost_of(vertex) for vertex in range(n_vertices)]
    queue = sorted(
        (cost[vertex] + extra[vertex], rng.random(), vertex) for vertex in range(n_vertices)
    )
    bag_of: dict[int, int] = {}
    while queue:
        queued, _, vertex = heapq.heappop(queue)
        if vertex in bag_of or queued != cost[vertex] + extra[vertex]:
            continue
        own = near[vertex]
        bag_of[vertex] = own | 1 << vertex
        changed = set(vertices_of(own))
        for one in vertices_of(own if rule == "min-fill" else 0):
            # A new link between two neighbours is one fewer for each vertex that is next to both.
            for other in vertices_of(own & ~near[one] & ((1 << one) - 1)):
                for common in vertices_of(near[one] & near[other] & ~bag_of[vertex]):
                    cost[common] -= 1
                    changed.add(common)
        for one in vertices_of(own):
            near[one] = (near[one] | own) & ~(1 << one | 1 << vertex)
        for one in sorted(changed):
            cost[one] = cost_of(one) if own >> one & 1 else cost[one]
            heapq.heappush(queue, (cost[one] + extra[one], rng.random(), one))
    return _tree(bag_of)


def _tree(bag_of: dict[int, int]) -> Tree:
    """Hang each bag from that of its next vertex to go. A bag replaces a parent within it."""
    position = {vertex: place for place, vertex in enumerate(bag_of)}
    tree, node_of = Tree([], []), dict[int, int]()
    for vertex, bag in reversed(bag_of.items()):
        rest = bag & ~(1 << vertex)
        parent = node_of[min(vertices_of(rest), key=position.__getitem__)] if rest else 0
        if rest and tree.bags[parent] == rest:
            node_of[vertex], tree.bags[parent] = parent, bag
            continue
        node_of[vertex] = len(tree.bags)
        tree.links += [(parent, len(tree.bags))] if tree.bags else []
        tree.bags.append(bag)
    return tree
