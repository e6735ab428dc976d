"""Restart the elimination, and keep the tree whose bags look the easiest to cover.

Tree decompositions by elimination orderings. A hypergraph's edges are an instance's sets.

A collection of vertices is an integer with a bit for each.

A decomposition, a check that shares no code with the search, and PACE 2019's `.htd` format.

Generalized hypertree decompositions: the application that Musliu's search was made for.
"""

import itertools
import random
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uscp.kernels.elimination import Elimination, Rule, eliminate
from uscp.kernels.jit import Array
from uscp.model.errors import RunError, printable
from uscp.model.instance import Instance


@dataclass
class EliminationTree:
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


def tree_of(graph: tuple[Array, Array], rule: Rule, noise: float, seed: int) -> EliminationTree:
    """Noise helps, since the tree with the fewest vertices in a bag may not have fewest edges."""
    slices = eliminate(*graph, rule, seed, noise)
    while True:
        try:
            next(slices)
        except StopIteration as ended:
            return _tree(ended.value)


def _tree(elimination: Elimination) -> EliminationTree:
    """Hang each bag from that of its next vertex to go. A bag replaces a parent within it."""
    position = {vertex: place for place, vertex in enumerate(elimination.order)}
    tree, node_of = EliminationTree([], []), dict[int, int]()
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


_RULES: tuple[Rule, ...] = ("min-fill", "min-degree")
_NOISES = (0, 2, 0, 4, 0, 8)


def best_tree(
    instance: Instance, seconds: float, seed: int
) -> tuple[EliminationTree, list[list[int]], int]:
    """The tree, a greedy cover of each of its bags, and how many orderings were tried."""
    edges, graph, rng = edge_masks(instance), primal_graph(instance), random.Random(seed)
    tree_of((graph[0][:2] * 0, graph[1][:0]), "min-fill", 0, 0)  # compiles, outside the time
    deadline = time.monotonic() + seconds
    holders = [instance.sets_of(vertex).tolist() for vertex in range(instance.n_elements)]
    best: tuple[EliminationTree, list[list[int]]] | None = None
    narrowest = instance.n_sets + 1
    for tried, (noise, rule) in enumerate(itertools.cycle(itertools.product(_NOISES, _RULES)), 1):
        tree, covers = tree_of(graph, rule, noise, rng.getrandbits(32)), {}
        for node in sorted(range(len(tree.bags)), key=lambda n: -tree.bags[n].bit_count()):
            covers[node] = _greedy(tree.bags[node], edges, holders)
            if len(covers[node]) >= narrowest:
                break
        else:
            best, narrowest = (
                (tree, [covers[node] for node in sorted(covers)]),
                max(map(len, covers.values())),
            )
        if best and (narrowest == 1 or time.monotonic() > deadline):
            return *best, tried
    raise AssertionError("the rules cycle for ever")


def _greedy(bag: int, edges: list[int], holders: list[list[int]]) -> list[int]:
    """On masks, since making an instance of each of thousands of small bags would cost far more."""
    offers, cover = sorted({edge for vertex in vertices_of(bag) for edge in holders[vertex]}), []
    while bag:
        gains = [(edges[edge] & bag).bit_count() for edge in offers]
        cover.append(offers[gains.index(max(gains))])
        bag &= ~edges[cover[-1]]
        offers = [edge for edge, gain in zip(offers, gains, strict=True) if gain]
    return cover


@dataclass(frozen=True)
class Decomposition:
    bags: list[list[int]]
    covers: list[list[int]]
    links: list[tuple[int, int]]

    @property
    def width(self) -> int:
        return max(map(len, self.covers))


def check(instance: Instance, found: Decomposition) -> None:
    """Raise a `RunError` unless this is a tree that meets all three conditions."""
    bags = [set(bag) for bag in found.bags]
    edges = [set(instance.elements_of(edge).tolist()) for edge in range(instance.n_sets)]
    around: list[list[int]] = [[] for _ in bags]
    for first, second in found.links:
        around[first].append(second)
        around[second].append(first)
    reached, waiting = {0}, [0]
    while waiting:
        fresh = set(around[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    _require(len(reached) == len(bags) == len(found.links) + 1, "the bags do not form a tree")

    holding: dict[int, list[set[int]]] = {}
    for bag in bags:
        for vertex in bag:
            holding.setdefault(vertex, []).append(bag)
    for edge in filter(None, edges):
        _require(any(edge <= bag for bag in holding.get(min(edge), [])), "an edge lies in no bag")
    # Within a tree, some nodes are connected exactly if they have one link fewer than their number.
    shared = Counter(
        vertex for first, second in found.links for vertex in bags[first] & bags[second]
    )
    _require(
        all(shared[vertex] == len(own) - 1 for vertex, own in holding.items()),
        "a vertex's bags are not connected",
    )
    for bag, cover in zip(bags, found.covers, strict=True):
        _require(
            bag <= set().union(*(edges[edge] for edge in cover)),
            "a bag is not covered by its edges",
        )


def htd_text(instance: Instance, found: Decomposition) -> str:
    """Vertices and edges are numbered from 1, and comments give their names."""
    lines = ["c A generalized hypertree decomposition: the special condition is not claimed."]
    for kind, labels in (("vertex", instance.element_labels), ("edge", instance.set_labels)):
        lines += [
            f"c {kind} {number} {printable(label)}"
            for number, label in enumerate(labels, 1)
            if str(label) != str(number)
        ]
    lines.append(f"s htd {len(found.bags)} {found.width} {instance.n_elements} {instance.n_sets}")
    lines += [
        " ".join(["b", str(node), *(str(v + 1) for v in bag)])
        for node, bag in enumerate(found.bags, 1)
    ]
    lines += [f"{first + 1} {second + 1}" for first, second in found.links]
    lines += [
        f"w {node} {edge + 1} 1" for node, cover in enumerate(found.covers, 1) for edge in cover
    ]
    return "\n".join(lines) + "\n"


def _require(holds: bool, failure: str) -> None:
    if not holds:
        raise RunError(f"the decomposition is not valid: {failure}")
