"""`uscp.bound`: the best lower bound on one instance."""

import os
from collections.abc import Hashable, Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from uscp.api.arguments import accepts_numpy
from uscp.api.long_proofs import check_long_proof, judged, open_resources
from uscp.api.problem import PosedProblem, pose
from uscp.catalogue.names import Named
from uscp.exact.dual_bounds import dual_bound
from uscp.formats.certificates import write_certificate
from uscp.kernels.prices import counting_prices
from uscp.model.constraints import Constraints
from uscp.model.costs import spelt
from uscp.model.cover import least_objective
from uscp.model.errors import InputError, Interrupted, RunError, notices
from uscp.model.instance import Instance
from uscp.model.settings import BoundSettings, File, FixedSets, Listed, ReadOptions
from uscp.proof.units import Amount, amount
from uscp.proof_fast.archive import Archive
from uscp.report.basis import Basis
from uscp.run.findings import Findings
from uscp.run.jobs import bound_job
from uscp.run.limits import check_numbers
from uscp.run.records import Spec
from uscp.run.runner import Runner
from uscp.run.specs import check_suits, solver_specs, takes_long_proof
from uscp.run.workers.worker import OnProgress
from uscp.system.files import check_writable


@dataclass(frozen=True)
class Bound:
    """The result of `uscp.bound`: a lower bound, what it rests on, and the best cover's size."""

    lower_bound: Amount
    upper_bound: Amount
    proven: bool
    bound_source: str
    seconds: float
    """The seconds spent on presolve, searching and checking, without start-up and compiling."""
    checked_bound: Amount | None
    """The best lower bound that has a certificate, or None if no bound has one."""
    keep: list[Hashable]
    exclude: list[Hashable]
    """The labels of the excluded sets.

    The bounds hold for covers with all of `keep` and none of these.
    """
    checked_in_run: Amount | None
    """The best lower bound whose proof the checker accepted, even if no certificate was kept.

    It is None if no proof was accepted. If `recorded_in` is set, the proof was accepted in an
    earlier run, and only that run's saved progress says so.
    """
    seconds_left: float | None
    """The estimated seconds still needed to prove the minimum, or None if there is no estimate."""
    recorded_in: str | None = None
    """The folder of a proof's saved progress (`work`), if the bound relies on what it holds.

    Those branches of the proof were closed by an earlier run, and not checked again. It is None if
    the bound relies on no such folder.
    """
    warnings: list[str] = field(default_factory=list)
    """A sentence for each sign that the instance's file was misread."""


class _Unspecified(float):
    """A float that marks a default value, so that it can be told from the same number given."""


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
    work: File | None = None,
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
    settings = BoundSettings(
        exact=exact,
        time=None if time is SECONDS else time,
        jobs=jobs,
        certificate=certificate,
        prove=prove,
        work=work,
        scheduler=scheduler,
    )
    read = ReadOptions(costs=costs, cost_column=cost_column, durations=durations)
    return bound_posed(pose(instance, read, FixedSets(keep=keep, exclude=exclude)), settings)


def bound_posed(
    problem: PosedProblem, settings: BoundSettings, on_improvement: OnProgress | None = None
) -> Bound:
    """Prove a lower bound for a problem that has been read, as `uscp.bound` and its command do.

    `on_improvement` is told of each better cover or bound. Ctrl-C raises `Interrupted`, with the
    result so far.
    """
    solvers, certificate = _checked_solvers(settings), settings.certificate
    time = settings.time or (None if settings.prove else SECONDS)
    constraints, instance = problem.constraints, problem.constraints.applied()
    check_suits(solvers or [], instance)
    with open_resources(instance, settings, certificate if settings.prove else None) as resources:
        with closing(Runner(settings.jobs, on_improvement=on_improvement)) as runner:
            job = bound_job(instance, solvers, time, runner.cores, resources)
            labels = ", ".join(task.spec.label for task in job.solvers)
            length = f"for at most {time:g} s, after start-up" if time else "until the gap closes"
            notices.info(f"Running {labels} {length}.")
            runner.run_or_salvage(job)
        found = judged(runner.findings(job), instance, resources)
        result = _result(constraints, instance, found, job.solvers[0].spec.label)
        if certificate is not None:
            result = _certified(result, Path(certificate), constraints, found, resources.archive)
    if found.interrupted:
        raise Interrupted(result)
    return result


def _checked_solvers(settings: BoundSettings) -> list[Spec] | None:
    """Refuse invalid settings, and return the solvers that they name, or None for the default."""
    check_numbers(time=settings.time, jobs=settings.jobs)
    check_long_proof(settings)
    solvers = None if settings.exact is None else solver_specs(settings.exact)
    if solvers == []:
        raise InputError("a bound needs a solver")
    is_long = settings.work or settings.scheduler
    if is_long and solvers and not any(map(takes_long_proof, solvers)):
        raise InputError("--work and --scheduler need the portfolio or lp-search")
    if settings.certificate is not None:
        check_writable(Path(settings.certificate))
    return solvers


def _result(constraints: Constraints, instance: Instance, found: Findings, solver: str) -> Bound:
    """Turn the runs' findings into a `Bound`, or raise `RunError` if every solver failed.

    `solver` is named as the bound's source if no run names one.
    """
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
        list(constraints.instance.warnings),
    )


def _certified(
    result: Bound, path: Path, constraints: Constraints, found: Findings, archive: Archive | None
) -> Bound:
    """Write the best proof in `found` to the certificate file `path`, and return `result`.

    `archive` is the file to which a large proof was written during the search. If the proof comes
    from there, its bound becomes the result's `checked_bound`. If no run left a proof, the
    certificate holds the simple counting bound.
    """
    instance = constraints.applied()
    archived = found.archived_proof if archive and not archive.is_broken else None
    proof = archived or found.proof or dual_bound(instance, counting_prices(instance))
    proven, note = amount(proof.bound, instance.cost_unit), None
    if proven < result.lower_bound:
        note = Basis(
            result.lower_bound,
            result.bound_source,
            proven,
            result.checked_in_run,
            result.recorded_in,
        ).note
        notices.warning(f"{path}: proves {spelt(proven)}. {note}")
    write_certificate(path, constraints, proof, note, archive if archived else None)
    return replace(result, checked_bound=proven) if archived else result
