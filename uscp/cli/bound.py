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
    exact: flags.Exact = None,
    time: Annotated[float, Option(help="Seconds in all, shared among the solvers.")] = 10,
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
) -> None:
    """Prove a lower bound on the size, or the cost, of every cover."""
    from uscp.api.bound import bound
    from uscp.catalogue.names import load_one

    problem = load_one(instance, read)
    found, interrupted = best_so_far(
        lambda: bound(
            problem,
            exact or None,
            time=time,
            jobs=jobs,
            certificate=out,
            keep=keep,
            exclude=exclude,
        )
    )
    if as_json:
        print(json.dumps(asdict(found)))
    else:
        _show(found, problem.cost_unit is not None)
    end(interrupted, 0)


def _show(found: "Bound", has_costs: bool) -> None:
    from uscp.model.constraints import in_words
    from uscp.model.costs import spelt
    from uscp.model.errors import printable

    word = "checked" if found.checked_bound == found.lower_bound else "a solver's word"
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
