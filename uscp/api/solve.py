"""`uscp.solve`: the best cover of one instance, with a bound beside it."""

from collections.abc import Hashable
from contextlib import closing
from dataclasses import dataclass, replace

from uscp.catalogue.names import Named, load_one
from uscp.formats.reading import ReadOptions
from uscp.model.instance import Instance
from uscp.study.defaults import SOLVE_SECONDS, portfolio_job, search_job
from uscp.study.findings import Findings
from uscp.study.limits import check_numbers, make_limits
from uscp.study.records import Limits, Spec
from uscp.study.runner import Runner
from uscp.study.specs import Method, method_spec
from uscp.study.workers.handle import OnProgress

_BOUND_SHARE = 0.2  # of the time, where a method of the user's choice gets the rest


@dataclass(frozen=True)
class Solution:
    size: int
    cover: list[Hashable]
    """The labels of the chosen sets."""
    lower_bound: int
    proven: bool
    seconds: float


def solve(
    instance: Named,
    method: Method = "weighting",
    *,
    time: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    prove: bool = False,
) -> Solution:
    """Search on every core, for 5 s by default, and stop as soon as a cover meets the bound.

    With `prove`, go on until the cover is proven, or until `time` if that is given. With
    `iterations` there is one search, which runs to its end, so that the cover depends on the seed
    alone.
    """
    return solve_watched(instance, method, time, iterations, seed, jobs, prove, None)


def solve_watched(
    instance: Named,
    method: Method,
    time: float | None,
    iterations: int | None,
    seed: int,
    jobs: int | None,
    prove: bool,
    on_improvement: OnProgress | None,
) -> Solution:
    check_numbers(time=time, iterations=iterations, seed=seed, jobs=jobs)
    spec, limits = method_spec(method), make_limits(time, iterations, SOLVE_SECONDS)
    instance = load_one(instance, ReadOptions())
    with closing(Runner(jobs, on_improvement=on_improvement)) as runner:
        if method == "weighting" and iterations is None:  # it is the portfolio's own search
            focus, seconds = ("proof", time) if prove else ("cover", limits.seconds)
            runner.run([job := portfolio_job(instance, focus, seconds, seed)])
            found = runner.findings(job)
        elif prove:
            found = _search_then_prove(runner, instance, spec, limits, time, seed)
        else:
            found = _bound_then_search(runner, instance, spec, limits, seed)
    best = found.require_cover()
    assert best.cover is not None and best.size is not None
    labels = [instance.set_labels[s] for s in best.cover.tolist()]
    return Solution(best.size, labels, max(1, found.lower), found.proven, found.seconds)


def _search_then_prove(
    runner: Runner, instance: Instance, method: Spec, limits: Limits, time: float | None, seed: int
) -> Findings:
    """The method's cover stands, unless the portfolio finds a smaller one."""
    share = limits.seconds and limits.seconds * _BOUND_SHARE
    search = search_job(instance, method, replace(limits, seconds=share), seed, 1)
    proof = portfolio_job(instance, "proof", time and time * (1 - _BOUND_SHARE), seed)
    runner.run([job := replace(search, solvers=proof.solvers)])
    return runner.findings(job)


def _bound_then_search(
    runner: Runner, instance: Instance, method: Spec, limits: Limits, seed: int
) -> Findings:
    """The cover is the method's. Only a search against the clock gives way to a proven one."""
    bound = portfolio_job(instance, "proof", _BOUND_SHARE * (limits.seconds or SOLVE_SECONDS), seed)
    runner.run([bound])
    found, count = runner.findings(bound), 1
    if limits.seconds and limits.iterations is None and not method.brief and not method.foreign:
        if found.proven:
            return found
        seconds = max(limits.seconds - found.seconds, limits.seconds / 2)
        limits, count = Limits(seconds, target=max(1, found.lower)), runner.cores
    runner.run([search := search_job(instance, method, limits, seed, count)])
    bounds = [(task, replace(run, cover=None, size=None)) for task, run in found.made]
    return Findings(runner.findings(search).made + bounds)
