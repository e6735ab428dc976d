"""`uscp bound`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end

if TYPE_CHECKING:
    from uscp.api.bound import Bound


@flags.reads_instances
def command(
    read: flags.ReadOptions,
    instance: flags.OneInstance,
    exact: Annotated[list[str] | None, flags.exact("portfolio")] = None,
    time: Annotated[
        float | None,
        Option(help="Seconds in all, for all the solvers. [default: 10; no limit with --prove]"),
    ] = None,
    jobs: flags.Jobs = None,
    out: Annotated[
        Path | None,
        Option(
            "-o",
            "--out",
            metavar="FILE",
            help="Write the certificate, compressed if FILE ends in .gz.",
        ),
    ] = None,
    as_json: flags.Json = False,
    keep: flags.Keep = None,
    exclude: flags.Exclude = None,
    prove: Annotated[
        bool, Option("--prove", help="Go on until the gap closes, or until --time if it is given.")
    ] = False,
    work: flags.Work = None,
    scheduler: flags.ProofScheduler = None,
) -> None:
    """Prove a lower bound on the size, or the cost, of every cover."""
    from uscp.api.bound import bound_watched
    from uscp.catalogue.names import load_one
    from uscp.cli.interval import forecast_line, watching_interval
    from uscp.formats.label_lists import constraints_of

    problem = load_one(instance, read)
    constraints = constraints_of(problem, keep, exclude)
    with watching_interval(problem.cost_unit, prove) as watch:
        found, interrupted = best_so_far(
            lambda: bound_watched(
                constraints, exact or None, time, jobs, out, prove, work, scheduler, watch
            )
        )
    if as_json:
        print(json.dumps(asdict(found)))
    else:
        _show(found, problem.cost_unit is not None)
        if not found.proven:
            print(forecast_line(found.seconds_left, jobs, scheduler))
    end(interrupted, int(prove and not found.proven))


def _show(found: "Bound", has_costs: bool) -> None:
    from uscp.model.bounds import basis_of
    from uscp.model.constraints import in_words
    from uscp.model.costs import spelt
    from uscp.model.errors import printable

    word = basis_of(found.lower_bound, found.checked_bound, found.checked_in_run, found.recorded_in)
    lower, upper = spelt(found.lower_bound), spelt(found.upper_bound)
    terms = in_words(found.keep, found.exclude)
    minimum = "the minimum" + " cost" * has_costs + terms
    how = f"by {found.bound_source} ({word}), in {found.seconds:.2f} s"
    print(printable(f"Lower bound {lower}{terms}, {how}."))
    verdict = (
        f"Proven: {minimum} is {upper}."
        if found.proven
        else f"Open: {minimum} is {lower} to {upper}."
    )
    print(printable(verdict))
