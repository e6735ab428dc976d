"""`uscp report`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from uscp.cli import flags


def command(
    folders: Annotated[
        list[Path], Argument(metavar="DIR...", help="Folders that uscp compare wrote.")
    ],
    out: Annotated[
        Path | None,
        Option(
            "-o",
            "--out",
            metavar="DIR",
            help="Where to write. [default: the folder; for several, reports/merged]",
        ),
    ] = None,
    as_json: flags.Json = False,
    fail_above: flags.FailAbove = None,
    fail_above_best_known: flags.FailAboveBestKnown = None,
    baseline: flags.Baseline = None,
    published: flags.Published = None,
    all_plots: Annotated[
        bool, Option("--all-plots", help="Plot each instance, even if there are more than 25.")
    ] = False,
) -> None:
    """Write the report again from stored studies, merged if there are several."""
    from uscp.api.compare import gates_for
    from uscp.cli import verdict
    from uscp.formats.published import read_published
    from uscp.report.folder import write_report
    from uscp.study.merge import merge
    from uscp.study.store import read_study
    from uscp.study.tables import results_of
    from uscp.system.locks import locked

    gates = gates_for(fail_above, fail_above_best_known, baseline)
    study = merge([read_study(folder) for folder in folders])
    if published:
        study.published = read_published(published, [record.name for record in study.instances])
    results = results_of(study)
    out = out or (folders[0] if len(folders) == 1 else Path("reports/merged"))
    with locked(out):
        write_report(results, out, all_plots=all_plots)
    verdict.show(results, out, as_json=as_json)
    raise Exit(verdict.exit_status(results, gates))
