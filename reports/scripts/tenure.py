"""The default tenure against the best fixed one, on instances that it was not fitted to.

python reports/scripts/tenure.py [--tiny]
"""

import sys
from multiprocessing import Pool

import networkx as nx
import numpy as np

import uscp
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu.method import default_tenure, tabu_search

TENURES = [2, 3, 4, 6, 9, 14, 22]
MOVES, SEEDS = (10, 1) if "--tiny" in sys.argv else (150_000, 8)
RANDOM = [(200, 900, 0.1), (350, 1200, 0.05), (300, 2500, 0.025), (450, 1800, 0.018)]
RANDOM += [(700, 2500, 0.012), (500, 1200, 0.008), (1100, 3500, 0.005)]
GRAPHS = [nx.hypercube_graph(8), nx.grid_2d_graph(25, 25), nx.random_regular_graph(5, 800, 7)]


def mean_sizes(instance):
    start = greedy_cover(instance)
    means = []
    for tenure in [default_tenure(len(start)), *TENURES]:
        searches = [tabu_search(instance, start, tenure, seed) for seed in range(SEEDS)]
        for search in searches:
            search.advance(MOVES, 1)
        means.append(np.mean([search.size() for search in searches]))
    return means


if __name__ == "__main__":
    instances = [
        *(uscp.load(f"random:elements={m},sets={n},density={d},seed=23") for m, n, d in RANDOM),
        *(uscp.Instance.from_graph(graph, "dominating-set") for graph in GRAPHS),
    ]
    with Pool() as pool:
        sizes = np.array(pool.map(mean_sizes, instances, 1))
    excess = sizes / sizes.min(axis=1, keepdims=True) - 1
    for tenure, column in zip(["default", *TENURES], excess.T, strict=True):
        print(
            f"{tenure}: {column.mean():.2%} above each instance's best, at most {column.max():.2%}"
        )
