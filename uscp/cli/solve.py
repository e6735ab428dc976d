"""`uscp solve`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end
from uscp.model.errors import InputError, counted, listed, printable

if TYPE_CHECKING:
    from uscp.api.solve import Solution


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
) -> None:
    """Find a small or cheap cover, with a lower bound beside it."""
    from uscp.api.solve import solve_watched
    from uscp.catalogue.names import load_one
    from uscp.cli.interval import forecast_line, watching_interval
    from uscp.formats.covers import cover_text, save_cover
    from uscp.formats.label_lists import constraints_of
    from uscp.model.errors import notices
    from uscp.system.files import check_writable

    to_stdout = str(out) == "-"
    if to_stdout and as_json:
        raise InputError("-o - and --json both write to stdout: give one of them")
    if out and not to_stdout:
        check_writable(out)
    problem = load_one(instance, read)
    constraints, has_costs = constraints_of(problem, keep, exclude), problem.cost_unit is not None
    with watching_interval(problem.cost_unit, prove) as watch:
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
    summary, reasons = _summary(found, has_costs), _reasons(found, has_costs)
    if out and not to_stdout:
        save_cover(found.cover, out, found.cost if has_costs else None, found.reasons)
    if as_json:
        print(json.dumps(asdict(found)))
    elif to_stdout:
        for line in (summary, *reasons):
            notices.info(line)
        print(cover_text(found.cover, ".sol"), end="")
    else:
        separator = " " if all(isinstance(label, int) for label in found.cover) else "\n"
        labels = [] if out or explain else [separator.join(map(printable, found.cover))]
        written = [f"Written to {out}"] if out else []
        print(*map(printable, (summary, *reasons)), *labels, *written, sep="\n")
    if prove and not found.proven:
        notices.info(forecast_line(found.seconds_left, jobs, scheduler))
    end(interrupted, int(prove and not found.proven))


def _summary(found: "Solution", has_costs: bool) -> str:
    from uscp.model.constraints import in_words
    from uscp.model.costs import spelt

    minimum = "the minimum" + in_words(found.keep, found.exclude)
    claim = (
        f"proven to be {minimum}"
        if found.proven
        else f"{minimum} is at least {spelt(found.lower_bound)}"
    )
    cost = f" at a cost of {spelt(found.cost)}" * has_costs
    return f"Cover of {counted(found.size, 'set')}{cost} in {found.seconds:.2f} s; {claim}."


def _reasons(found: "Solution", has_costs: bool) -> list[str]:
    from uscp.model.costs import spelt
    from uscp.model.reasons import why_forced

    lines = []
    for reason in found.reasons or []:
        lines.append(f"{reason['set']}" + f" (cost {spelt(reason['cost'])})" * has_costs)
        lines.append(
            f"  of the chosen sets, only it holds {listed(reason['elements'])}"
            if reason["elements"]
            else "  the other chosen sets hold all its elements too"
        )
        lines.append(f"  forced: {why_forced(reason)}" if reason["forced"] else "  not forced")
    return lines
