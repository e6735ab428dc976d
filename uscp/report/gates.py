"""The gates: checks on a study's results that decide the command's exit status."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from uscp.model.errors import InputError, counted, listed, notices
from uscp.report import wording
from uscp.study.analysis import baseline
from uscp.study.analysis.gaps import above, beyond_best_known
from uscp.study.analysis.results import Results


@dataclass(frozen=True)
class Gates:
    """The conditions that a study's results must meet for the command to succeed."""

    fail_above: float | None = None
    """The most, in percent, by which a method's mean objective may exceed the lower bound.

    It applies to each instance. None sets no limit.
    """
    fail_above_best_known: float | None = None
    """The most, in percent, by which a method's mean objective may exceed the best known one.

    It applies to each instance. None sets no limit.
    """
    baseline: Results | None = None
    """The results of an earlier study, than which no method may be significantly worse."""
    fail_behind: float | None = None
    """The most, in percent, by which the verdict's methods may exceed each instance's best cover.

    None sets no limit.
    """

    def __post_init__(self) -> None:
        for flag, percent in self._limits().items():
            if not (isinstance(percent, int | float) and percent >= 0):
                raise InputError(f"{flag} must be a percentage of at least 0, not {percent}")

    def _limits(self) -> dict[str, float]:
        """Return the percentage limits that are set, by their command-line flag."""
        given = {
            "--fail-above": self.fail_above,
            "--fail-above-best-known": self.fail_above_best_known,
            "--fail-behind": self.fail_behind,
        }
        return {flag: percent for flag, percent in given.items() if percent is not None}

    def check_study(
        self, fingerprints: Mapping[str, str], methods: Sequence[str], subjects: Sequence[str]
    ) -> None:
        """Say what keeps a gate from applying to a study, which need not have been run yet.

        `fingerprints` has each instance's by name, and `subjects` are those of the `methods` that
        the verdict is about. Warn of instances that have changed since the baseline, and raise
        `InputError` if `fail_behind` has no method to apply to.
        """
        if self.fail_behind is not None and not subjects and len(methods) > 1:
            raise InputError(
                "--fail-behind is about your own method, and the study has none. "
                f"Name one with --against: {listed(methods)}."
            )
        if self.baseline is None:
            return
        earlier = self.baseline.instances
        names, contents = set(earlier["name"]), set(earlier["fingerprint"])
        changed = [
            n for n, content in fingerprints.items() if n in names and content not in contents
        ]
        if changed:
            has, it = ("has", "it") if len(changed) == 1 else ("have", "them")
            notices.warning(
                f"--baseline: {listed(changed)} {has} changed since that study, so no run on {it} "
                "can be compared. For data that change, use --fail-behind PERCENT."
            )

    def problems(self, results: Results) -> list[str]:
        """Return a message for each condition that the results fail, or an empty list.

        A lower bound above a known cover, or a method's failed run, is a problem even if no
        condition is set.
        """
        found = [f"contradiction on {text}" for text in results.contradictions]
        if self.fail_above is not None:
            found += _gap_problems(results, self.fail_above)
        elif failed := int(results.summary["failed"].sum()):
            found.append(f"{counted(failed, 'run')} of methods failed; the report says why")
        if self.fail_above_best_known is not None:
            found += _best_known_problems(results, self.fail_above_best_known)
        if self.fail_behind is not None:
            found += _behind_problems(results, self.fail_behind)
        if self.baseline is not None:
            found += _baseline_problems(self.baseline, results)
        if results.missing and (self._limits() or self.baseline is not None):
            found.append("the study is unfinished, so it fails every check")
        return found


def _gap_problems(results: Results, percent: float) -> Iterator[str]:
    """Yield a message for each method and instance that fails `--fail-above percent`.

    It fails if its mean objective is more than `percent` above the lower bound, if there is no
    bound, or if a run failed or had no cover by its deadline.
    """
    for row in above(results.summary, percent).itertuples():
        reason = wording.mishaps(row) or (
            "there is no lower bound, so its gap may be any size"
            if pd.isna(row.gap_high)
            else f"its gap may be {wording.percent(row.gap_high, +1)}"
        )
        yield f"--fail-above {percent:g}: {row.method} on {row.instance}: {reason}"


def _best_known_problems(results: Results, percent: float) -> Iterator[str]:
    """Yield a message for each method and instance that fails `--fail-above-best-known percent`.

    Instances with no best known size are skipped with a warning. If none has one, the gate fails.
    """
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


def _behind_problems(results: Results, percent: float) -> Iterator[str]:
    """Yield a message for each instance on which a method fails `--fail-behind percent`.

    That applies to the methods that the verdict is about, or to a study's only method. One fails if
    its mean is more than `percent` above the best cover, or if a run failed or was late.
    """
    flag = f"--fail-behind {percent:g}"
    methods = results.subjects or results.methods
    upper = results.instances.set_index("name")["upper_bound"]
    own = results.summary[results.summary["method"].isin(methods)]
    covers = results.runs.dropna(subset="cost").groupby("instance")["method"].nunique()
    unproven = results.instances["name"][~results.instances["proven"]]
    if alone := [name for name in unproven if covers.get(name) == 1]:
        notices.warning(f"{flag}: on {listed(alone)}, no other method or solver gave a cover")
    for row in above(own.assign(gap_high=own["gap_low"]), percent).itertuples():
        reason = wording.mishaps(row) or (
            "there is no checked cover to compare it with"
            if pd.isna(row.gap_low)
            else f"its mean of {wording.mean(row)} is {wording.percent(row.gap_low, +1)} "
            f"above the best cover, {wording.exact(upper[row.instance])}"
        )
        yield f"{flag}: {row.method} on {row.instance}: {reason}"


def _baseline_problems(earlier: Results, results: Results) -> Iterator[str]:
    """Yield a message for each significant regression from the `earlier` study.

    The gate also fails if the two studies have no method and instance in common.
    """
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
        test = ""
        if regression.p_value is not None:
            test = f"; {wording.significance(regression.p_value, regression.effect_size)}"
        yield f"--baseline: {regression.method} is worse on {places}{test}"


def _mean(objectives: list[float]) -> str:
    """Return "mean 12.3" for runs' objectives, or "2 failed or late" if some are infinite."""
    lost = objectives.count(float("inf"))
    if lost:
        return f"{lost} failed or late"
    decimals = max(len(wording.exact(value).partition(".")[2]) for value in objectives)
    return f"mean {sum(objectives) / len(objectives):.{decimals + 1}f}"
