"""`uscp.bound`: the best lower bound on one instance."""

import os
from collections.abc import Hashable, Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from uscp.api.evidence import write_certificate
from uscp.catalogue.names import Named, load_one
from uscp.compiled.algorithms.prices import counting_prices
from uscp.exact.relaxation.dual import dual_bound
from uscp.formats.label_lists import Listed, constraints_of
from uscp.formats.reading import ReadOptions
from uscp.model.costs import spelt_units
from uscp.model.cover import least_objective
from uscp.model.errors import InputError, Interrupted, RunError, notices
from uscp.proof.certificate import note_on
from uscp.proof.units import Amount, amount
from uscp.run.defaults import bound_job
from uscp.run.limits import check_numbers
from uscp.run.runner import Runner
from uscp.run.specs import check_suits, solver_specs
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


def bound(
    instance: Named,
    exact: str | Iterable[str] | None = None,
    *,
    time: float = 10.0,
    jobs: int | None = None,
    certificate: str | os.PathLike[str] | None = None,
    costs: bool = False,
    cost_column: str | None = None,
    durations: str | os.PathLike[str] | None = None,
    keep: Listed = (),
    exclude: Listed = (),
) -> Bound:
    """Prove a lower bound on the size, or the cost, of every cover.

    Args:
        instance: An `Instance`, a file's path, or a built-in name such as `"cyc7"`.
        exact: The solvers, by name. They share the time, after a short search for a cover. By
            default the portfolio gets all of it.
        time: Seconds in all, checking included.
        jobs: The cores to use. The default is all of them.
        certificate: A file to write the proof to, compressed if its name ends in `.gz`.
        costs: Minimise the costs that the file states, and not the number of sets.
        cost_column: The column of a table that holds the costs.
        durations: A JUnit XML file whose test times are the costs.
        keep: Labels of the sets that a cover must have, or `"@FILE"` with one on each line.
        exclude: Likewise, the sets that a cover must not have.

    Returns:
        The `lower_bound` and its `bound_source`, the `checked_bound` that has a certificate, the
        best cover's size as `upper_bound`, whether the two are equal as `proven`, and `seconds`.

    Example:
        >>> uscp.bound("sts27", time=60).lower_bound
        18
    """
    check_numbers(time=time, jobs=jobs)
    solvers = None if exact is None else solver_specs(exact)
    if solvers == []:
        raise InputError("a bound needs a solver")
    if certificate is not None:
        check_writable(Path(certificate))
    read = ReadOptions(costs=costs, cost_column=cost_column, durations=durations)
    constraints = constraints_of(load_one(instance, read), keep, exclude)
    instance = constraints.applied()
    check_suits(solvers or [], instance)
    with closing(Runner(jobs)) as runner:
        job = bound_job(instance, solvers, time, runner.cores)
        labels = ", ".join(task.spec.label for task in job.solvers)
        notices.info(f"Running {labels} for at most {time:g} s, after start-up.")
        runner.run_or_salvage(job)
    found = runner.findings(job)
    if found.bounds.lower is None and not found.interrupted and not found.bounds.contradiction:
        failures = [f"{task.spec.label} failed: {r.error}" for task, r in found.made if r.error]
        raise RunError("; ".join(failures))
    upper, proof, unit = found.require_cover().size or 0, found.proof, instance.cost_unit
    lower = max(least_objective(instance), found.bounds.lower or 0)
    source = found.bounds.source or job.solvers[0].spec.label
    if certificate is not None:
        # If no solver gave a proof, the counting bound is all that can be checked.
        written, note = proof or dual_bound(instance, counting_prices(instance)), None
        if written.bound < lower:
            note = note_on(spelt_units(lower, unit), source)
            notices.warning(f"{certificate}: proves {spelt_units(written.bound, unit)}. {note}")
        write_certificate(Path(certificate), constraints, written, note)
    result = Bound(
        amount(lower, unit),
        amount(upper, unit),
        lower == upper,
        source,
        found.seconds,
        amount(proof.bound, unit) if proof else None,
        constraints.keep,
        constraints.exclude,
    )
    if found.interrupted:
        raise Interrupted(result)
    return result
