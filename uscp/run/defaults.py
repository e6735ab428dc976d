"""The runs that `compare`, `bound` and `solve` make on an instance by default."""

from dataclasses import replace
from typing import Any

from uscp.exact import MOST_NONZEROS_FOR_STOCK
from uscp.model.instance import Instance
from uscp.run.limits import limits_for
from uscp.run.records import Limits, Spec, Task
from uscp.run.runner import Job
from uscp.run.specs import can_archive, method_spec, solver_spec

SOLVE_SECONDS = 5.0
# Before named solvers, a search finds their cutoff. It takes this share of the time, up to 5 s.
_SEARCH_SHARE, _LONGEST_SEARCH, _MOST_SEARCHES = 0.03, 5.0, 8
_AS_IF_UNLIMITED = 30.0  # seconds, of which the search gets that share when there is no limit


def solvers_for_compare(instance: Instance) -> list[Spec]:
    """CP-SAT and PuLP get a run of their own, so the portfolio leaves them out."""
    stock = ["cp-sat", "pulp"] if instance.nonzeros <= MOST_NONZEROS_FOR_STOCK else []
    return [_portfolio(stock=False), *map(solver_spec, stock)]


def bound_job(
    instance: Instance, solvers: list[Spec] | None, seconds: float | None, cores: int, long: Any
) -> Job:
    """With no `seconds`, each solver runs until it ends. `long` is a `LongProof`, or None."""

    def task(solver: Spec, seed: int, own: float | None) -> Task:
        given = long if can_archive(solver) else None
        return Task(solver, instance.fingerprint, seed, Limits(own), long_proof=given)

    solvers = solvers or [_portfolio()]
    if len(solvers) == 1 and not solvers[0].by_parts:  # the portfolio has a search of its own
        return Job(instance, solvers=[task(solvers[0], 1, seconds)])
    search = min((seconds or _AS_IF_UNLIMITED) * _SEARCH_SHARE, _LONGEST_SEARCH)
    each = seconds and (seconds - search) / len(solvers)
    return replace(
        search_job(
            instance, method_spec("weighting"), Limits(search), 1, min(cores, _MOST_SEARCHES)
        ),
        solvers=[task(solver, 0, each) for solver in solvers],
        skip_when_closed=seconds is None,
    )


def search_job(instance: Instance, method: Spec, limits: Limits, seed: int, count: int) -> Job:
    """Searches with seeds from `seed` on. All end when one of them reaches the target."""
    own, seeds = limits_for(method, limits), range(seed, seed + count)
    tasks = [Task(method, instance.fingerprint, each, own) for each in seeds]
    return Job(instance, tasks, stop_at_target=limits.target is not None)


def portfolio_job(
    instance: Instance, focus: str, seconds: float | None, seed: int, long: Any = None
) -> Job:
    """For `solve`, which keeps no proof. Only a search for the proof is worth the stock solvers."""
    spec = _portfolio(focus=focus, stock=focus == "proof")
    task = Task(
        spec, instance.fingerprint, seed, Limits(seconds), with_proof=False, long_proof=long
    )
    return Job(instance, solvers=[task], awaits_engines=focus == "proof")


def _portfolio(**options: object) -> Spec:
    return replace(solver_spec("portfolio"), options=options)
