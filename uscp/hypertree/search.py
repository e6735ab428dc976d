"""Restart the elimination, and keep the tree whose bags look the easiest to cover."""

import itertools
import random
import time

from uscp.compiled.algorithms.elimination import Rule
from uscp.hypertree.elimination import Tree, edge_masks, primal_graph, tree_of, vertices_of
from uscp.model.instance import Instance

_RULES: tuple[Rule, ...] = ("min-fill", "min-degree")
_NOISES = (0, 2, 0, 4, 0, 8)


def best_tree(instance: Instance, seconds: float, seed: int) -> tuple[Tree, list[list[int]], int]:
    """The tree, a greedy cover of each of its bags, and how many orderings were tried."""
    edges, graph, rng = edge_masks(instance), primal_graph(instance), random.Random(seed)
    tree_of((graph[0][:2] * 0, graph[1][:0]), "min-fill", 0, 0)  # compiles, outside the time
    deadline = time.monotonic() + seconds
    holders = [instance.sets_of(vertex).tolist() for vertex in range(instance.n_elements)]
    best: tuple[Tree, list[list[int]]] | None = None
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
