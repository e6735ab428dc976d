"""The checks that decide a study's exit status, each failure as a sentence."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from uscp.model.errors import InputError, counted, listed, notices
from uscp.report import wording
from uscp.study.analysis import baseline
from uscp.study.analysis.gaps import above, beyond_best_known
from uscp.study.analysis.results import Results


@dataclass(frozen=True)
class Gates:
    fail_above: float | None = None
    fail_above_best_known: float | None = None
    baseline: Results | None = None

    def __post_init__(self) -> None:
        for flag, percent in self._limits().items():
            if not (isinstance(percent, int | float) and percent >= 0):
                raise InputError(f"{flag} must be a percentage of at least 0, not {percent}")

    def _limits(self) -> dict[str, float]:
        given = {
            "--fail-above": self.fail_above,
            "--fail-above-best-known": self.fail_above_best_known,
        }
        return {flag: percent for flag, percent in given.items() if percent is not None}

    def problems(self, results: Results) -> list[str]:
        found = [f"contradiction on {text}" for text in results.contradictions]
        if self.fail_above is not None:
            found += _gap_problems(results, self.fail_above)
        elif failed := int(results.summary["failed"].sum()):
            found.append(f"{counted(failed, 'run')} of methods failed; the report says why")
        if self.fail_above_best_known is not None:
            found += _best_known_problems(results, self.fail_above_best_known)
        if self.baseline is not None:
            found += _baseline_problems(self.baseline, results)
        if results.missing and (self._limits() or self.baseline is not None):
            found.append("the study is unfinished, so it passes no gate")
        return found


def _gap_problems(results: Results, percent: float) -> Iterator[str]:
    for row in above(results.summary, percent).itertuples():
        reason = wording.mishaps(row) or (
            "there is no lower bound, so its gap may be any size"
            if pd.isna(row.gap_high)
            else f"its gap may be {wording.percent(row.gap_high, +1)}"
        )
        yield f"--fail-above {percent:g}: {row.method} on {row.instance}: {reason}"


def _best_known_problems(results: Results, percent: float) -> Iterator[str]:
    flag = f"--fail-above-best-known {percent:g}"
    unknown = results.instances["name"][results.instances["best_known"].isna()].tolist()
    if len(unknown) == len(results.instances):
        yield f"{flag}: no instance has a best known {results.measure}"
    elif unknown:
        notices.warning(
            f"{flag} leaves out {listed(unknown)}: there is no best known {results.measure}"
        )
    for row in beyond_best_known(results.instances, results.summary, percent).itertuples():
        reason = wording.mishaps(row) or (
            f"its mean of {wording.mean(row)} is {wording.percent(row.excess, +1)} "
            f"above {row.best_known:.0f}"
        )
        yield f"{flag}: {row.method} on {row.instance}: {reason}"


def _baseline_problems(earlier: Results, results: Results) -> Iterator[str]:
    changes = baseline.changes_between(earlier, results)
    if not changes:
        yield (
            "--baseline: the studies have no method and instance in common. The baseline has "
            f"{listed(earlier.methods)}; -m LABEL=METHOD gives a method one of those labels"
        )
    elif others := len(results.summary) - len(changes):
        notices.warning(f"--baseline has no runs for {counted(others, 'row')} of the table")
    if weak := baseline.powerless(changes):
        notices.warning(f"--baseline has too few runs of {listed(weak)} to find any worse")
    for regression in baseline.regressions(changes):
        places = ", ".join(
            f"{change.instance} ({_mean(change.before)} before, {_mean(change.after)} now)"
            for change in regression.changes
        )
        test = (
            "" if regression.p_value is None else f"; p-value {wording.p_value(regression.p_value)}"
        )
        yield f"--baseline: {regression.method} is worse on {places}{test}"


def _mean(sizes: list[float]) -> str:
    lost = sizes.count(float("inf"))
    if lost:
        return f"{lost} failed or late"
    decimals = max(len(wording.exact(size).partition(".")[2]) for size in sizes)
    return f"mean {sum(sizes) / len(sizes):.{decimals + 1}f}"
