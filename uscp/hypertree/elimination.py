"""Tree decompositions by elimination orderings. A hypergraph's edges are an instance's sets.

A collection of vertices is an integer with a bit for each.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uscp.compiled.algorithms.elimination import Elimination, Rule, eliminate
from uscp.compiled.jit import Array
from uscp.model.instance import Instance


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


def primal_graph(instance: Instance) -> tuple[Array, Array]:
    """CSR arrays of the graph that joins two vertices if an edge holds both."""
    from scipy.sparse import csr_array

    ones = np.ones(instance.nonzeros, bool)
    shape = instance.n_sets, instance.n_elements
    edges = csr_array((ones, instance.set_elements, instance.set_start), shape)
    joined = (edges.T @ edges).tocsr()
    joined.setdiag(False)
    joined.eliminate_zeros()
    return joined.indptr, joined.indices


def tree_of(graph: tuple[Array, Array], rule: Rule, noise: float, seed: int) -> Tree:
    """Noise helps, since the tree with the fewest vertices in a bag may not have fewest edges."""
    slices = eliminate(*graph, rule, seed, noise)
    while True:
        try:
            next(slices)
        except StopIteration as ended:
            return _tree(ended.value)


def _tree(elimination: Elimination) -> Tree:
    """Hang each bag from that of its next vertex to go. A bag replaces a parent within it."""
    position = {vertex: place for place, vertex in enumerate(elimination.order)}
    tree, node_of = Tree([], []), dict[int, int]()
    for vertex in reversed(elimination.order):
        later = elimination.later[vertex]
        rest = sum(1 << other for other in later)
        bag = rest | 1 << vertex
        parent = node_of[min(later, key=position.__getitem__)] if later else 0
        if rest and tree.bags[parent] == rest:
            node_of[vertex], tree.bags[parent] = parent, bag
            continue
        node_of[vertex] = len(tree.bags)
        tree.links += [(parent, len(tree.bags))] if tree.bags else []
        tree.bags.append(bag)
    return tree
