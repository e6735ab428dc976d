"""The `treewidth` solver: dynamic programming over a tree decomposition of the incidence graph.

It finds the minimum of an instance of small treewidth however large that is, and says nothing of a
wide one. `plan_tables` turns an elimination ordering into a list of tables, `fill` computes their
entries, and `trace` follows a minimum cover back through them.

A table's *scope* is the vertices that it depends on, and a *state* gives each of them a bit. A
set's bit says that it is chosen, and an element's that it must be covered by what has been
eliminated. A state's entry is the least cost of eliminated sets that do that, and also cover the
eliminated elements. A bit's place follows the ordering, so the vertex that goes next is always the
lowest. A table's *bag* is its scope, with the vertex that it forgets if there is one.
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

# A table is made by joining two others, or by eliminating (forgetting) one vertex from another.
JOIN, FORGET_SET, FORGET_ELEMENT = range(3)
TABLE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "kind",  # JOIN, FORGET_SET or FORGET_ELEMENT
            "bits",  # the number of vertices in its scope
            "offset",  # where its entries begin in `TreewidthTables.entries`
            "left",  # the tables that it is made from
            "right",
            "left_mask",  # their scopes, within its own; when a vertex is forgotten, within the bag
            "right_mask",
            "elements",  # the bits of that scope that are elements
            "links",  # the forgotten vertex's neighbours in the incidence graph
            "vertex",  # the one that is forgotten
            "cost",  # of a forgotten set
        )
    ]
)


@dataclass(frozen=True)
class TablePlan:
    """The layout of the dynamic program's tables for one elimination ordering, and their work."""

    tables: Array
    """A `TABLE` record for each table, in the order in which they are filled.

    The first table is the constant 0, and the last holds the minimum.
    """
    entries: int
    """The number of entries in all the dynamic program's tables together."""
    work: int
    """The estimated number of steps, each about one look-up, that filling the tables takes."""
    order: list[int]
    """The elimination ordering of the incidence graph, whose sets are numbered before its elements.
    """


def incidence_graph(instance: Instance) -> tuple[Array, Array]:
    """Return the bipartite graph of sets and elements in CSR form, as (starts, neighbours).

    Its vertices are the sets and then the elements.
    """
    start = np.concatenate([instance.set_start, instance.nonzeros + instance.element_start[1:]])
    return start, np.concatenate([instance.set_elements + instance.n_sets, instance.element_sets])


def plan_tables(instance: Instance, elimination: Elimination) -> TablePlan:
    """Lay out the dynamic program's tables for an elimination ordering, without filling them."""
    start, links = (array.tolist() for array in incidence_graph(instance))
    order = elimination.order
    n_sets = instance.n_sets
    costs = instance.set_costs.tolist()
    rank = {vertex: place for place, vertex in enumerate(order)}
    is_element = [vertex >= n_sets for vertex in order]
    rows: list[tuple[int, ...]] = [(JOIN, *[0] * 10)]
    scopes = [set[int]()]  # each table's vertices, by their ranks in the ordering
    # For each rank, the tables whose first vertex has it. The last list has the empty scopes.
    waiting: list[list[int]] = [[] for _ in range(len(order) + 1)]
    entries, work = 1, 0

    def add(kind: int, bag: set[int], left: int, right: int, linked: set[int], vertex: int) -> int:
        """Append a table that is made from the tables `left` and `right`, and return its number.

        `kind` says whether it joins them, or eliminates the set or element `vertex`. `bag` has the
        vertices involved, and `linked` the neighbours of `vertex`, both as ranks in the elimination
        ordering.
        """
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
        """Join these tables of the dynamic program, smallest first; return the result's number.

        A single table is its own result, and no tables give table 0, the constant 0.
        """
        left, *others = sorted(tables, key=lambda table: len(scopes[table])) or [0]
        for right in others:
            left = add(JOIN, scopes[left] | scopes[right], left, right, set(), 0)
        return left

    for place, vertex in enumerate(order):
        linked = {rank[v] for v in links[start[vertex] : start[vertex + 1]] if rank[v] > place}
        below = joined(waiting[place])
        kind = FORGET_ELEMENT if vertex >= n_sets else FORGET_SET
        table = add(kind, scopes[below] | linked | {place}, below, 0, linked, vertex)
        waiting[min(scopes[table], default=len(order))].append(table)
    joined(waiting[-1])
    return TablePlan(np.array(rows, TABLE), entries, work, list(order))


WIDEST = 26
"""The most sets and elements that index one table of the dynamic program. Each doubles its size."""
IMPOSSIBLE = 2**29
"""The dynamic program's entry for "no solution". An entry is an exact cost only if below this."""
_DIGIT = 9  # bits of a state that one look-up translates; three of them hold a whole bag


class TreewidthTables(NamedTuple):
    """The entries of all the tables of the dynamic program, and how far they have been filled."""

    plan: Array
    """A `TABLE` record for each table, in the order in which they are filled."""
    entries: Array
    """The entries of all the tables, one table after another."""
    index_of: Array
    """A look-up from a state of the table being filled to an index in each table it is made from.

    A state has a bit for each vertex of the table's bag. For the left and the right input, this has
    what each 9-bit digit of the state adds to the index.
    """
    scalars: Record
    """The `table`, and the `index` in it, of the next entry to fill."""


def new_tables(plan: TablePlan) -> TreewidthTables:
    """Allocate the tables of a plan, with only the first, which is the constant 0, filled in."""
    entries = np.empty(plan.entries, np.int32)
    index_of = np.zeros((2, 3, 2**_DIGIT), np.int32)
    entries[0] = 0
    return TreewidthTables(plan.tables, entries, index_of, record(table=1, index=0))


@kernel
def fill(tables: TreewidthTables, most_work: int) -> bool:
    """Fill the dynamic program's tables for about `most_work` look-ups. Return True when done."""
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
    """Mark a minimum cover in `chosen`, by following the best entries back from the last table.

    `index_in` must be all 0. It receives, for each table, the index of the entry that the cover
    uses.
    """
    for place in range(len(tables.plan) - 1, 0, -1):
        table = tables.plan[place]
        _prepare(tables, table)
        _, left, right, takes, _ = _best(tables, table, index_in[place])
        index_in[table.left], index_in[table.right] = left, right
        if takes:
            chosen[table.vertex] = True


@inlined
def _prepare(tables: TreewidthTables, table: Record) -> None:
    """Set up `tables.index_of` to translate this table's states into indices of its two inputs."""
    for side, mask in enumerate((table.left_mask, table.right_mask)):
        worth = 1
        for position in range(table.bits + 1):
            digits, half = tables.index_of[side, position // _DIGIT], 1 << position % _DIGIT
            present = mask >> position & 1  # used as a factor and a shift, to avoid branches
            for lower in range(half):
                digits[half + lower] = digits[lower] + worth * present
            worth <<= present


@inlined
def _index(tables: TreewidthTables, side: int, state: int) -> int:
    """Return a state's index in the current table's left (`side` 0) or right input table.

    The state has a bit for each vertex of the current bag of the tree decomposition.
    """
    digits, last = tables.index_of, 2**_DIGIT - 1
    low, middle = digits[side, 0, unsigned(state & last)], unsigned(state >> _DIGIT & last)
    return signed(low + digits[side, 1, middle] + digits[side, 2, unsigned(state >> 2 * _DIGIT)])


@inlined
def _best(tables: TreewidthTables, table: Record, index: int) -> tuple[int, int, int, bool, int]:
    """Compute the entry at `index` of one of the dynamic program's tables, from its input tables.

    Return the entry, the left and the right input's index that gave it, whether it chooses the set
    that this table eliminates, and the steps of work done.
    """
    if table.kind == JOIN:
        return _join(tables, table, index)
    state = index << 1  # of the bag, whose lowest bit is the forgotten vertex
    if table.kind == FORGET_SET:
        spared, without = _look_up(tables, table, state)
        taken, with_it = _look_up(tables, table, state & ~table.links | 1)
        takes = taken + table.cost < spared
        return min(spared, taken + table.cost), with_it if takes else without, 0, takes, 2
    # Unless a chosen set of the bag holds the forgotten element, an eliminated set must.
    value, left = _look_up(tables, table, state | (state & table.links == 0))
    return value, left, 0, False, 1


@inlined
def _look_up(tables: TreewidthTables, table: Record, state: int) -> tuple[int, int]:
    """Return the entry that `table`'s left input table has for a state, and that entry's index.

    The state has a bit for each vertex of the bag: a set that is chosen, or an element that must be
    covered. The entry is IMPOSSIBLE if it asks the input to cover an element that it does not have.
    """
    index = _index(tables, 0, state)
    if state & table.elements & ~table.left_mask:
        return IMPOSSIBLE, index
    return signed(tables.entries[np.uint64(tables.plan[table.left].offset + index)]), index


@inlined
def _join(tables: TreewidthTables, table: Record, state: int) -> tuple[int, int, int, bool, int]:
    """Compute the entry for a state in a table that joins two tables of the dynamic program.

    It is the least sum of a left and a right entry, over each way to divide between the two sides
    the shared elements that must be covered. Return it, the left and the right index that gave it,
    False since no set is chosen here, and the steps of work done.
    """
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


_MOST_ENTRIES = 2**28  # 1 GiB, since every table is kept to trace the cover back
_WORK_A_SECOND = 2e8  # measured on road networks
_SLICE_WORK = 500_000
_MOST_ORDERINGS = 8
_WORK_A_VERTEX = 4_000  # one more ordering and plan cost about as much as this


def treewidth(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Solve by dynamic programming on a tree decomposition. Report nothing if that is too wide."""
    return run_alone(treewidth_engine, instance, budget, seed, report)


def treewidth_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    """Report a minimum cover and its bound, and then a proof if one is wanted and time allows.

    It ends without a result if the tables would not fit in memory or in the time left. `seed`
    varies the elimination orderings.
    """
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
    """Have the proof checker redo the dynamic program in this elimination `order`, and report it.

    The result goes to `interval` as a proof of the minimum. Sets that hold no element are left out
    of the order, since the checker knows nothing of them.
    """
    instance = interval.instance
    sizes = np.diff(instance.set_start).tolist()
    rows, costs, n = rows_of(instance), costs_in(instance), instance.n_sets
    order = [v if v < n else ~(v - n) for v in order if v >= n or sizes[v]]
    for minimum in eliminating(rows, order, costs, Meter.unlimited(), COMPILED):
        if minimum:
            proof = Accepted(minimum, digest_of(rows, costs), Tables(minimum, order))
            interval.report(bound=minimum, proof=proof, source="treewidth")
        yield None


def _cheapest_plan(instance: Instance, seed: int) -> Generator[None, None, TablePlan | None]:
    """Return the dynamic program's layout of least work among some min-fill orderings.

    Return None if none is small enough. Orderings are tried until another would cost more than
    filling the tables.
    """
    vertices = instance.n_sets + instance.n_elements
    best: TablePlan | None = None
    if instance.nonzeros > WIDEST * vertices:  # a graph of width w has at most w edges a vertex
        return None
    graph = incidence_graph(instance)
    for tried in range(1, _MOST_ORDERINGS + 1):
        elimination = yield from eliminate(*graph, "min-fill", seed + tried, widest=WIDEST)
        if elimination is not None:
            plan = plan_tables(instance, elimination)
            if plan.entries <= _MOST_ENTRIES and (best is None or plan.work < best.work):
                best = plan
        if best is None and tried == 2:
            break
        if best is not None and best.work < 4 * tried * _WORK_A_VERTEX * vertices:
            break
        yield None
    return best
