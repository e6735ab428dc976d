"""`uscp solve`"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end
from uscp.model.errors import InputError, printable

if TYPE_CHECKING:
    from uscp.api.solution import Labels, Solution


@flags.reads_instances
def command(
    read: flags.ReadOptions,
    instance: flags.OneInstance,
    method: Annotated[
        str, Option("-m", "--method", metavar="METHOD", help="The method, with its options.")
    ] = "weighting",
    time: Annotated[
        float | None,
        Option(help="Seconds to search. [default: 5; no limit with --prove or --iterations]"),
    ] = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 1,
    jobs: flags.Jobs = None,
    out: Annotated[
        Path | None,
        Option(
            "-o",
            "--out",
            metavar="FILE",
            help="Write .json, .csv, .xlsx, PACE's .sol, or a set a line. - is .sol on stdout.",
        ),
    ] = None,
    as_json: flags.Json = False,
    prove: Annotated[
        bool,
        Option("--prove", help="Go on until the cover is proven, or until --time if it is given."),
    ] = False,
    keep: flags.Keep = None,
    exclude: flags.Exclude = None,
    explain: Annotated[
        bool,
        Option("--explain", help="Say which elements need each chosen set, and if it was forced."),
    ] = False,
    work: flags.Work = None,
    scheduler: flags.ProofScheduler = None,
    at_most: flags.AtMost = None,
    fraction: flags.Fraction = None,
    times: flags.Times = None,
    cap_times: flags.CapTimes = False,
    times_column: flags.TimesColumn = None,
    weight_column: flags.WeightColumn = None,
    element_file: flags.ElementFile = None,
    all: Annotated[
        bool, Option("--all", help="List every minimum cover, and the sets in all, some or none.")
    ] = False,
    limit: Annotated[int | None, Option(help="The most covers to list. [default: 10000]")] = None,
    curve: Annotated[
        bool, Option("--curve", help="Show the coverage for each number of sets, or each budget.")
    ] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw that curve, as .png, .pdf or .svg.")
    ] = None,
) -> None:
    """Find a small or cheap cover, with a lower bound beside it."""
    arguments = dict(locals())
    from uscp.cli import solution
    from uscp.cli.interval import forecast_line
    from uscp.formats.covers import cover_text
    from uscp.model.errors import notices
    from uscp.questions.asking import Question
    from uscp.system.files import check_writable

    to_stdout, question = str(out) == "-", Question.among(arguments)
    if to_stdout and (as_json or all):
        raise InputError(
            f"-o - and {'--json' if as_json else '--all'} both write to stdout: give one of them"
        )
    if out and not to_stdout:
        check_writable(out)
    found: Solution
    if question:
        from uscp.api.answer import CoverOutput, Effort, answer, check_effort

        check_effort(
            question, effort := Effort(method, time, iterations, seed, jobs, prove), work, scheduler
        )
        constraints, unit = question.about(instance, read, keep, exclude)
        sys.set_int_max_str_digits(0)  # the number of covers may have thousands of digits
        if as_json or out:
            output = CoverOutput(render=lambda covers: _render(covers, out, as_json))
        else:
            output = CoverOutput(on_cover=solution.print_cover)
        found, interrupted = best_so_far(
            lambda: answer(question, constraints, unit, effort, explain, output)
        )
    else:
        from uscp.api.solve import solve_watched
        from uscp.catalogue.names import load_one
        from uscp.cli.interval import watching_interval
        from uscp.formats.label_lists import constraints_of

        constraints = constraints_of(load_one(instance, read), keep, exclude)
        with watching_interval(constraints.instance.cost_unit, prove) as watch:
            found, interrupted = best_so_far(
                lambda: solve_watched(
                    constraints,
                    method,
                    time,
                    iterations,
                    seed,
                    jobs,
                    prove,
                    explain,
                    watch,
                    once=True,
                    work=work,
                    scheduler=scheduler,
                )
            )
    shown = solution.Shown(found, constraints.instance, question)
    if out and not to_stdout:
        shown.save(out)
    if as_json:
        print(json.dumps(vars(found)))
    elif to_stdout:
        for line in (*shown.summary(), *shown.reasons(), *shown.more()):
            notices.info(line)
        print(cover_text(found.cover, ".sol"), end="")
    else:
        separator = " " if solution.are_numbers(found.cover) else "\n"
        labels = [] if out or explain or all else [separator.join(map(printable, found.cover))]
        written = [out] if interrupted else [out, plot]  # a curve is drawn only once it is whole
        more = [*shown.more(), *(f"Written to {path}" for path in written if path)]
        lines = [
            *map(printable, (*shown.summary(), *shown.reasons())),
            *labels,
            *map(printable, more),
        ]
        print(*lines, sep="\n")
    if prove and not found.proven and not question:
        notices.info(forecast_line(found.seconds_left, jobs, scheduler))
    end(interrupted, int((prove or all) and not found.proven))


def _render(covers: "list[Labels]", out: Path | None, as_json: bool) -> None:
    """Do the work of writing these covers, and write nothing."""
    from uscp.formats.cover_lists import render_covers

    if out:
        render_covers(covers, out)
    if as_json:
        json.dumps(covers).encode()
