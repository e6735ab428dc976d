"""Decompose a hypergraph: find a tree, and cover its bags with our methods and solvers."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from uscp.model.cover import objective
from uscp.model.errors import InputError, RunError
from uscp.model.instance import Instance
from uscp.model.settings import Method
from uscp.presolve.parts import subinstance
from uscp.run.limits import check_numbers, limits_for
from uscp.run.records import Limits, Task
from uscp.run.runner import Job, Runner
from uscp.run.specs import method_spec, solver_specs
from uscp.tools.hypertree import Decomposition, best_tree, check, vertices_of

_ITERATIONS_A_VERTEX = 200
_WIDEST_BAGS = 10


@dataclass(frozen=True)
class Decomposed:
    """The best hypertree decomposition that was found, and how many `orderings` were tried."""

    decomposition: Decomposition
    lower_bound: int
    """A lower bound on the width of this one tree. The hypergraph may have a narrower tree."""
    orderings: int


def decompose(
    instance: Instance,
    method: Method,
    exact: str | Iterable[str],
    *,
    time: float,
    exact_time: float,
    seed: int,
    jobs: int | None,
) -> Decomposed:
    """Find a generalized hypertree decomposition of the instance, whose sets are the hyperedges.

    The tree is searched for `time` seconds. The `method` then covers each bag, and each `exact`
    solver gets `exact_time` seconds on each of the widest.
    """
    check_numbers(time=time, exact_time=exact_time, seed=seed, jobs=jobs)
    if instance.cost_unit is not None:
        raise InputError("the width of a decomposition counts edges, so it takes no costs")
    spec, solvers = method_spec(method), solver_specs(exact)
    tree, covers, orderings = best_tree(instance, time, seed)
    bags = [sorted(vertices_of(bag)) for bag in tree.bags]
    # Greedy takes one edge wherever one is enough, so a cover of one or two is the least.
    lower = min(2, max(map(len, covers)))
    parts = {
        node: subinstance(instance, np.array(bags[node]))
        for node, cover in enumerate(covers)
        if objective(instance, cover) > 2
    }
    work: dict[int, Job] = {}
    for node, part in parts.items():
        limits = Limits(None, _ITERATIONS_A_VERTEX * len(bags[node]), 2)
        task = Task(spec, part.instance.fingerprint, seed, limits_for(spec, limits))
        work[node] = Job(part.instance, [task])

    def size(node: int) -> int:
        return objective(instance, covers[node])

    with closing(Runner(jobs)) as runner:
        for solver in [None, *solvers]:
            widest = sorted((node for node in work if size(node) > lower), key=size, reverse=True)
            nodes = widest[:_WIDEST_BAGS] if solver else widest
            for node in nodes:
                fingerprint, limits = parts[node].instance.fingerprint, Limits(exact_time)
                work[node].solvers = (
                    [Task(solver, fingerprint, seed, limits, with_proof=False)] if solver else []
                )
            runner.run([work[node] for node in nodes])
            for node in nodes:
                best = (bag := runner.findings(work[node])).require_cover()
                if best.cover is not None and best.size is not None and best.size < size(node):
                    covers[node] = parts[node].sets[best.cover].tolist()
                lower = max(lower, bag.bounds.lower or 0)

    found = Decomposition(bags, covers, tree.links)
    check(instance, found)
    if lower > found.width:
        raise RunError(f"contradiction: a bound of {lower} on a bag that {found.width} edges cover")
    return Decomposed(found, lower, orderings)
