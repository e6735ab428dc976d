"""The runs that `compare`, `bound` and `solve` make on an instance by default."""

from dataclasses import replace

from uscp.exact import MOST_NONZEROS_FOR_STOCK
from uscp.model.instance import Instance
from uscp.run.limits import limits_for
from uscp.run.records import Limits, Spec, Task
from uscp.run.runner import Job
from uscp.run.specs import method_spec, solver_spec

SOLVE_SECONDS = 5.0
# Before named solvers, a search finds their cutoff. It takes this share of the time, up to 5 s.
_SEARCH_SHARE, _LONGEST_SEARCH, _MOST_SEARCHES = 0.03, 5.0, 8


def solvers_for_compare(instance: Instance) -> list[Spec]:
    """CP-SAT and PuLP get a run of their own, so the portfolio leaves them out."""
    stock = ["cp-sat", "pulp"] if instance.nonzeros <= MOST_NONZEROS_FOR_STOCK else []
    return [_portfolio(stock=False), *map(solver_spec, stock)]


def bound_job(instance: Instance, solvers: list[Spec] | None, seconds: float, cores: int) -> Job:
    solvers = solvers or [_portfolio()]
    if len(solvers) == 1 and not solvers[0].by_parts:  # the portfolio has a search of its own
        return Job(instance, solvers=[Task(solvers[0], instance.fingerprint, 1, Limits(seconds))])
    search = min(seconds * _SEARCH_SHARE, _LONGEST_SEARCH)
    each = Limits((seconds - search) / len(solvers))
    return replace(
        search_job(
            instance, method_spec("weighting"), Limits(search), 1, min(cores, _MOST_SEARCHES)
        ),
        solvers=[Task(solver, instance.fingerprint, 0, each) for solver in solvers],
        skip_when_closed=False,
    )


def search_job(instance: Instance, method: Spec, limits: Limits, seed: int, count: int) -> Job:
    """Searches with seeds from `seed` on. All end when one of them reaches the target."""
    own, seeds = limits_for(method, limits), range(seed, seed + count)
    tasks = [Task(method, instance.fingerprint, each, own) for each in seeds]
    return Job(instance, tasks, stop_at_target=limits.target is not None)


def portfolio_job(instance: Instance, focus: str, seconds: float | None, seed: int) -> Job:
    """For `solve`, which keeps no proof. Only a search for the proof is worth the stock solvers."""
    spec = _portfolio(focus=focus, stock=focus == "proof")
    task = Task(spec, instance.fingerprint, seed, Limits(seconds), with_proof=False)
    return Job(instance, solvers=[task])


def _portfolio(**options: object) -> Spec:
    return replace(solver_spec("portfolio"), options=options)
