"""From an elimination ordering of the incidence graph to the tables that will be filled.

A table has a bit for each vertex of its scope. A set's bit says that it is chosen, and an element's
that it must be covered by what has been eliminated. The entry is the least cost of eliminated sets
that do that, and also cover the eliminated elements. A bit's place follows the ordering, so the
vertex that goes next is always the lowest.
"""

from dataclasses import dataclass

import numpy as np

from uscp.compiled.algorithms.elimination import Elimination
from uscp.compiled.jit import Array
from uscp.model.instance import Instance

JOIN, FORGET_SET, FORGET_ELEMENT = range(3)
TABLE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "kind",
            "bits",
            "offset",  # of its entries
            "left",  # the tables that it is made from
            "right",
            "left_mask",  # their scopes, within its own; when a vertex is forgotten, within the bag
            "right_mask",
            "elements",  # the bits of that scope that are elements
            "links",  # the forgotten vertex's neighbours in the incidence graph
            "vertex",
            "cost",  # of a forgotten set
        )
    ]
)


@dataclass(frozen=True)
class Plan:
    tables: Array
    """The first is the constant 0, and the last holds the minimum."""
    entries: int
    work: int
    order: list[int]


def incidence_graph(instance: Instance) -> tuple[Array, Array]:
    """CSR arrays, whose vertices are the sets and then the elements."""
    start = np.concatenate([instance.set_start, instance.nonzeros + instance.element_start[1:]])
    return start, np.concatenate([instance.set_elements + instance.n_sets, instance.element_sets])


def plan_tables(instance: Instance, elimination: Elimination) -> Plan:
    start, links = (array.tolist() for array in incidence_graph(instance))
    order, n_sets, costs = elimination.order, instance.n_sets, instance.set_costs.tolist()
    rank = {vertex: place for place, vertex in enumerate(order)}
    is_element = [vertex >= n_sets for vertex in order]
    rows: list[tuple[int, ...]] = [(JOIN, *[0] * 10)]
    scopes = [set[int]()]  # of ranks
    waiting: list[list[int]] = [[] for _ in range(len(order) + 1)]
    entries, work = 1, 0

    def add(kind: int, bag: set[int], left: int, right: int, linked: set[int], vertex: int) -> int:
        nonlocal entries, work
        bit = {member: 1 << place for place, member in enumerate(sorted(bag))}
        elements = {member for member in bag if is_element[member]}
        groups = scopes[left], scopes[right], elements, linked
        masks = (sum(map(bit.__getitem__, group)) for group in groups)
        scopes.append(bag if kind == JOIN else bag - {rank[vertex]})
        cost = costs[vertex] if kind == FORGET_SET else 0
        rows.append((kind, len(scopes[-1]), entries, left, right, *masks, vertex, cost))
        entries += (size := 1 << len(scopes[-1]))
        # A join tries both sides for each element that they share and that must be covered.
        work += int(size * 1.5 ** len(scopes[left] & scopes[right] & elements))
        return len(rows) - 1

    def joined(tables: list[int]) -> int:
        left, *others = sorted(tables, key=lambda table: len(scopes[table])) or [0]
        for right in others:
            left = add(JOIN, scopes[left] | scopes[right], left, right, set(), 0)
        return left

    for place, vertex in enumerate(order):
        linked = {rank[v] for v in links[start[vertex] : start[vertex + 1]] if rank[v] > place}
        below, kind = joined(waiting[place]), FORGET_ELEMENT if vertex >= n_sets else FORGET_SET
        table = add(kind, scopes[below] | linked | {place}, below, 0, linked, vertex)
        waiting[min(scopes[table], default=len(order))].append(table)
    joined(waiting[-1])
    return Plan(np.array(rows, TABLE), entries, work, list(order))
