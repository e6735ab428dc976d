"""`uscp compare`: its flags, and the progress that it shows while the study runs."""

import sys
from contextlib import ExitStack, closing
from typing import Annotated, Any

from typer import Argument, Option

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end
from uscp.model.settings import Execution, GateSettings, ReadOptions, StudySettings
from uscp.system import shell


def command(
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
    *,
    settings: StudySettings,
    execution: Execution,
    as_json: flags.Json = False,
    gates: GateSettings,
    read: ReadOptions,
) -> None:
    """Run methods and solvers, print the gap table, and write the report."""
    from uscp.run.workers.head_start import BUILT_IN, ISOLATED, head_start
    from uscp.system.hardware import cores

    named: list[Any] = list(instances or ["demo"])
    first_kind = ISOLATED if method and ".py:" in method[0] else BUILT_IN
    with ExitStack() as stack:
        if execution.scheduler is None and "pandas" not in sys.modules:  # the slowest import below
            stack.enter_context(head_start(first_kind, execution.jobs or cores()))
        from uscp.api.compare import METHODS, StudyRequest, run_comparison
        from uscp.catalogue.names import sources_of
        from uscp.cli import study_output
        from uscp.cli.progress import ShownProgress

        request = StudyRequest(named, method or METHODS, read, settings, shell.this_command())
        progress = stack.enter_context(closing(ShownProgress()))
        shows_early = not (as_json or execution.add or settings.sample)
        output = study_output.StudyOutput(progress, as_json=as_json, shows_early=shows_early)
        (results, problems), interrupted = best_so_far(
            lambda: run_comparison(request, execution, gates, progress, output)
        )
    sources = {
        name: " ".join([shell.file_word(source), *map(shell.quote, flags.words_for(read))])
        for name, source in sources_of(named).items()
    }
    assert execution.out
    output.finish(results, execution.out, sources)
    end(
        interrupted,
        study_output.exit_status(problems),
        "The finished runs are stored, and the same command goes on from here.",
    )
