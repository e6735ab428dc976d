import itertools
import random

import numpy as np
import pytest

from uscp.kernels.elimination import eliminate

from support import finish


def csr(neighbours):
    start = np.cumsum([0, *map(len, neighbours)])
    return start, np.array([v for own in neighbours for v in sorted(own)], np.int32)


@pytest.mark.parametrize("rule", ["min-fill", "min-degree"])
def test_each_vertex_that_goes_is_a_cheapest_by_the_definition(rule):
    for seed in range(60):
        rng = random.Random(seed)
        near = [set() for _ in range(rng.randint(2, 45))]
        for _ in range(rng.randint(0, 4 * len(near))):
            first, second = rng.sample(range(len(near)), 2)
            near[first].add(second)
            near[second].add(first)

        def cost(vertex, near=near):
            pairs = itertools.combinations(near[vertex], 2)
            return (
                sum(a not in near[b] for a, b in pairs) if rule == "min-fill" else len(near[vertex])
            )

        found, left = finish(eliminate(*csr(near), rule, seed)), set(range(len(near)))
        for vertex in found.order:
            assert cost(vertex) == min(map(cost, left))
            assert sorted(found.later[vertex]) == sorted(near[vertex])
            left.remove(vertex)
            for other in near[vertex]:
                near[other] = (near[other] | near[vertex]) - {other, vertex}
        assert not left


def test_it_gives_up_on_a_graph_that_is_too_wide():
    clique = csr([set(range(6)) - {vertex} for vertex in range(6)])
    assert finish(eliminate(*clique, "min-fill", 1, widest=4)) is None
    assert max(map(len, finish(eliminate(*clique, "min-fill", 1, widest=5)).later)) == 5
