"""`uscp tune`"""

import json
import shlex
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from uscp.cli import flags


@flags.reads_instances
def command(
    read: flags.ReadOptions,
    instances: Annotated[
        list[str],
        Argument(
            metavar="INSTANCE...", help="Names that differ only in a last number form a class."
        ),
    ],
    method: Annotated[
        str, Option("-m", "--method", metavar="METHOD", help="The method, with any fixed options.")
    ] = "tabu",
    option: Annotated[str, Option(metavar="NAME", help="The option to tune.")] = "tenure_factor",
    values: Annotated[
        str, Option(metavar="A,B,...", help="The values to try.")
    ] = "0,0.05,0.1,0.15,0.2",
    time: flags.Time = None,
    iterations: flags.Iterations = None,
    runs: flags.Runs = 10,
    seed: flags.Seed = 1,
    jobs: flags.Jobs = None,
    target: flags.Target = None,
    out: Annotated[
        Path,
        Option("-o", "--out", metavar="DIR", help="The folder for the studies and options.json."),
    ] = Path("reports/tuning"),
    as_json: flags.Json = False,
) -> None:
    """Pick an option's value for each class of instances, by experiment."""
    from uscp.api.tune import tune
    from uscp.cli.progress import ShownProgress
    from uscp.model.errors import notices, printable
    from uscp.run.limits import check_numbers

    check_numbers(jobs=jobs)
    with closing(ShownProgress()) as progress:
        found = tune(
            list(instances),
            method,
            option,
            [value.strip() for value in values.split(",")],
            read=read,
            out=out,
            runs=runs,
            seed=seed,
            jobs=jobs,
            progress=progress,
            command=shlex.join(["uscp", *sys.argv[1:]]),
            time=time,
            iterations=iterations,
            target=flags.target_of(target),
        )
    grid, fresh = (
        {
            group: dict(zip(rows["value"], rows["size"], strict=True))
            for group, rows in table.groupby("group", sort=False)
        }
        for table in (found.grid, found.confirmation)
    )
    if as_json:
        finite = (
            {
                g: {v: s if s < float("inf") else None for v, s in row.items()}
                for g, row in sums.items()
            }
            for sums in (grid, fresh)
        )
        print(
            json.dumps(
                {
                    "method": method,
                    "classes": found.options.classes,
                    **dict(zip(("grid", "confirmation"), finite, strict=True)),
                }
            )
        )
    else:
        print(printable(f"The sum of mean sizes for each {option}; * marks the choice."))
        for group, sums in grid.items():
            choice = found.options.classes[group][option]
            print(
                printable(f"{group}: ")
                + ", ".join(
                    printable(f"{'*' * (v == choice)}{v}: {size:g}") for v, size in sums.items()
                )
            )
            verdict = (
                "confirmed" if fresh[group]["tuned"] <= fresh[group]["default"] else "not confirmed"
            )
            print(
                f"  on fresh seeds {fresh[group]['tuned']:g}, against "
                f"{fresh[group]['default']:g} by default: {verdict}"
            )
    notices.info(
        f"Use it with: uscp compare -m {shlex.quote(method)} --options {out / 'options.json'}"
    )
