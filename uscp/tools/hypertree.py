"""Generalized hypertree decompositions, the application that Musliu's search was made for.

An instance is read as a hypergraph: its elements are the vertices, and its sets are the edges. A
decomposition is a tree of *bags* of vertices, each with a cover by edges, and its width is the size
of the largest cover. `best_tree` builds trees from many elimination orderings, and keeps the one
whose bags look easiest to cover. `check` verifies a `Decomposition`, sharing no code with that
search, and `htd_text` writes it in the `.htd` format of PACE 2019.

During the search, a collection of vertices is a *mask*: an integer with a bit for each vertex.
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
    """A tree decomposition from an elimination ordering, whose bags have no covers yet."""

    bags: list[int]
    """The vertices of each node, as a bit mask."""
    links: list[tuple[int, int]]
    """The tree's edges, as (parent, child) indices into `bags`."""


def vertices_of(mask: int) -> Iterator[int]:
    """Yield the positions of the bits that are set in `mask`, the highest first."""
    while mask:
        vertex = mask.bit_length() - 1
        yield vertex
        mask ^= 1 << vertex


def edge_masks(instance: Instance) -> list[int]:
    """Return the elements of each set as a bit mask."""
    return [
        sum(1 << vertex for vertex in instance.elements_of(edge).tolist())
        for edge in range(instance.n_sets)
    ]


def primal_graph(instance: Instance) -> tuple[Array, Array]:
    """Return the graph that joins two elements if a set holds both, as CSR (starts, neighbours)."""
    from scipy.sparse import csr_array

    ones = np.ones(instance.nonzeros, bool)
    shape = instance.n_sets, instance.n_elements
    edges = csr_array((ones, instance.set_elements, instance.set_start), shape)
    joined = (edges.T @ edges).tocsr()
    joined.setdiag(False)
    joined.eliminate_zeros()
    return joined.indptr, joined.indices


def tree_of(graph: tuple[Array, Array], rule: Rule, noise: float, seed: int) -> EliminationTree:
    """Build a tree decomposition of a CSR `graph` by eliminating its vertices greedily by `rule`.

    Each vertex's score is raised by a random amount of up to `noise`. That helps, since the tree
    whose bags have the fewest vertices may not be the one whose covers have the fewest edges.
    """
    slices = eliminate(*graph, rule, seed, noise)
    while True:
        try:
            next(slices)
        except StopIteration as ended:
            return _tree(ended.value)


def _tree(elimination: Elimination) -> EliminationTree:
    """Build the tree decomposition of an elimination ordering.

    A vertex's bag holds it and its neighbours that are eliminated later. Its parent is the bag of
    the first of those to be eliminated. A parent that is a subset of the new bag is replaced by it.
    """
    position = {vertex: place for place, vertex in enumerate(elimination.order)}
    tree, node_of = EliminationTree([], []), dict[int, int]()
    for vertex in reversed(elimination.order):
        later = elimination.later[vertex]
        rest = sum(1 << other for other in later)
        bag = rest | 1 << vertex
        parent = node_of[min(later, key=position.__getitem__)] if later else 0
        if rest and tree.bags[parent] == rest:
            node_of[vertex] = parent
            tree.bags[parent] = bag
            continue
        node_of[vertex] = len(tree.bags)
        if tree.bags:
            tree.links.append((parent, len(tree.bags)))
        tree.bags.append(bag)
    return tree


_RULES: tuple[Rule, ...] = ("min-fill", "min-degree")
_NOISES = (0, 2, 0, 4, 0, 8)


def best_tree(
    instance: Instance, seconds: float, seed: int
) -> tuple[EliminationTree, list[list[int]], int]:
    """Search for about `seconds` for a tree decomposition whose bags need few sets to cover them.

    Of the elimination orderings tried, the one is kept whose largest greedy cover of a bag is
    smallest. Return the tree, a greedy cover of each of its bags, and the number of orderings
    tried.
    """
    edges = edge_masks(instance)
    graph = primal_graph(instance)
    rng = random.Random(seed)
    # A graph of one vertex compiles the kernel before the clock starts.
    tree_of((graph[0][:2] * 0, graph[1][:0]), "min-fill", 0, 0)
    deadline = time.monotonic() + seconds
    holders = [instance.sets_of(vertex).tolist() for vertex in range(instance.n_elements)]
    best: tuple[EliminationTree, list[list[int]]] | None = None
    narrowest = instance.n_sets + 1
    for tried, (noise, rule) in enumerate(itertools.cycle(itertools.product(_NOISES, _RULES)), 1):
        tree = tree_of(graph, rule, noise, rng.getrandbits(32))
        covers = {}
        # The largest bags come first, since they are the likeliest to rule the tree out.
        for node in sorted(range(len(tree.bags)), key=lambda n: -tree.bags[n].bit_count()):
            covers[node] = _greedy(tree.bags[node], edges, holders)
            if len(covers[node]) >= narrowest:
                break
        else:
            best = tree, [covers[node] for node in sorted(covers)]
            narrowest = max(map(len, covers.values()))
        if best and (narrowest == 1 or time.monotonic() > deadline):
            return *best, tried
    raise AssertionError("the rules cycle for ever")


def _greedy(bag: int, edges: list[int], holders: list[list[int]]) -> list[int]:
    """Cover the vertices in the mask `bag` greedily, and return the indices of the chosen edges.

    `edges` has each edge's mask, and `holders` the edges at each vertex. This works on masks, since
    making an `Instance` of each of thousands of small bags would cost far more.
    """
    candidates = sorted({edge for vertex in vertices_of(bag) for edge in holders[vertex]})
    cover = []
    while bag:
        gains = [(edges[edge] & bag).bit_count() for edge in candidates]
        cover.append(candidates[gains.index(max(gains))])
        bag &= ~edges[cover[-1]]
        candidates = [edge for edge, gain in zip(candidates, gains, strict=True) if gain]
    return cover


@dataclass(frozen=True)
class Decomposition:
    """A generalized hypertree decomposition: a tree of bags of vertices, each covered by edges."""

    bags: list[list[int]]
    """The vertices of each node, as positions of the instance's elements."""
    covers: list[list[int]]
    """The hyperedges that cover each node's bag, as positions of the instance's sets."""
    links: list[tuple[int, int]]
    """The tree's edges, as pairs of indices into `bags`."""

    @property
    def width(self) -> int:
        """The number of hyperedges in the largest cover of a bag."""
        return max(map(len, self.covers))


def check(instance: Instance, found: Decomposition) -> None:
    """Raise a `RunError` unless `found` is a generalized hypertree decomposition of the instance.

    It must be a tree in which every hyperedge lies within some bag, the bags that hold any one
    vertex are connected, and each bag is covered by its hyperedges.
    """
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
    """Return the decomposition in the `.htd` format of PACE 2019.

    Vertices and edges are numbered from 1, and comment lines give their names.
    """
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
    """Raise a `RunError` that gives `failure` as the decomposition's fault, unless `holds`."""
    if not holds:
        raise RunError(f"the decomposition is not valid: {failure}")
