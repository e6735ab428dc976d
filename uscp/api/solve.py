"""`uscp.solve`: the best cover of one instance, with a bound beside it."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from uscp.api.arguments import accepts_numpy
from uscp.api.long_proofs import check_long_proof, judged, open_resources
from uscp.api.problem import PosedProblem, pose
from uscp.catalogue.names import Named
from uscp.exact.engines.branch.tiny import solve_tiny
from uscp.model.constraints import Constraints
from uscp.model.cover import Cover, checked, least_objective, objective
from uscp.model.errors import InputError, Interrupted
from uscp.model.reasons import reasons_for, without_idle_sets
from uscp.model.run import Clock
from uscp.model.settings import Effort, File, FixedSets, Listed, Method, Question, ReadOptions
from uscp.model.solution import CoverOutput, Solution
from uscp.proof.units import amount
from uscp.run.limits import check_numbers
from uscp.run.records import Run
from uscp.run.start import Start, start_of


@dataclass(frozen=True)
class SolveHooks:
    """What the command line adds to a solve: callbacks, and a hint about speed."""

    on_improvement: Callable[[Run], None] | None = None
    """A function that is shown the unfinished run whenever that has a better cover or bound."""
    covers: CoverOutput | None = None
    is_only_call: bool = False
    """Whether this process solves nothing else.

    If so, a tiny instance is solved without compiled code, which may take longer to load than it
    saves.
    """


_NO_HOOKS = SolveHooks()


@accepts_numpy
def solve(
    instance: Named,
    method: Method = "weighting",
    *,
    time: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    prove: bool = False,
    costs: bool = False,
    cost_column: str | None = None,
    durations: str | os.PathLike[str] | None = None,
    keep: Listed = (),
    exclude: Listed = (),
    explain: bool = False,
    work: File | None = None,
    scheduler: str | None = None,
    at_most: float | None = None,
    fraction: float | None = None,
    times: int | Iterable[int] | Mapping[Any, int] | None = None,
    cap_times: bool = False,
    weights: Iterable[Any] | Mapping[Any, Any] | None = None,
    weight_column: str | None = None,
    times_column: str | None = None,
    element_file: File | None = None,
    all: bool = False,
    limit: int | None = None,
    curve: bool = False,
    plot: File | None = None,
    start: File | Iterable[Hashable] | Solution | None = None,
) -> Solution:
    """Find a small or cheap cover, with a lower bound beside it.

    It stops as soon as a cover meets the bound.

    Args:
        instance: An `Instance`, a file's path, or a built-in name such as `"cyc7"`.
        method: A method's name with its options, as in `"tabu:tenure=5"`, or your own function.
        time: Seconds to search. The default is 5, or no limit with `prove` or `iterations`.
        iterations: Make one search of this length, so that the cover depends on the seed alone.
        seed: The first seed of the searches.
        jobs: The cores to use. The default is all of them.
        prove: Go on until the cover is proven to be a minimum, or until `time`.
        costs: Minimise the costs that the file states, and not the number of sets.
        cost_column: The column of a table that holds the costs.
        durations: A JUnit XML file whose test times are the costs.
        keep: Labels of the sets that a cover must have, or `"@FILE"` with one on each line.
        exclude: Likewise, the sets that a cover must not have.
        explain: Give the reason for each chosen set, in `reasons`.
        work: With `prove`, a folder in which the proof's progress is recorded. The same call
            goes on from there.
        scheduler: With `prove`, the address of a Dask cluster that shares the proof's cases.
        at_most: Cover the most with this many sets, or with costs within this budget.
        fraction: Cover this share of the elements, or of their weight, such as 0.9.
        times: How many chosen sets must hold each element: a number, a list, or a dict by label.
        cap_times: Lower `times` for the elements that lie in too few sets.
        weights: Each element's weight, as a list or as a dict by label.
        weight_column: The column of a table that holds the weights.
        times_column: The column of a table that holds each element's `times`.
        element_file: The table with those columns. By default it is the instance's own file.
        all: List every minimum cover, and say which sets are in all, some or none of them.
        limit: The most covers to list. The default is 10,000.
        curve: Give the coverage for each number of sets, or for each budget.
        plot: A PNG, PDF or SVG file for that curve.
        start: An earlier cover, as a file, as labels or as a result. It is returned if it is as
            good as any found, and otherwise the cover stays close to it. `added` and `removed` say
            what has changed.

    Returns:
        The `cover` as labels, its `size` and `cost`, the `lower_bound`, whether the cover is
        `proven`, and the `seconds` taken. With any of the keywords from `at_most` on, it also has
        `covered`, `covered_bound`, `uncovered`, `curve`, `covers` and `complete`.

    Example:
        >>> found = uscp.solve("sts27", prove=True)
        >>> found.size, found.proven
        (18, True)
    """
    effort = Effort(
        method=method,
        time=time,
        iterations=iterations,
        seed=seed,
        jobs=jobs,
        prove=prove,
        work=work,
        scheduler=scheduler,
        start=start,
    )
    question = Question(
        at_most=at_most,
        fraction=fraction,
        times=times,
        cap_times=cap_times,
        weights=weights,
        weight_column=weight_column,
        times_column=times_column,
        element_file=element_file,
        all=all,
        limit=limit,
        curve=curve,
        plot=plot,
    )
    check_request(question, effort)
    read = ReadOptions(costs=costs, cost_column=cost_column, durations=durations)
    problem = pose(instance, read, FixedSets(keep=keep, exclude=exclude), question)
    return solve_posed(problem, effort, explain, _NO_HOOKS)


def check_request(question: Question, effort: Effort) -> None:
    """Raise `InputError` for options of `solve` that it cannot honour, before any file is read."""
    check_numbers(
        time=effort.time, iterations=effort.iterations, seed=effort.seed, jobs=effort.jobs
    )
    if question.is_plain:
        check_long_proof(effort)
    elif effort.work or effort.scheduler:
        raise InputError("--work and --scheduler are for one cover of the plain problem")
    if question.plot is not None:
        from uscp.report.curve import check_plot_file

        check_plot_file(Path(question.plot))


def solve_posed(
    problem: PosedProblem, effort: Effort, explain: bool, hooks: SolveHooks
) -> Solution:
    """Find a cover and a bound for a problem that has been read.

    With `explain`, the result gives the reason for each chosen set. Ctrl-C raises `Interrupted`.
    """
    constraints, question = problem.constraints, problem.question
    start = start_of(constraints.instance, effort.start)
    if not question.is_plain:
        from uscp.variants.answer import answer

        return answer(
            question, constraints, problem.weight_unit, effort, explain, hooks.covers, start
        )
    instance = constraints.applied()
    if effort.iterations is None and effort.work is None and _is_default(effort.method):
        clock = Clock()
        cover = solve_tiny(instance, clock, compiled=not hooks.is_only_call)
        if cover is not None:
            lower = objective(instance, cover)
            if start:
                cover = start.approached(constraints, cover, effort, 0)
            return _solution(constraints, cover, lower, clock.elapsed(), explain, start)
    from uscp.run.jobs import find_cover  # a tiny instance is spared these imports

    with open_resources(instance, effort) as resources:
        found = find_cover(instance, effort, resources, hooks.on_improvement)
    found = judged(found, instance, resources)
    cover, lower = found.require_cover().cover, found.bounds.lower or 0
    assert cover is not None
    lower = max(least_objective(instance), lower)
    clock = Clock()
    if start and not found.interrupted:
        cover = start.approached(constraints, cover, effort, found.seconds)
    seconds = found.seconds + clock.elapsed() if start else found.seconds
    solution = replace(
        _solution(constraints, cover, lower, seconds, explain, start),
        seconds_left=found.seconds_left,
        recorded_in=found.bounds.recorded_in,
    )
    if found.interrupted:
        raise Interrupted(solution)
    return solution


def _is_default(method: Method) -> bool:
    """Return whether the method is `weighting` with its default options."""
    if not isinstance(method, str) or "weighting" not in method:
        return False
    if method == "weighting":  # a tiny instance is spared the import below
        return True
    from uscp.run.specs import is_default_search, method_spec

    return is_default_search(method_spec(method))


def _solution(
    constraints: Constraints,
    cover: Cover,
    lower: int,
    seconds: float,
    explain: bool,
    start: Start | None,
) -> Solution:
    """Check the cover, drop the sets that it does not need, and build the result of `solve`.

    `lower` is the lower bound, in sets or in multiples of the instance's `cost_unit`. The result
    has costs as the user gave them.
    """
    instance = constraints.instance
    is_start = start and np.array_equal(cover, start.sets)
    cover = checked(instance, cover if is_start else without_idle_sets(constraints, cover))
    if constraints:
        constraints.check(cover)
    cost, unit = objective(instance, cover), instance.cost_unit
    return Solution(
        len(cover),
        [instance.set_labels[s] for s in cover.tolist()],
        amount(lower, unit),
        lower == cost,
        seconds,
        amount(cost, unit),
        constraints.keep,
        constraints.exclude,
        reasons_for(constraints, cover) if explain else None,
        warnings=list(instance.warnings),
        **(start.changes(instance, cover) if start else {}),
    )
