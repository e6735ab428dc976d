"""The runs that `solve`, `bound` and `compare` make on one instance by default."""

from contextlib import closing
from dataclasses import replace

from uscp.exact import MOST_NONZEROS_FOR_STANDARD_SOLVERS
from uscp.exact.resources import Resources
from uscp.heuristics import LEAST_SETS_FOR_THREADS
from uscp.model.cover import least_objective
from uscp.model.instance import Instance
from uscp.model.settings import Effort
from uscp.run.findings import Findings
from uscp.run.limits import limits_for, make_limits
from uscp.run.records import Limits, Spec, Task
from uscp.run.runner import Job, Runner
from uscp.run.specs import can_archive, check_suits, is_default_search, method_spec, solver_spec
from uscp.run.workers.worker import OnProgress

SOLVE_SECONDS = 5.0
STANDARD_SOLVERS = ("cp-sat", "pulp")
# Before named solvers, a search finds their cutoff. It takes this share of the time, up to 5 s.
_SEARCH_SHARE, _LONGEST_SEARCH, _MOST_SEARCHES = 0.03, 5.0, 8
_AS_IF_UNLIMITED = 30.0  # seconds, of which the search gets that share when there is no limit


def solvers_for_compare(instance: Instance) -> list[Spec]:
    """Return the solvers that `compare` runs on an instance unless the user names some.

    CP-SAT and PuLP get runs of their own, so the portfolio leaves them out.
    """
    stock = STANDARD_SOLVERS if instance.nonzeros <= MOST_NONZEROS_FOR_STANDARD_SOLVERS else ()
    return [_portfolio(stock=False), *map(solver_spec, stock)]


def bound_job(
    instance: Instance,
    solvers: list[Spec] | None,
    seconds: float | None,
    cores: int,
    resources: Resources,
) -> Job:
    """Return the runs that `uscp bound` makes on an instance, within `seconds` in all.

    With no `solvers`, the portfolio runs. With no `seconds`, each solver runs until it ends. A
    solver that has no search for covers is preceded by short ones, on up to `cores` cores.
    """

    def task(solver: Spec, seed: int, own: float | None) -> Task:
        lent = resources if can_archive(solver) else None
        return Task(solver, instance.fingerprint, seed, Limits(own), resources=lent)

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


def search_job(
    instance: Instance, method: Spec, limits: Limits, seed: int, count: int, threads: int = 1
) -> Job:
    """Return a job of `count` runs of a method, with consecutive seeds from `seed` on.

    If `limits` has a target size or cost, all the runs end when one reaches it.
    """
    own, seeds = limits_for(method, limits), range(seed, seed + count)
    tasks = [Task(method, instance.fingerprint, each, own, threads=threads) for each in seeds]
    return Job(instance, tasks, stop_at_target=limits.target is not None)


def portfolio_job(
    instance: Instance,
    focus: str,
    seconds: float | None,
    seed: int,
    resources: Resources | None = None,
) -> Job:
    """Return a job with one run of the portfolio for `uscp solve`, which writes out no proof.

    `focus` says what gets most of the time: "cover" for finding covers, or "proof" for raising the
    lower bound.
    """
    spec = _portfolio(focus=focus)
    task = Task(
        spec, instance.fingerprint, seed, Limits(seconds), with_proof=False, resources=resources
    )
    return Job(instance, solvers=[task], awaits_engines=focus == "proof")


def _portfolio(**options: object) -> Spec:
    """Return the spec of the portfolio with these options."""
    return replace(solver_spec("portfolio"), options=options)


_BOUND_SHARE = 0.2  # of the time, where a method of the user's choice gets the rest


def find_cover(
    instance: Instance,
    effort: Effort,
    resources: Resources | None = None,
    on_improvement: OnProgress | None = None,
) -> Findings:
    """Make the runs of `uscp solve`: a search for covers, and a lower bound.

    This is for ordinary set covering, in which every element is to be covered once.
    """
    spec = method_spec(effort.method)
    limits = make_limits(effort.time, effort.iterations, SOLVE_SECONDS)
    check_suits([spec], instance)
    with closing(Runner(effort.jobs, on_improvement=on_improvement)) as runner:
        if is_default_search(spec) and effort.iterations is None:
            focus, seconds = ("proof", effort.time) if effort.prove else ("cover", limits.seconds)
            job = portfolio_job(instance, focus, seconds, effort.seed, resources)
        elif effort.prove:
            job = _search_then_prove(instance, spec, limits, effort, resources)
        else:
            return _bound_then_search(runner, instance, spec, limits, effort.seed)
        runner.run_or_salvage(job)
        return runner.findings(job)


def _search_then_prove(
    instance: Instance, method: Spec, limits: Limits, effort: Effort, resources: Resources | None
) -> Job:
    """Return a job that runs `method` for a cover, and then the portfolio to prove the minimum.

    The portfolio may find a smaller cover.
    """
    share = limits.seconds and limits.seconds * _BOUND_SHARE
    search = search_job(instance, method, replace(limits, seconds=share), effort.seed, 1)
    seconds = effort.time and effort.time * (1 - _BOUND_SHARE)
    proof = portfolio_job(instance, "proof", seconds, effort.seed, resources)
    return replace(search, solvers=proof.solvers)


def _bound_then_search(
    runner: Runner, instance: Instance, method: Spec, limits: Limits, seed: int
) -> Findings:
    """Run the portfolio briefly for a lower bound, and then the user's choice of method.

    The cover is the method's. Only if the portfolio proves its own cover, and the method is one of
    ours that would just search until its time is up, is the method skipped.
    """
    bound = portfolio_job(instance, "proof", _BOUND_SHARE * (limits.seconds or SOLVE_SECONDS), seed)
    runner.run_or_salvage(bound)
    found, count = runner.findings(bound), 1
    threads = min(method.threads, runner.cores) if instance.n_sets >= LEAST_SETS_FOR_THREADS else 1
    if limits.seconds and limits.iterations is None and not method.brief and not method.foreign:
        if found.bounds.proven:
            return found
        seconds = max(limits.seconds - found.seconds, limits.seconds / 2)
        limits, count = (
            Limits(seconds, target=max(least_objective(instance), found.bounds.lower or 0)),
            runner.cores // threads,
        )
    runner.run_or_salvage(search := search_job(instance, method, limits, seed, count, threads))
    if runner.interrupted:  # any cover is better than none
        return runner.findings(search, bound)
    return replace(found, made=runner.findings(search).made + found.made).without_solvers_covers()
