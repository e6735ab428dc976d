"""`uscp.bound`: the best lower bound on one instance."""

import os
from collections.abc import Hashable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from uscp.api.arguments import accepts_numpy
from uscp.api.evidence import write_certificate
from uscp.api.long_proofs import File, check_long_proof, judged, long_proof
from uscp.catalogue.names import Named, load_one
from uscp.compiled.algorithms.prices import counting_prices
from uscp.exact.relaxation.dual import dual_bound
from uscp.formats.label_lists import Listed, constraints_of
from uscp.formats.reading import ReadOptions
from uscp.model.bounds import basis_of
from uscp.model.constraints import Constraints
from uscp.model.costs import spelt
from uscp.model.cover import least_objective
from uscp.model.errors import InputError, Interrupted, RunError, notices
from uscp.model.instance import Instance
from uscp.proof.certificate import note_on
from uscp.proof.units import Amount, amount
from uscp.run.defaults import bound_job
from uscp.run.findings import Findings
from uscp.run.limits import check_numbers
from uscp.run.runner import Runner
from uscp.run.specs import check_suits, solver_specs, takes_long_proof
from uscp.run.workers.handle import OnProgress
from uscp.streaming.archive import Archive
from uscp.system.files import check_writable


@dataclass(frozen=True)
class Bound:
    """What `uscp.bound` returns."""

    lower_bound: Amount
    upper_bound: Amount
    proven: bool
    bound_source: str
    seconds: float
    """The time of presolve, searching and checking. Start-up and compiling are left out."""
    checked_bound: Amount | None
    """The best bound that has a certificate."""
    keep: list[Hashable]
    exclude: list[Hashable]
    """The bounds are on the covers that have all of `keep`, and none of these."""
    checked_in_run: Amount | None
    """The best bound that the checker accepted, whether or not its certificate was kept.
    With `recorded_in`, that is the record's word."""
    seconds_left: float | None
    """An estimate of the time that closing the gap would still take, if it is open."""
    recorded_in: str | None = None
    """The work folder, if the bound rests on cases that were read from it and not checked again."""


class _Unspecified(float):
    """A default that can be told from the same number given."""


SECONDS: float = _Unspecified(10)


@accepts_numpy
def bound(
    instance: Named,
    exact: str | Iterable[str] | None = None,
    *,
    time: float | None = SECONDS,
    jobs: int | None = None,
    certificate: str | os.PathLike[str] | None = None,
    costs: bool = False,
    cost_column: str | None = None,
    durations: str | os.PathLike[str] | None = None,
    keep: Listed = (),
    exclude: Listed = (),
    prove: bool = False,
    work: File = None,
    scheduler: str | None = None,
) -> Bound:
    """Prove a lower bound on the size, or the cost, of every cover.

    Args:
        instance: An `Instance`, a file's path, or a built-in name such as `"cyc7"`.
        exact: The solvers, by name. They share the time, after a short search for a cover. By
            default the portfolio gets all of it.
        time: Seconds in all, checking included. With `prove`, there is no limit by default.
        jobs: The cores to use. The default is all of them.
        certificate: A file to write the proof to, compressed if its name ends in `.gz`.
        costs: Minimise the costs that the file states, and not the number of sets.
        cost_column: The column of a table that holds the costs.
        durations: A JUnit XML file whose test times are the costs.
        keep: Labels of the sets that a cover must have, or `"@FILE"` with one on each line.
        exclude: Likewise, the sets that a cover must not have.
        prove: Go on until the gap closes, or until `time`. The `certificate` is then written
            however large it is.
        work: With `prove`, a folder in which the proof's progress is recorded. The same call
            goes on from there.
        scheduler: With `prove`, the address of a Dask cluster that shares the proof's cases.

    Returns:
        The `lower_bound` and its `bound_source`, the `checked_bound` that has a certificate, the
        best cover's size as `upper_bound`, whether the two are equal as `proven`, and `seconds`.
        `checked_in_run` counts proofs that were too large to keep, and `seconds_left` estimates
        what closing the gap would take. `recorded_in` names the work folder if the bound rests on
        cases that were read from it, and not verified again.

    Example:
        >>> uscp.bound("sts27", time=60).lower_bound
        18
    """
    read = ReadOptions(costs=costs, cost_column=cost_column, durations=durations)
    constraints = constraints_of(load_one(instance, read), keep, exclude)
    seconds = None if time is SECONDS else time
    return bound_watched(constraints, exact, seconds, jobs, certificate, prove, work, scheduler)


def bound_watched(
    constraints: Constraints,
    exact: str | Iterable[str] | None,
    time: float | None,
    jobs: int | None,
    certificate: File,
    prove: bool,
    work: File,
    scheduler: str | None,
    on_improvement: OnProgress | None = None,
) -> Bound:
    check_numbers(time=time, jobs=jobs)
    check_long_proof(prove, work, scheduler)
    time, solvers = (
        time or (None if prove else SECONDS),
        None if exact is None else solver_specs(exact),
    )
    if solvers == []:
        raise InputError("a bound needs a solver")
    if (work or scheduler) and solvers and not any(map(takes_long_proof, solvers)):
        raise InputError("--work and --scheduler need the portfolio or lp-search")
    if certificate is not None:
        check_writable(Path(certificate))
    instance = constraints.applied()
    check_suits(solvers or [], instance)
    with long_proof(instance, work, scheduler, certificate if prove else None) as long:
        with closing(Runner(jobs, on_improvement=on_improvement)) as runner:
            job = bound_job(instance, solvers, time, runner.cores, long)
            labels = ", ".join(task.spec.label for task in job.solvers)
            length = f"for at most {time:g} s, after start-up" if time else "until the gap closes"
            notices.info(f"Running {labels} {length}.")
            runner.run_or_salvage(job)
        found = judged(runner.findings(job), instance, long)
        result = _result(constraints, instance, found, job.solvers[0].spec.label)
        if certificate is not None:
            result = _certified(
                result, Path(certificate), constraints, found, long.archive if long else None
            )
    if found.interrupted:
        raise Interrupted(result)
    return result


def _result(constraints: Constraints, instance: Instance, found: Findings, solver: str) -> Bound:
    bounds, unit = found.bounds, instance.cost_unit
    if bounds.lower is None and not found.interrupted and not bounds.contradiction:
        failures = [f"{task.spec.label} failed: {r.error}" for task, r in found.made if r.error]
        raise RunError("; ".join(failures))
    lower, upper = (
        max(least_objective(instance), bounds.lower or 0),
        found.require_cover().size or 0,
    )
    return Bound(
        amount(lower, unit),
        amount(upper, unit),
        lower == upper,
        bounds.source or solver,
        found.seconds,
        None if bounds.checked is None else amount(bounds.checked, unit),
        constraints.keep,
        constraints.exclude,
        None if bounds.checked_in_run is None else amount(bounds.checked_in_run, unit),
        found.seconds_left,
        bounds.recorded_in,
    )


def _certified(
    result: Bound, path: Path, constraints: Constraints, found: Findings, archive: Archive | None
) -> Bound:
    """Write the best proof that is at hand. If there is none, that is the counting bound's."""
    instance = constraints.applied()
    archived = found.archived_proof if archive and not archive.is_broken else None
    proof = archived or found.proof or dual_bound(instance, counting_prices(instance))
    proven, note = amount(proof.bound, instance.cost_unit), None
    if proven < result.lower_bound:
        rests_on = basis_of(result.lower_bound, proven, result.checked_in_run, result.recorded_in)
        note = note_on(spelt(result.lower_bound), result.bound_source, rests_on)
        notices.warning(f"{path}: proves {spelt(proven)}. {note}")
    write_certificate(path, constraints, proof, note, archive if archived else None)
    return replace(result, checked_bound=proven) if archived else result
