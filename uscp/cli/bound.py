"""`uscp bound`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from uscp.cli import flags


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
) -> None:
    """Prove a lower bound on the size of every cover."""
    from uscp.api.bound import bound
    from uscp.catalogue.names import load_one

    found = bound(load_one(instance, read), exact or None, time=time, jobs=jobs, certificate=out)
    if as_json:
        print(json.dumps(asdict(found)))
        return
    word = "checked" if found.checked_bound == found.lower_bound else "a solver's word"
    print(
        f"Lower bound {found.lower_bound}, by {found.bound_source} "
        f"({word}), in {found.seconds:.2f} s."
    )
    if found.proven:
        print(f"Proven: the minimum is {found.upper_bound}.")
    else:
        print(f"Open: the minimum is {found.lower_bound} to {found.upper_bound}.")
