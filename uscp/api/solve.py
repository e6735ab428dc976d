"""`uscp.solve`: the best cover of one instance, with a bound beside it."""

from collections.abc import Hashable
from contextlib import closing
from dataclasses import dataclass

from uscp.formats.load import Named, load_one
from uscp.formats.reading import ReadOptions
from uscp.model.errors import RunError, notices
from uscp.study import solver_choice
from uscp.study.environment import cores
from uscp.study.plan import check_numbers, limits_for, make_limits
from uscp.study.pool import LocalPool
from uscp.study.records import Limits, Run, Task
from uscp.study.specs import Method, method_spec

_SECONDS = 5.0
_BOUND_SHARE = 0.2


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
) -> Solution:
    """Search on every core, for 5 s by default, and stop as soon as a cover meets the bound.

    One core spends the first fifth of the time on that bound. With `iterations` there is one
    search, which runs to its end, so that the cover depends on the seed alone.
    """
    check_numbers(time=time, iterations=iterations, seed=seed, jobs=jobs)
    spec, limits = method_spec(method), make_limits(time, iterations, _SECONDS)
    instance, jobs = load_one(instance, ReadOptions()), jobs or cores()
    bound_seconds = _BOUND_SHARE * (limits.seconds or _SECONDS)
    # A baseline or a user's method is run for its own answer, so nothing may cut in on it.
    racing = iterations is None and not spec.brief and not spec.foreign
    lower, upper = 1, instance.n_sets + 1

    def note(run: Run) -> None:
        nonlocal lower, upper
        lower, upper = max(lower, run.bound or 0), min(upper, run.size or upper)
        if racing and lower >= upper:
            pool.cancel()

    def search(offset: int, limits: Limits) -> None:
        pool.submit(
            Task(spec, instance.fingerprint, seed + offset, limits_for(spec, limits)), instance
        )

    made: list[Run] = []
    with closing(LocalPool(jobs, note)) as pool:
        searches = jobs - 1 if racing else 1
        for offset in range(searches):
            search(offset, limits)
        bounding: list[Run] = []
        for solver, seconds in solver_choice.quick(instance, bound_seconds):
            task = Task(solver, instance.fingerprint, 0, Limits(seconds), with_proof=False)
            pool.submit(task, instance)
            while (run := pool.next_finished()).key != task.key:
                made.append(run)
            bounding.append(run)
        spent = sum(run.seconds for run in bounding)
        if racing and lower < upper:
            assert limits.seconds is not None
            search(searches, Limits(max(limits.seconds - spent, limits.seconds / 2)))
            searches += 1
        made += [pool.next_finished() for _ in range(searches - len(made))]

    for run in bounding:
        if run.error:
            notices.warning(f"the lower bound failed: {run.error}")
    if failed := next((run for run in made if run.error), None):
        raise RunError(f"{spec.label} failed: {failed.error}")
    covers = [run.cover for run in made + bounding * racing if run.cover is not None]
    best, lower = min(covers, key=len), max(run.bound or 1 for run in bounding)
    if lower > len(best):
        raise RunError(
            f"contradiction: a lower bound of {lower} beside a checked cover of {len(best)}"
        )
    seconds = max([spent, *(run.seconds for run in made)])
    return Solution(
        len(best),
        [instance.set_labels[s] for s in best.tolist()],
        lower,
        lower == len(best),
        seconds,
    )
