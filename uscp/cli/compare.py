"""`uscp compare`"""

import shlex
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from uscp.cli import flags


@flags.reads_instances
def command(
    read: flags.ReadOptions,
    instances: Annotated[
        list[str] | None,
        Argument(
            metavar="[INSTANCE]...",
            help="Files, folders, built-ins, or a suite: demo, musliu. [default: demo]",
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
    exact: flags.Exact = None,
    time: flags.Time = None,
    iterations: flags.Iterations = None,
    exact_time: Annotated[
        float | None,
        Option(help="Seconds a solver and instance; -e none skips them. [default: 10]"),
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
    elsewhere: Annotated[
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
) -> None:
    """Run methods and solvers, print the gap table, and write the report."""
    from uscp.api.compare import METHODS, Interrupted, gates_for, plan_study, run_study
    from uscp.cli import verdict
    from uscp.cli.progress import ShownProgress
    from uscp.model.errors import notices
    from uscp.run.limits import check_numbers
    from uscp.study.class_options import read_class_options

    check_numbers(jobs=jobs)
    gates = gates_for(fail_above, fail_above_best_known, baseline)
    plan = plan_study(
        list(instances or ["demo"]),
        method or METHODS,
        exact or None,
        time=time,
        iterations=iterations,
        exact_time=exact_time,
        runs=runs,
        seed=seed,
        target=flags.target_of(target),
        sample=sample,
        options=read_class_options(options) if options else None,
        published=published,
        results=elsewhere,
        assume_random=assume_random,
        read=read,
    )
    plan.study.commands = [shlex.join(["uscp", *sys.argv[1:]])]
    try:
        with closing(ShownProgress()) as progress:
            results = run_study(
                plan, out=out, jobs=jobs, fresh=fresh, scheduler=scheduler, progress=progress
            )
    except Interrupted as interruption:
        verdict.show(interruption.results, out, as_json=as_json)
        notices.warning(
            "Interrupted. The finished runs are stored, and the same command goes on from here."
        )
        raise Exit(130) from None
    verdict.show(results, out, as_json=as_json)
    raise Exit(verdict.exit_status(results, gates))
