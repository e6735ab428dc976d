"""The runs that `solve` makes: a search for covers, and solvers before, after or beside it."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from uscp.model.cover import least_objective
from uscp.model.instance import Instance
from uscp.run.defaults import SOLVE_SECONDS, portfolio_job, search_job
from uscp.run.findings import Findings
from uscp.run.limits import make_limits
from uscp.run.records import Limits, Spec
from uscp.run.runner import Runner
from uscp.run.specs import Method, check_suits, is_default_search, method_spec
from uscp.run.workers.handle import OnProgress

_BOUND_SHARE = 0.2  # of the time, where a method of the user's choice gets the rest


def find_cover(
    instance: Instance,
    method: Method,
    time: float | None,
    iterations: int | None,
    seed: int,
    jobs: int | None,
    prove: bool,
    on_improvement: OnProgress | None,
    long: Any,
) -> Findings:
    spec, limits = method_spec(method), make_limits(time, iterations, SOLVE_SECONDS)
    check_suits([spec], instance)
    with closing(Runner(jobs, on_improvement=on_improvement)) as runner:
        if is_default_search(spec) and iterations is None:
            focus, seconds = ("proof", time) if prove else ("cover", limits.seconds)
            runner.run_or_salvage(job := portfolio_job(instance, focus, seconds, seed, long))
            found = runner.findings(job)
        elif prove:
            found = _search_then_prove(runner, instance, spec, limits, time, seed, long)
        else:
            found = _bound_then_search(runner, instance, spec, limits, seed)
    return found


def _search_then_prove(
    runner: Runner,
    instance: Instance,
    method: Spec,
    limits: Limits,
    time: float | None,
    seed: int,
    long: Any,
) -> Findings:
    """The method's cover stands, unless the portfolio finds a smaller one."""
    share = limits.seconds and limits.seconds * _BOUND_SHARE
    search = search_job(instance, method, replace(limits, seconds=share), seed, 1)
    proof = portfolio_job(instance, "proof", time and time * (1 - _BOUND_SHARE), seed, long)
    runner.run_or_salvage(job := replace(search, solvers=proof.solvers))
    return runner.findings(job)


def _bound_then_search(
    runner: Runner, instance: Instance, method: Spec, limits: Limits, seed: int
) -> Findings:
    """The cover is the method's. Only a search against the clock gives way to a proven one."""
    bound = portfolio_job(instance, "proof", _BOUND_SHARE * (limits.seconds or SOLVE_SECONDS), seed)
    runner.run_or_salvage(bound)
    found, count = runner.findings(bound), 1
    if limits.seconds and limits.iterations is None and not method.brief and not method.foreign:
        if found.bounds.proven:
            return found
        seconds = max(limits.seconds - found.seconds, limits.seconds / 2)
        limits, count = (
            Limits(seconds, target=max(least_objective(instance), found.bounds.lower or 0)),
            runner.cores,
        )
    runner.run_or_salvage(search := search_job(instance, method, limits, seed, count))
    if runner.interrupted:  # any cover is better than none
        return runner.findings(search, bound)
    bounds = [(task, replace(run, cover=None, size=None)) for task, run in found.made]
    return replace(found, made=runner.findings(search).made + bounds)
