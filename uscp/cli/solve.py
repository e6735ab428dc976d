"""`uscp solve`: its flags, and where its output goes. The wording is in `solution.py`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end
from uscp.model.errors import InputError, notices
from uscp.model.settings import Effort, FixedSets, Question, ReadOptions
from uscp.system.files import check_writable

if TYPE_CHECKING:
    from uscp.model.solution import CoverOutput, Labels


def command(
    instance: flags.OneInstance,
    *,
    effort: Effort,
    out: Annotated[
        Path | None,
        Option(
            "-o",
            "--out",
            metavar="FILE",
            help="Write the cover as .json, .csv, .xlsx, PACE's .sol or text. - prints .sol.",
        ),
    ] = None,
    as_json: flags.Json = False,
    fixed: FixedSets,
    explain: Annotated[
        bool,
        Option("--explain", help="Say for each chosen set which elements need it."),
    ] = False,
    question: Question,
    read: ReadOptions,
) -> None:
    """Find a small or cheap cover, with a lower bound beside it."""
    from uscp.api.problem import pose
    from uscp.api.solve import SolveHooks, check_request, solve_posed
    from uscp.cli.interval import forecast_line, watching_interval
    from uscp.cli.solution import SolutionText, recall_doubts

    to_stdout = str(out) == "-"
    if to_stdout and (as_json or question.all):
        rival = "--json" if as_json else "--all"
        raise InputError(f"-o - and {rival} both write to stdout: give one of them")
    if out and not to_stdout:
        check_writable(out)
    check_request(question, effort)
    problem = pose(instance, read, fixed, question)
    if question.all:
        sys.set_int_max_str_digits(0)  # the number of covers may have thousands of digits

    shows_proof = effort.prove and question.is_plain
    with watching_interval(problem.constraints.instance.cost_unit, shows_proof) as watch:
        hooks = SolveHooks(watch, _cover_output(out, as_json), is_only_call=True)
        found, interrupted = best_so_far(lambda: solve_posed(problem, effort, explain, hooks))

    text = SolutionText(found, problem.constraints.instance, question)
    if out and not to_stdout:
        text.save(out)
    if as_json:
        print(json.dumps(vars(found)))
    elif to_stdout:
        text.print_as_sol_file()
    else:
        plot = None if interrupted else question.plot  # a curve is drawn only once it is whole
        text.print(
            with_labels=not (out or explain or question.all),
            written=[path for path in (out, plot) if path],
        )
    recall_doubts(text.instance)
    if shows_proof and not found.proven:
        notices.info(forecast_line(found.seconds_left, effort.jobs, effort.scheduler))
    end(interrupted, int((effort.prove or question.all) and not found.proven))


def _cover_output(out: Path | None, as_json: bool) -> "CoverOutput":
    """Return the callbacks for the covers that `--all` lists.

    Each cover is printed as it is found, unless they go to the file `out` or to JSON at the end.
    Then the callback only renders covers, so that the time for writing them can be estimated.
    """
    from uscp.cli.solution import print_cover
    from uscp.model.solution import CoverOutput

    def render(covers: "list[Labels]") -> None:
        from uscp.formats.cover_lists import render_covers

        if out:
            render_covers(covers, out)
        if as_json:
            json.dumps(covers).encode()

    return CoverOutput(render=render) if as_json or out else CoverOutput(on_cover=print_cover)
