"""`uscp.solve`: the best cover of one instance, with a bound beside it."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from uscp.api.long_proofs import File, check_long_proof, long_proof
from uscp.catalogue.names import Named, load_one
from uscp.exact.branch.tiny import solve_tiny
from uscp.formats.label_lists import Listed, constraints_of
from uscp.formats.reading import ReadOptions
from uscp.model.constraints import Constraints
from uscp.model.cover import Cover, checked, least_objective, objective
from uscp.model.errors import Interrupted
from uscp.model.reasons import Reason, reasons_for, without_idle_sets
from uscp.model.run import Clock
from uscp.proof.units import Amount, amount
from uscp.run.limits import check_numbers
from uscp.run.records import Run

if TYPE_CHECKING:
    from uscp.run.specs import Method


@dataclass(frozen=True)
class Solution:
    """What `uscp.solve` returns."""

    size: int
    cover: list[Hashable]
    """The labels of the chosen sets."""
    lower_bound: Amount
    """On the `cost` of every cover that has all of `keep`, and none of `exclude`."""
    proven: bool
    seconds: float
    cost: Amount
    """Without costs, it is the size."""
    keep: list[Hashable]
    exclude: list[Hashable]
    reasons: list[Reason] | None
    """With `explain`, why each set of the cover is in it."""
    seconds_left: float | None = None
    """An estimate of the time that closing the gap would still take, if it is open."""


def solve(
    instance: Named,
    method: "Method" = "weighting",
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
    work: File = None,
    scheduler: str | None = None,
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

    Returns:
        The `cover` as labels, its `size` and `cost`, the `lower_bound`, whether the cover is
        `proven`, and the `seconds` taken.

    Example:
        >>> found = uscp.solve("sts27", prove=True)
        >>> found.size, found.proven
        (18, True)
    """
    read = ReadOptions(costs=costs, cost_column=cost_column, durations=durations)
    constraints = constraints_of(load_one(instance, read), keep, exclude)
    return solve_watched(
        constraints,
        method,
        time,
        iterations,
        seed,
        jobs,
        prove,
        explain,
        work=work,
        scheduler=scheduler,
    )


def solve_watched(
    constraints: Constraints,
    method: "Method",
    time: float | None,
    iterations: int | None,
    seed: int,
    jobs: int | None,
    prove: bool,
    explain: bool,
    on_improvement: Callable[[Run], None] | None = None,
    *,
    once: bool = False,
    work: File = None,
    scheduler: str | None = None,
) -> Solution:
    """`once` says that no call will follow, so loading a kernel may cost more than it saves."""
    check_numbers(time=time, iterations=iterations, seed=seed, jobs=jobs)
    check_long_proof(prove, work, scheduler)
    instance = constraints.applied()
    if iterations is None and work is None and _is_default(method):
        clock = Clock()
        cover = solve_tiny(instance, clock, compiled=not once)
        if cover is not None:
            lower = objective(instance, cover)
            return _solution(constraints, cover, lower, clock.elapsed(), explain)
    from uscp.run.solving import find_cover  # a tiny instance is spared these imports

    with long_proof(instance, work, scheduler) as long:
        found = find_cover(
            instance, method, time, iterations, seed, jobs, prove, on_improvement, long
        )
    cover, lower = found.require_cover().cover, found.bounds.lower or 0
    assert cover is not None
    lower = max(least_objective(instance), lower)
    solution = _solution(constraints, cover, lower, found.seconds, explain)
    solution = replace(solution, seconds_left=found.seconds_left)
    if found.interrupted:
        raise Interrupted(solution)
    return solution


def _is_default(method: "Method") -> bool:
    if not isinstance(method, str) or "weighting" not in method:
        return False
    if method == "weighting":  # a tiny instance is spared the import below
        return True
    from uscp.run.specs import is_default_search, method_spec

    return is_default_search(method_spec(method))


def _solution(
    constraints: Constraints, cover: Cover, lower: int, seconds: float, explain: bool
) -> Solution:
    instance = constraints.instance
    cover = checked(instance, without_idle_sets(constraints, cover))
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
    )
