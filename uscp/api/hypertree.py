"""Decompose a hypergraph: find a tree, and cover its bags with our methods and solvers."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from uscp.hypertree.decomposition import Decomposition, check
from uscp.hypertree.elimination import vertices_of
from uscp.hypertree.search import best_tree
from uscp.model.errors import RunError, notices
from uscp.model.instance import Instance
from uscp.model.reduction import Part, restricted
from uscp.study.environment import cores
from uscp.study.plan import check_numbers, limits_for
from uscp.study.pool import LocalPool
from uscp.study.records import Limits, Run, Spec, Task
from uscp.study.specs import Method, method_spec, solver_specs

_ITERATIONS_A_VERTEX = 200
_WIDEST_BAGS = 10


@dataclass(frozen=True)
class Decomposed:
    decomposition: Decomposition
    lower_bound: int
    """On the width of this tree, and not of the hypergraph."""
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
    check_numbers(time=time, exact_time=exact_time, seed=seed, jobs=jobs)
    spec, solvers = method_spec(method), solver_specs(exact)
    tree, covers, orderings = best_tree(instance, time, seed)
    bags = [sorted(vertices_of(bag)) for bag in tree.bags]
    # Greedy takes one edge wherever one is enough, so a cover of one or two is the least.
    lower = min(2, max(map(len, covers)))
    parts = {
        node: _bag_instance(instance, bags[node])
        for node, cover in enumerate(covers)
        if len(cover) > 2
    }

    with closing(LocalPool(jobs or cores())) as pool:

        def improve(runner: Spec, limits: dict[int, Limits]) -> list[Run]:
            nodes: dict[str, list[int]] = {}
            for node, own in limits.items():
                bag = parts[node].instance
                task = Task(
                    runner,
                    bag.fingerprint,
                    seed,
                    own,
                    len(covers[node]) if runner.warm else None,
                    with_proof=False,
                )
                if task.key not in nodes:  # many bags are alike
                    pool.submit(task, bag)
                nodes.setdefault(task.key, []).append(node)
            runs = [pool.next_finished() for _ in nodes]
            for run in runs:
                if run.error and runner.kind == "method":
                    raise RunError(f"{runner.label} failed on a bag: {run.error}")
                for node in nodes[run.key] if run.cover is not None else []:
                    covers[node] = min(covers[node], parts[node].sets[run.cover].tolist(), key=len)
            return runs

        budget = {node: Limits(None, _ITERATIONS_A_VERTEX * len(bags[node]), 2) for node in parts}
        improve(spec, {node: limits_for(spec, own) for node, own in budget.items()})
        for solver in solvers:
            widest = sorted(
                (n for n in parts if len(covers[n]) > lower), key=lambda n: -len(covers[n])
            )
            runs = improve(solver, dict.fromkeys(widest[:_WIDEST_BAGS], Limits(exact_time)))
            lower = max([lower, *(run.bound or 0 for run in runs)])
            for error in {run.error for run in runs if run.error}:
                notices.warning(f"{solver.label} failed: {error}")

    found = Decomposition(bags, covers, tree.links)
    check(instance, found)
    if lower > found.width:
        raise RunError(f"contradiction: a bound of {lower} on a bag that {found.width} edges cover")
    return Decomposed(found, lower, orderings)


def _bag_instance(instance: Instance, bag: list[int]) -> Part:
    return restricted(
        instance, np.unique(np.concatenate([instance.sets_of(v) for v in bag])), np.array(bag)
    )
