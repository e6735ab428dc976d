"""Dynamic programming over a tree decomposition of the incidence graph.

It finds the minimum of a narrow instance however large that is, and says nothing of a wide one.

From an elimination ordering of the incidence graph to the tables that will be filled.

A table has a bit for each vertex of its scope. A set's bit says that it is chosen, and an element's
that it must be covered by what has been eliminated. The entry is the least cost of eliminated sets
that do that, and also cover the eliminated elements. A bit's place follows the ordering, so the
vertex that goes next is always the lowest.

Fill the tables of a plan, and trace a minimum cover back through them.

Dynamic programming over a tree decomposition.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uscp.exact.interval import Interval, Steps, run_alone
from uscp.kernels.elimination import Elimination, eliminate
from uscp.kernels.jit import Array, Record, inlined, kernel, record, signed, unsigned
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.run import Budget, Outcome, Report
from uscp.proof.arguments import digest_of
from uscp.proof.check_tables import eliminating
from uscp.proof.limits import Meter
from uscp.proof.rules import Accepted, Tables
from uscp.proof_fast.checker import COMPILED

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
class TablePlan:
    tables: Array
    """The first is the constant 0, and the last holds the minimum."""
    entries: int
    work: int
    order: list[int]


def incidence_graph(instance: Instance) -> tuple[Array, Array]:
    """CSR arrays, whose vertices are the sets and then the elements."""
    start = np.concatenate([instance.set_start, instance.nonzeros + instance.element_start[1:]])
    return start, np.concatenate([instance.set_elements + instance.n_sets, instance.element_sets])


def plan_tables(instance: Instance, elimination: Elimination) -> TablePlan:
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
    return TablePlan(np.array(rows, TABLE), entries, work, list(order))


WIDEST = 26
"""The most bits that a table can have."""
IMPOSSIBLE = 2**29
"""An entry is exact if it is below this."""
_DIGIT = 9  # bits of a state that one look-up translates; three of them hold a whole bag


class TreewidthTables(NamedTuple):
    plan: Array
    entries: Array
    index_of: (
        Array  # for the left and the right table, what each digit of a state adds to its index
    )
    scalars: Record


def new_tables(plan: TablePlan) -> TreewidthTables:
    entries, index_of = np.empty(plan.entries, np.int32), np.zeros((2, 3, 2**_DIGIT), np.int32)
    entries[0] = 0
    return TreewidthTables(plan.tables, entries, index_of, record(table=1, index=0))


@kernel
def fill(tables: TreewidthTables, most_work: int) -> bool:
    """Whether the last entry has been reached."""
    scalars, work = tables.scalars, 0
    while scalars.table < len(tables.plan):
        table = tables.plan[scalars.table]
        if scalars.index == 0:
            _prepare(tables, table)
        for index in range(scalars.index, 1 << table.bits):
            if work > most_work:
                scalars.index = index
                return False
            value, _, _, _, steps = _best(tables, table, index)
            tables.entries[table.offset + index] = value
            work += steps
        scalars.table, scalars.index = scalars.table + 1, 0
    return True


@kernel
def trace(tables: TreewidthTables, index_in: Array, chosen: Array) -> None:
    """Follow the entries that gave the minimum, from the last table down."""
    for place in range(len(tables.plan) - 1, 0, -1):
        table = tables.plan[place]
        _prepare(tables, table)
        _, left, right, takes, _ = _best(tables, table, index_in[place])
        index_in[table.left], index_in[table.right] = left, right
        if takes:
            chosen[table.vertex] = True


@inlined
def _prepare(tables: TreewidthTables, table: Record) -> None:
    for side, mask in enumerate((table.left_mask, table.right_mask)):
        worth = 1
        for position in range(table.bits + 1):
            digits, half = tables.index_of[side, position // _DIGIT], 1 << position % _DIGIT
            present = mask >> position & 1
            for lower in range(half):
                digits[half + lower] = digits[lower] + worth * present
            worth <<= present


@inlined
def _index(tables: TreewidthTables, side: int, state: int) -> int:
    digits, last = tables.index_of, 2**_DIGIT - 1
    low, middle = digits[side, 0, unsigned(state & last)], unsigned(state >> _DIGIT & last)
    return signed(low + digits[side, 1, middle] + digits[side, 2, unsigned(state >> 2 * _DIGIT)])


@inlined
def _best(tables: TreewidthTables, table: Record, index: int) -> tuple[int, int, int, bool, int]:
    """An entry, the indices that gave it, whether it takes the forgotten set, and the work."""
    if table.kind == JOIN:
        return _join(tables, table, index)
    state = index << 1  # of the bag, whose lowest bit is the forgotten vertex
    if table.kind == FORGET_SET:
        spared, without = _look_up(tables, table, state)
        taken, with_it = _look_up(tables, table, state & ~table.links | 1)
        takes = taken + table.cost < spared
        return min(spared, taken + table.cost), with_it if takes else without, 0, takes, 2
    value, left = _look_up(tables, table, state | (state & table.links == 0))
    return value, left, 0, False, 1


@inlined
def _look_up(tables: TreewidthTables, table: Record, state: int) -> tuple[int, int]:
    """The left table cannot cover an element that is outside its scope."""
    index = _index(tables, 0, state)
    if state & table.elements & ~table.left_mask:
        return IMPOSSIBLE, index
    return signed(tables.entries[np.uint64(tables.plan[table.left].offset + index)]), index


@inlined
def _join(tables: TreewidthTables, table: Record, state: int) -> tuple[int, int, int, bool, int]:
    """Try each way to divide the shared elements that must be covered between the two sides."""
    shared = state & table.elements & table.left_mask & table.right_mask
    left_base, right_base = _index(tables, 0, state ^ shared), _index(tables, 1, state)
    left_shared, right_shared = _index(tables, 0, shared), _index(tables, 1, shared)
    left_at, right_at = tables.plan[table.left].offset, tables.plan[table.right].offset
    least, best_left, best_right, steps, to_left, from_right = IMPOSSIBLE, 0, 0, 1, 0, 0
    while True:  # the subsets of both masks rise in step, as their bits are in the same order
        left, right = left_base | to_left, right_base ^ from_right
        value = (
            tables.entries[np.uint64(left_at + left)] + tables.entries[np.uint64(right_at + right)]
        )
        if value < least:
            least, best_left, best_right = value, left, right
        if to_left == left_shared:
            return least, best_left, best_right, False, steps
        to_left = (to_left - left_shared) & left_shared
        from_right = (from_right - right_shared) & right_shared
        steps += 1


_MOST_ENTRIES = 2**28  # 1 GiB, since every table is kept for the way back
_WORK_A_SECOND = 2e8  # measured on road networks
_SLICE_WORK = 500_000
_MOST_ORDERINGS = 8
_WORK_A_VERTEX = 4_000  # one more ordering and plan cost about as much as this


def treewidth(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    return run_alone(treewidth_engine, instance, budget, seed, report)


def treewidth_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    instance = interval.instance
    plan = yield from _cheapest_plan(instance, seed)
    if plan is None or plan.work > _WORK_A_SECOND * budget.remaining():
        return
    tables = new_tables(plan)
    while not fill(tables, _SLICE_WORK):
        yield None
    if tables.entries[-1] >= IMPOSSIBLE:
        return
    chosen = np.zeros(instance.n_sets, bool)
    trace(tables, np.zeros(len(plan.tables), np.int64), chosen)
    cover = np.flatnonzero(chosen).astype(np.int32)
    interval.report(cover, bound=int(tables.entries[-1]), source="treewidth")
    del tables
    if budget.with_proof and plan.work <= _WORK_A_SECOND * budget.remaining():
        yield from _certify(interval, plan.order)


def _certify(interval: Interval, order: list[int]) -> Steps:
    """The checker fills the tables again. It knows nothing of sets that hold no element."""
    instance, sizes = interval.instance, np.diff(interval.instance.set_start).tolist()
    rows, costs, n = rows_of(instance), costs_in(instance), instance.n_sets
    order = [v if v < n else ~(v - n) for v in order if v >= n or sizes[v]]
    for minimum in eliminating(rows, order, costs, Meter.unlimited(), COMPILED):
        if minimum:
            proof = Accepted(minimum, digest_of(rows, costs), Tables(minimum, order))
            interval.report(bound=minimum, proof=proof, source="treewidth")
        yield None


def _cheapest_plan(instance: Instance, seed: int) -> Generator[None, None, TablePlan | None]:
    """Try min-fill orderings until another would cost more than the tables themselves."""
    vertices, best = instance.n_sets + instance.n_elements, None
    if instance.nonzeros > WIDEST * vertices:  # a graph of width w has at most w edges a vertex
        return None
    graph = incidence_graph(instance)
    for tried in range(1, _MOST_ORDERINGS + 1):
        elimination = yield from eliminate(*graph, "min-fill", seed + tried, widest=WIDEST)
        if elimination is not None:
            plan = plan_tables(instance, elimination)
            if plan.entries <= _MOST_ENTRIES and (best is None or plan.work < best.work):
                best = plan
        if best.work < 4 * tried * _WORK_A_VERTEX * vertices if best else tried == 2:
            break
        yield None
    return best
