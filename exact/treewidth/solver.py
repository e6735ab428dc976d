"""Dynamic programming over a tree decomposition of the incidence graph.

It finds the minimum of a narrow instance however large that is, and says nothing of a wide one.
"""

from collections.abc import Generator

import numpy as np

from uscp.compiled.algorithms.elimination import eliminate
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.exact.treewidth.kernel import IMPOSSIBLE, WIDEST, fill, new_tables, trace
from uscp.exact.treewidth.plan import Plan, incidence_graph, plan_tables
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.run import Budget, Outcome, Report
from uscp.proof.arguments import digest_of
from uscp.proof.check_tables import eliminating
from uscp.proof.limits import Meter
from uscp.proof.rules import Accepted, Tables
from uscp.streaming.tables import COMPILED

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


def _cheapest_plan(instance: Instance, seed: int) -> Generator[None, None, Plan | None]:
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
