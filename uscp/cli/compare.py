"""`uscp compare`"""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end
from uscp.system import shell


@flags.reads_instances
def command(
    read: flags.ReadOptions,
    instances: Annotated[
        list[str] | None,
        Argument(
            metavar="[INSTANCE]...",
            help="Files, folders, built-ins, or a suite: demo, proven, musliu. [default: demo]",
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(
            "-m",
            "--method",
            metavar="METHOD",
            help=(
                "A method, as in tabu:tenure_factor=0.1 or my_file.py:search, perhaps after "
                "LABEL=. Repeat it for more. [default: greedy, random-greedy, and tabu or, with "
                "costs, weighting]"
            ),
        ),
    ] = None,
    exact: Annotated[list[str] | None, flags.exact("portfolio, cp-sat and pulp")] = None,
    time: Annotated[
        float | None, Option(help="Seconds a run. [default: 1; 0.2 for the demo and for samples]")
    ] = None,
    iterations: flags.Iterations = None,
    exact_time: Annotated[
        float | None,
        Option(help="Seconds a solver and instance; -e none skips them. [default: 10; demo: 3]"),
    ] = None,
    runs: flags.Runs = 10,
    seed: flags.Seed = 1,
    jobs: flags.Jobs = None,
    target: flags.Target = None,
    out: Annotated[
        Path, Option("-o", "--out", metavar="DIR", help="The folder for the study and its report.")
    ] = Path("reports/latest"),
    as_json: flags.Json = False,
    fresh: Annotated[
        bool, Option("--fresh", help="Make every run anew, even if it is stored.")
    ] = False,
    fail_above: flags.FailAbove = None,
    fail_above_best_known: flags.FailAboveBestKnown = None,
    baseline: flags.Baseline = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask cluster.")
    ] = None,
    sample: Annotated[
        bool,
        Option("--sample", help="Run on small samples of each instance, where gaps can be proven."),
    ] = False,
    options: Annotated[
        Path | None, Option(metavar="FILE", help="Each class's options, from uscp tune.")
    ] = None,
    published: flags.Published = None,
    results: Annotated[
        Path | None,
        Option(
            "--results",
            metavar="CSV",
            help="Runs from elsewhere: instance, method, size, and perhaps seed, seconds, cover.",
        ),
    ] = None,
    assume_random: Annotated[
        bool, Option("--assume-random", help="Give every instance a likely minimum, as if random.")
    ] = False,
    no_known: Annotated[
        bool, Option("--no-known", help="Do without the bounds and covers that come with uscp.")
    ] = False,
    bounds: Annotated[
        list[Path] | None,
        Option(
            metavar="PATH",
            help="Your own certificates, covers, --work folders or studies. Repeat it for more.",
        ),
    ] = None,
    add: Annotated[
        bool, Option("--add", help="Keep what the folder's study has, and add to it.")
    ] = False,
) -> None:
    """Run methods and solvers, print the gap table, and write the report."""
    arguments = locals() | {"exact": exact or None, "target": flags.target_of(target)}
    arguments["known"] = not no_known
    from uscp.api.compare import METHODS, gates_for, plan_study, run_study
    from uscp.catalogue.names import sources_of
    from uscp.cli import verdict
    from uscp.cli.early_rows import EarlyRows
    from uscp.cli.progress import ShownProgress
    from uscp.run.limits import check_numbers
    from uscp.study.settings import Settings

    check_numbers(jobs=jobs)
    named: list[Any] = list(instances or ["demo"])
    gates = gates_for(fail_above, fail_above_best_known, baseline)
    plan = plan_study(named, method or METHODS, Settings.among(arguments), read)
    plan.study.commands = [shell.this_command()]
    with closing(ShownProgress()) as progress:
        early = None if as_json or add or sample else EarlyRows(plan.study, progress)
        found, interrupted = best_so_far(
            lambda: run_study(
                plan,
                out=out,
                jobs=jobs,
                fresh=fresh,
                add=add,
                scheduler=scheduler,
                progress=progress,
                on_job_done=early.one_more_is_done if early else None,
            )
        )
    sources = {
        name: " ".join([shell.file_word(source), *map(shell.quote, flags.words_for(read))])
        for name, source in sources_of(named).items()
    }
    verdict.show(found, out, as_json=as_json, sources=sources, early=early)
    end(
        interrupted,
        0 if interrupted else verdict.exit_status(found, gates),
        "The finished runs are stored, and the same command goes on from here.",
    )
