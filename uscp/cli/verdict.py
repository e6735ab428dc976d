"""Print a study's results, and end with the exit status that they call for."""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from rich.console import Console

from uscp.analysis.results import Results
from uscp.cli.early_rows import EarlyRows
from uscp.model.errors import listed, notices
from uscp.model.forecast import OUT_OF_REACH, duration_in_words
from uscp.report import terminal
from uscp.report.data import json_text
from uscp.report.gates import Gates
from uscp.system import shell

_MOST_FORECASTS = 10


def show(
    results: Results,
    folder: Path,
    *,
    as_json: bool,
    sources: Mapping[str, str] | None = None,
    early: EarlyRows | None = None,
) -> None:
    """The `sources` are the words that name each instance and read it, for a further command."""
    if as_json:
        sys.stdout.write(json_text(results))
    else:
        rest = (
            terminal.table(results, early.columns, early.shown)
            if early
            else terminal.table(results)
        )
        Console(highlight=False).print(rest, soft_wrap=True)
    sys.stdout.flush()
    for advice in _forecasts(results, sources or {}):
        notices.info(advice)
    notices.info(f"Report: {folder / 'report.html'}")


def exit_status(results: Results, gates: Gates) -> int:
    problems = gates.problems(results)
    for problem in problems:
        notices.error(problem)
    return int(bool(problems))


def _forecasts(results: Results, sources: Mapping[str, str]) -> Iterator[str]:
    """What closing each open gap would take, the quickest first, with the command that does it."""
    instances = results.instances[~results.instances["proven"]].set_index("name")
    runs = results.runs[results.runs["instance"].isin(instances.index)].dropna(
        subset="seconds_left"
    )
    seconds = runs.groupby("instance")["seconds_left"].min().sort_values()
    for name, left in seconds[seconds <= OUT_OF_REACH][:_MOST_FORECASTS].items():
        words = sources.get(
            name, shell.file_word(name) + " --costs" * bool(instances["cost_unit"][name])
        )
        yield (
            f"{name}: closing the gap would take {duration_in_words(left)}, with "
            f"uscp bound {words} --prove"
        )
    if len(beyond := seconds[seconds > OUT_OF_REACH]):
        yield f"Closing the gap is out of reach on {listed(list(beyond.index))}."
