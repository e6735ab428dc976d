"""Print a study's results, and end with the exit status that they call for."""

import sys
from pathlib import Path

import pandas as pd
from rich.console import Console

from uscp.analysis.gaps import above
from uscp.analysis.results import Results
from uscp.model.errors import InputError, counted, notices
from uscp.report import terminal, wording
from uscp.report.data import json_text


def check_gate(percent: float | None) -> None:
    if percent is not None and not percent >= 0:
        raise InputError(f"--fail-above must be a percentage of at least 0, not {percent:g}")


def show(results: Results, folder: Path, *, as_json: bool) -> None:
    if as_json:
        sys.stdout.write(json_text(results))
    else:
        Console(highlight=False).print(terminal.table(results), soft_wrap=True)
    sys.stdout.flush()
    notices.info(f"Report: {folder / 'report.html'}")


def exit_status(results: Results, fail_above: float | None) -> int:
    problems = [f"contradiction on {text}" for text in results.contradictions]
    if fail_above is not None:
        for row in above(results.summary, fail_above).itertuples():
            if row.failed:
                reason = f"{counted(row.failed, 'run')} failed"
            elif pd.isna(row.gap_high):
                reason = "there is no lower bound, so its gap may be any size"
            else:
                reason = f"its gap may be {wording.percent(row.gap_high, +1)}"
            problems.append(
                f"--fail-above {fail_above:g}: {row.method} on {row.instance}: {reason}"
            )
        if results.missing:
            problems.append(f"--fail-above {fail_above:g}: the study is unfinished")
    elif failed := int(results.summary["failed"].sum()):
        problems.append(f"{counted(failed, 'run')} of methods failed; the report says why")
    for problem in problems:
        notices.error(problem)
    return int(bool(problems))
