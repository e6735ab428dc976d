"""`uscp report`: write a report again from stored studies."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from uscp.cli import flags
from uscp.model.errors import InputError
from uscp.model.settings import GateSettings
from uscp.system import shell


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
    *,
    gate_settings: GateSettings,
    published: Annotated[
        Path | None, Option(metavar="CSV", help="Published results to show beside the study's.")
    ] = None,
    all_plots: Annotated[
        bool, Option("--all-plots", help="Plot each instance, even if there are more than 25.")
    ] = False,
    no_plots: Annotated[bool, Option("--no-plots", help="Leave the plots out.")] = False,
    method: Annotated[
        list[str] | None,
        Option(
            "-m",
            "--method",
            metavar="[LABEL=]METHOD",
            help="Show only these methods, in this order and under these labels.",
        ),
    ] = None,
    instance: Annotated[
        list[str] | None,
        Option(
            metavar="[NAME=]PATTERN",
            help="Show only these instances, in this order, as in 'scp4*'. Repeat it for more.",
        ),
    ] = None,
    against: Annotated[
        str | None,
        Option(metavar="LABEL", help="The method that the verdict is about. [default: your own]"),
    ] = None,
    at_time: Annotated[
        float | None, Option(metavar="SECONDS", help="Score each run as if it had stopped then.")
    ] = None,
) -> None:
    """Write the report again from stored studies, merged if there are several."""
    from uscp.api.compare import check_study, gates_for
    from uscp.cli import study_output
    from uscp.formats.result_tables import read_published
    from uscp.report.folder import write_report
    from uscp.study.merge import merge
    from uscp.study.shaping import shaped
    from uscp.study.store import read_study
    from uscp.study.tables import results_of
    from uscp.system.files import locked

    if no_plots and all_plots:
        raise InputError("--no-plots and --all-plots contradict each other")
    gates = gates_for(gate_settings)
    study = merge([read_study(folder) for folder in folders])
    if published:
        study.published = read_published(published, [record.name for record in study.instances])
    if method or instance or against is not None or at_time is not None:
        study = shaped(study, method or (), instance or (), against, at_time)
        study.commands = [*study.commands, shell.this_command()]
    check_study(study, gates)
    results = results_of(study)
    out = out or (folders[0] if len(folders) == 1 else Path("reports/merged"))
    output = study_output.StudyOutput(as_json=as_json)
    with locked(out):
        output.scored(results)
        write_report(results, out, plots="none" if no_plots else "all" if all_plots else "usual")
    output.finish(results, out)
    raise Exit(study_output.exit_status(gates.problems(results)))
