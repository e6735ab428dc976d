"""`uscp solve`"""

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
    method: Annotated[
        str, Option("-m", "--method", metavar="METHOD", help="The method, with its options.")
    ] = "weighting",
    time: Annotated[float | None, Option(help="Seconds to search. [default: 5]")] = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 1,
    jobs: flags.Jobs = None,
    out: Annotated[
        Path | None,
        Option(
            "-o",
            "--out",
            metavar="FILE",
            help="Write the cover: as .json, as PACE's .sol, or a set a line.",
        ),
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Find a small cover, with a lower bound beside it."""
    from uscp.api.solve import solve
    from uscp.formats.covers import save_cover
    from uscp.formats.load import load_one
    from uscp.model.errors import counted, printable
    from uscp.model.files import check_writable

    if out:
        check_writable(out)
    found = solve(
        load_one(instance, read), method, time=time, iterations=iterations, seed=seed, jobs=jobs
    )
    if out:
        save_cover(found.cover, out)
    if as_json:
        print(json.dumps(asdict(found)))
    else:
        claim = (
            "proven to be the minimum"
            if found.proven
            else f"the minimum is at least {found.lower_bound}"
        )
        print(f"Cover of {counted(found.size, 'set')} in {found.seconds:.2f} s; {claim}.")
        numbers = all(isinstance(label, int) for label in found.cover)
        print(
            f"Written to {out}"
            if out
            else (" " if numbers else "\n").join(map(printable, found.cover))
        )
