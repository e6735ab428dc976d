"""Generate large instances of several kinds from names such as `graph-10000-12`.

A name has the kind, the number of sets, and the mean degree. `hitting` then has the number of
elements. A last word `narrow` or `wide` gives the sets costs from 20 to 60, or from 1 to 100.

    python reports/scripts/generated.py NAME…      writes NAME.hgr, without the costs
"""

import sys
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from uscp.model.instance import from_entries

COSTS = {"narrow": (20, 61), "wide": (1, 101)}


def graph(rng, vertices, degree):
    return rng.randint(vertices, size=(2, vertices * degree // 2))


def regular(rng, vertices, degree):
    """Pair the ends of the edges at random. The few loops and repeated edges are dropped later."""
    return rng.permutation(np.repeat(np.arange(vertices), degree)).reshape(2, -1)


def hubs(rng, vertices, degree):
    """Draw a graph whose degrees follow a power law with the exponent 3."""
    weights = np.arange(1, vertices + 1) ** -0.5
    return rng.choice(vertices, (2, vertices * degree // 2), p=weights / weights.sum())


def world(rng, vertices, degree):
    """Draw a small world: a ring of near neighbours, with a fifth of its edges sent elsewhere."""
    ends = np.repeat(np.arange(vertices), degree // 2)
    near = (ends + np.tile(np.arange(1, degree // 2 + 1), vertices)) % vertices
    return ends, np.where(rng.rand(len(ends)) < 0.2, rng.randint(vertices, size=len(ends)), near)


def plane(rng, vertices, degree):
    radius = (degree / vertices / np.pi) ** 0.5
    return KDTree(rng.rand(vertices, 2)).query_pairs(radius, output_type="ndarray").T


GRAPHS = {make.__name__: make for make in (graph, regular, hubs, world, plane)}


def generated(name):
    """Return a hitting set instance, or the dominating set instance of a graph."""
    kind, *words = name.split("-")
    n_sets, degree, *rest = (int(word) for word in words if word.isdigit())
    rng = np.random.RandomState(n_sets + degree)
    if kind == "hitting":
        (n_elements,) = rest
        sets = rng.randint(n_sets, size=n_elements * degree)
        elements = np.repeat(np.arange(n_elements), degree)
    else:
        n_elements, vertices = n_sets, np.arange(n_sets)
        first, second = GRAPHS[kind](rng, n_sets, degree)
        sets, elements = np.r_[first, second, vertices], np.r_[second, first, vertices]
    entries = np.divmod(np.unique(sets.astype(np.int64) * n_elements + elements), n_elements)
    instance = from_entries(name, *entries, range(1, n_sets + 1), range(1, n_elements + 1))
    if words[-1] in COSTS:
        return instance.with_costs(rng.randint(*COSTS[words[-1]], n_sets).tolist())
    return instance


def write_hgr(instance, path):
    rows = np.split(instance.element_sets + 1, instance.element_start[1:-1])
    lines = (" ".join(map(str, row.tolist())) for row in rows)
    Path(path).write_text(f"p hs {instance.n_sets} {len(rows)}\n" + "\n".join(lines) + "\n")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        write_hgr(generated(name), f"{name}.hgr")
        print(f"wrote {name}.hgr")
