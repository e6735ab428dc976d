"""`uscp.bound`: the best lower bound on one instance."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from uscp.exact.certificate import certificate_bytes, certificate_for
from uscp.exact.dual import counting_prices, dual_bound
from uscp.formats.load import Named, load_one
from uscp.formats.reading import ReadOptions
from uscp.model.errors import InputError, RunError, notices
from uscp.model.files import check_writable, write_whole
from uscp.report.folder import best_certificate
from uscp.study import solver_choice
from uscp.study.environment import cores
from uscp.study.execute import execute
from uscp.study.plan import check_numbers, make_plan
from uscp.study.pool import LocalPool
from uscp.study.records import Limits
from uscp.study.specs import method_specs, solver_specs
from uscp.study.store import Store
from uscp.study.tables import results_of

_SEARCH_SHARE, _LONGEST_SEARCH = 0.03, 5.0


@dataclass(frozen=True)
class Bound:
    lower_bound: int
    upper_bound: int
    proven: bool
    bound_source: str
    seconds: float
    """The time of the solvers. The short search for a cover before them is not counted."""
    checked_bound: int | None
    """The best bound that has a certificate."""


def bound(
    instance: Named,
    exact: str | Iterable[str] | None = None,
    *,
    time: float = 10.0,
    jobs: int | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Bound:
    """Prove a lower bound, and write its proof to the file `certificate` if one is given.

    A short search finds a cover first. The solvers then share the `time`: those that `exact` names,
    or by default those that suit the instance.
    """
    check_numbers(time=time, jobs=jobs)
    named = None if exact is None else solver_specs(exact)
    if named == []:
        raise InputError("a bound needs a solver")
    if certificate is not None:
        check_writable(Path(certificate))
    instance, jobs = load_one(instance, ReadOptions()), jobs or cores()
    search = min(time * _SEARCH_SHARE, _LONGEST_SEARCH)
    solvers = (
        [(one, (time - search) / len(named)) for one in named]
        if named
        else solver_choice.within(instance, time - search)
    )
    notices.info(
        f"Running {', '.join(one.label for one, _ in solvers)} for at "
        f"most {time:g} s, after start-up."
    )
    plan = make_plan(
        [instance],
        lambda _: method_specs("weighting"),
        lambda _: solvers,
        limits=Limits(search),
        seeds=range(1, 1 + min(jobs, 8)),
        named_solvers=bool(named),
    )
    with closing(Store(None)) as store, closing(LocalPool(jobs)) as pool:
        execute(plan, store, pool)

    results = results_of(plan.study)
    found = results.instances.astype(object).where(results.instances.notna(), None).iloc[0]
    failures = [f"{run.method} failed: {run.error}" for run in results.failures.itertuples()]
    if results.contradictions or found["lower_bound"] is None or found["upper_bound"] is None:
        raise RunError(
            "; ".join([f"contradiction on {text}" for text in results.contradictions] or failures)
        )
    for failure in failures:
        notices.warning(failure)
    if certificate is not None:
        document = best_certificate(results, instance.name)
        if document is None:  # only solvers without proofs ran, which leaves the counting bound
            _, proof = dual_bound(instance, counting_prices(instance))
            document = certificate_for(
                instance.name,
                instance.fingerprint,
                proof,
                found["lower_bound"],
                found["bound_source"],
            )
        write_whole(
            Path(certificate),
            certificate_bytes(document, compressed=Path(certificate).suffix == ".gz"),
        )
        if "note" in document:
            notices.warning(f"{certificate}: proves {document['lower_bound']}. {document['note']}")
    seconds = float(results.runs[results.runs["kind"] == "solver"]["seconds"].sum())
    return Bound(
        found["lower_bound"],
        found["upper_bound"],
        found["proven"],
        found["bound_source"],
        seconds,
        found["checked_bound"],
    )
