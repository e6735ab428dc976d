"""Generate instances of the kinds that people have, each from a name such as `intervals-large`.

    python reports/scripts/zoo_families.py [NAME…]      prints their sizes

A last word `costs` gives the sets costs, which grow with their sizes. Each family is a function of
a random generator and a number `n` that sets its size, and returns each set's elements.
"""

import sys
import zlib
from itertools import combinations

import numpy as np
from scipy.spatial import Delaunay, KDTree

import uscp

SIZES = {"tiny": 60, "small": 600, "large": 5000}


def incident(edges, vertices):
    """Return the sets of a vertex cover: each vertex's edges."""
    sets = [[] for _ in range(vertices)]
    for number, ends in enumerate(edges):
        for end in ends:
            sets[end].append(number)
    return sets


def neighbourhoods(edges, vertices):
    """Return the sets of a dominating set: each vertex with its neighbours."""
    sets = [[vertex] for vertex in range(vertices)]
    for first, second in edges:
        sets[first].append(second)
        sets[second].append(first)
    return sets


def grid(n):
    side = int(n**0.5)
    right = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    return right + [(v, v + side) for v in range(side * (side - 1))], side * side


def triangulation(rng, n):
    triangles = Delaunay(rng.rand(n, 2)).simplices.tolist()
    return sorted({pair for one in triangles for pair in combinations(sorted(one), 2)}), n


def parents(rng, n):
    return [0] + [rng.randint(max(0, vertex - 20), vertex) for vertex in range(1, n)]


def zipf(rng, n, count):
    weights = 1 / np.arange(1, n + 1)
    return np.searchsorted(np.cumsum(weights / weights.sum()), rng.rand(count))


def intervals(rng, n):
    return [range(at, min(n, at + rng.randint(2, 40))) for at in rng.randint(n, size=2 * n)]


def shifts_around_the_clock(rng, n):
    return [np.arange(at, at + rng.randint(8, 30)) % n for at in rng.randint(n, size=2 * n)]


def split_shifts(rng, n):
    starts = rng.randint(n, size=2 * n)
    return [np.r_[at : at + 8, at + 12 : at + rng.randint(14, 26)] % n for at in starts]


def paths_in_a_tree(rng, n):
    above = parents(rng, n)
    paths = [[vertex] for vertex in [*range(n), *rng.randint(n, size=n)]]
    for path in paths:
        for _ in range(rng.randint(1, 9)):
            path.append(above[path[-1]])
    return paths


def tree_domination(rng, n):
    return neighbourhoods(list(enumerate(parents(rng, n)))[1:], n)


def grid_domination(rng, n):
    return neighbourhoods(*grid(n))


def grid_vertex_cover(rng, n):
    return incident(*grid(n))


def bipartite_vertex_cover(rng, n):
    ends = rng.randint(n // 2, size=(3 * n, 2)) + np.array([0, n // 2])
    return incident(ends.tolist(), n)


def edge_cover(rng, n):
    return rng.randint(n, size=(3 * n, 2))


def discs(rng, n):
    return KDTree(rng.rand(n, 2)).query_ball_point(rng.rand(n, 2), (5 / n) ** 0.5)


def towns(rng, n):
    """Return discs around points that lie in clusters."""
    points = rng.rand(n // 30, 2)[zipf(rng, n // 30, n)] + rng.randn(n, 2) * (4 / n) ** 0.5
    return KDTree(points).query_ball_point(points[: n // 2], (3 / n) ** 0.5)


def squares(rng, n):
    reach = rng.uniform(1, 3, n) / n**0.5
    return KDTree(rng.rand(n, 2)).query_ball_point(rng.rand(n, 2), reach, p=np.inf)


def cameras(rng, n):
    points, sites = rng.rand(n, 2), rng.rand(n // 4, 2)
    near = KDTree(points).query_ball_point(sites, (16 / n) ** 0.5)
    sets = []
    for site, own in zip(sites, near, strict=True):
        angles = np.arctan2(*(points[own] - site).T)
        sets += [np.array(own)[np.cos(angles - way) > 0.6] for way in np.arange(6) * np.pi / 3]
    return sets


def crew_duties(rng, n):
    """Return chains of trips, each of which starts soon after the one before."""
    trips = n // 8
    following = (np.arange(trips)[:, None] + rng.randint(1, 40, (trips, 4))) % trips
    duties = [[trip] for trip in rng.randint(trips, size=4 * n)]
    for duty in duties:
        for way in rng.randint(4, size=rng.randint(2, 9)):
            duty.append(following[duty[-1], way])
    return duties


def test_suite(rng, n):
    """Return tests that call functions, of which a few are called far more often than the rest."""
    calls = [zipf(rng, n // 5, 1 + int(3 * rng.pareto(1.5)) % 60) for _ in range(n // 2)]
    return [[5 * f + line for f in own for line in range(rng.randint(1, 6))] for own in calls]


def documents(rng, n):
    return [zipf(rng, n // 2, rng.randint(5, 40)) for _ in range(n)]


def wide(rng, n):
    return rng.randint(n // 40 + 9, size=(10 * n, 5))


def tall(rng, n):
    return incident(rng.randint(n // 25 + 9, size=(4 * n, 6)).tolist(), n // 25 + 9)


def nested_groups(rng, n):
    """Return parts of a hierarchy, each of which has lost a tenth of its members."""
    blocks = [(at, 3**level) for level in range(5) for at in range(0, n, 3**level)] * 2
    return [at + np.flatnonzero(rng.rand(size) < 0.9) for at, size in blocks]


def planar_vertex_cover(rng, n):
    return incident(*triangulation(rng, n))


def planar_domination(rng, n):
    return neighbourhoods(*triangulation(rng, n))


def social_domination(rng, n):
    weights = np.arange(1, n + 1) ** -0.6
    return neighbourhoods(rng.choice(n, (3 * n, 2), p=weights / weights.sum()).tolist(), n)


def pairwise_tests(rng, n):
    """Return tests of some parameters with three values each, which hold pairs of values."""
    count = int(n**0.3)
    pairs = list(enumerate(combinations(range(count), 2)))
    tests = rng.randint(3, size=(n // 4, count))
    return [[9 * at + 3 * test[a] + test[b] for at, (a, b) in pairs] for test in tests]


def departments(rng, n):
    """Return sets within groups of 30 elements, and a few that reach into another group."""
    groups = 30 * rng.randint(n // 30, size=(n, 2))
    sets = [own + rng.randint(30, size=5) for own, _ in groups]
    return sets + [np.r_[a : a + 3, b + 3 : b + 6] for a, b in groups[: n // 20]]


def route_sensors(rng, n):
    """Return the crossings of a grid, each with the routes that pass it."""
    side, routes = int(n**0.5), []
    for x, y in rng.randint(side, size=(n // 2, 2)):
        east = np.cumsum(rng.rand(rng.randint(4, 16)) < 0.5)
        routes.append(
            ((x + east) % side * side + (y + np.arange(len(east)) - east) % side).tolist()
        )
    return incident(routes, side * side)


def lines_through_points(rng, n):
    side = int(2 * n**0.5)
    lines = {}
    for number, (x, y) in enumerate(rng.randint(side, size=(n // 4, 2))):
        for way, place in enumerate((x, y, x + y, x - y)):
            lines.setdefault((way, place), []).append(number)
    return list(lines.values())


def sparse(rng, n):
    return rng.randint(n // 4, size=(n, 4))


FAMILIES = [
    *(intervals, shifts_around_the_clock, split_shifts),
    *(paths_in_a_tree, grid_domination, tree_domination),
    *(grid_vertex_cover, edge_cover, bipartite_vertex_cover),
    *(discs, cameras, towns),
    *(crew_duties, test_suite, documents),
    *(wide, tall, squares),
    *(nested_groups, planar_vertex_cover, planar_domination),
    *(social_domination, pairwise_tests, departments),
    *(route_sensors, sparse, lines_through_points),
]
TUNED_ON = [family.__name__ for place, family in enumerate(FAMILIES) if place % 3 < 2]
ASIDE = [family.__name__ for family in FAMILIES[2::3]]


def generated(name):
    family, size, *costs = name.split("-")
    rng = np.random.RandomState(zlib.crc32(f"{family}-{size}".encode()))
    made = {one.__name__: one for one in FAMILIES}[family](rng, SIZES[size])
    sets = [np.unique(own).tolist() for own in made if len(own)]
    prices = [int((3 + len(own)) * rng.uniform(5, 15)) for own in sets] if costs else None
    return uscp.Instance.from_sets(sets, name=name, costs=prices)


if __name__ == "__main__":
    for given in sys.argv[1:] or [f"{family.__name__}-large" for family in FAMILIES]:
        instance = generated(given)
        print(instance, f"{instance.nonzeros} nonzeros")
