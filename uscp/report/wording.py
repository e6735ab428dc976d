"""Format figures and findings as text, in the same way for every kind of report.

An `instance` here is a row of `Results.instances`, and a `row` is one of `Results.summary` or of a
table aggregated from it.
"""

import math
from collections import Counter
from typing import Any

import pandas as pd

from uscp.model.costs import spelt
from uscp.model.errors import counted, printable
from uscp.report.basis import CERTIFIED, Basis
from uscp.study.analysis.results import Results

UNKNOWN = "-"
"""The text that stands for a missing figure."""
ON_LIKELY = (
    "A likely minimum is no proof: at most 1 in 100 random instances like this one has a "
    "smaller cover. The gap to it is a likely upper limit, and no estimate."
)
"""The note by which a report explains a "likely minimum".

That is a lower bound which holds for at least 99 in 100 random instances of a kind.
"""
ON_SAMPLES = (
    "These gaps are exact on small samples. They are evidence about the methods, "
    "and no bound on the instances that the samples were drawn from."
)
"""The note that gaps on small sampled sub-instances prove nothing about the whole instances."""


def exact(value: Any) -> str:
    """Format a count, a cost or a bound with all its digits, or as a dash if it is missing."""
    return UNKNOWN if pd.isna(value) else spelt(value)


def mean(row: Any, column: str = "mean") -> str:
    """Format a method's mean objective, or another `column`, from a `row` of `Results.summary`.

    It has one decimal more than the instance's costs have.
    """
    return f"{getattr(row, column):.{row.decimals + 1}f}"


def seconds(value: Any) -> str:
    """Format a time in seconds with its unit: to a millisecond below 1 s, and else to a tenth."""
    if pd.isna(value):
        return UNKNOWN
    return f"{value:.3f} s" if value < 0.9995 else f"{value:.1f} s"


def percent(fraction: Any, direction: int = 0) -> str:
    """Format a fraction as a percentage with one decimal.

    It is rounded down if `direction` is −1, up if it is +1, and otherwise to the nearest.
    """
    if pd.isna(fraction):
        return UNKNOWN
    if fraction == math.inf:
        return "infinite"
    tenths = round(fraction * 1000, 6)
    if direction < 0:
        rounded = math.floor(tenths)
    elif direction > 0:
        rounded = math.ceil(tenths)
    else:
        rounded = round(tenths)
    if tenths > 0 and rounded == 0 and not direction:
        return "<0.1%"
    return f"{rounded / 10:.1f}%"


def gap(low: Any, high: Any) -> str:
    """Format a gap that lies between the fractions `low` and `high`, in percent.

    It is one figure if they are equal, and otherwise the interval, rounded outwards.
    """
    if pd.isna(low):
        return UNKNOWN
    low = max(0.0, low)  # a reported size may lie below the best cover
    if pd.isna(high):
        return f"at least {percent(low, -1)}"
    if high == math.inf > low:
        return f"at least {percent(low, -1)}"
    return percent(low) if low == high else f"{percent(low, -1)} to {percent(high, +1)}"


def mean_and_sd(row: Any) -> str:
    """Format the mean objective in a `row` of `Results.summary`.

    The standard deviation over the method's runs follows in brackets, if there is one.
    """
    if pd.isna(row.mean):
        return UNKNOWN
    return mean(row) + ("" if pd.isna(row.sd) else f" ({mean(row, 'sd')})")


def p_value(value: Any) -> str:
    """Format a p-value with three decimals, or as "<0.001", or as a dash if it is missing."""
    if pd.isna(value):
        return UNKNOWN
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def effect_size(value: float) -> str:
    """Format an effect size with two decimals, and with no sign if that rounds it to 0."""
    return f"{value:z.2f}"


def significance(p: float, effect: float) -> str:
    """Format a test's p-value and effect size, as in "p = 0.008, effect size 0.93"."""
    relation = "p < 0.001" if p < 0.001 else f"p = {p_value(p)}"
    return f"{relation}, effect size {effect_size(effect)}"


def bounds(instance: Any) -> str:
    """Format what is known of an instance's minimum: "38" if proven, "35 to 38" or "at most 38"."""
    if pd.isna(instance.lower_bound) and pd.notna(instance.upper_bound):
        return f"at most {exact(instance.upper_bound)}"
    return (
        exact(instance.upper_bound)
        if instance.proven
        else f"{exact(instance.lower_bound)} to {exact(instance.upper_bound)}"
    )


def best_known(instance: Any) -> str:
    """Format an instance's best known size, with "(ours)" if it comes from a run of uscp."""
    is_ours = pd.notna(instance.best_known) and instance.best_known_source.startswith("our run")
    return exact(instance.best_known) + (" (ours)" if is_ours else "")


def basis(instance: Any) -> Basis:
    """Return an instance's lower bound, with the facts that say what it rests on."""
    bounds = instance.lower_bound, instance.checked_bound, instance.checked_in_run
    lower, checked, in_run = (None if pd.isna(bound) else bound for bound in bounds)
    return Basis(lower, instance.bound_source, checked, in_run, instance.recorded_in)


def bound_source(instance: Any) -> str:
    """Say who gave an instance's lower bound and how it is verified: "by branch (certified)"."""
    return UNKNOWN if pd.isna(instance.lower_bound) else basis(instance).in_full


def lower_bounds(instances: pd.DataFrame) -> list[str]:
    """Return a sentence for each thing that the lower bounds of these instances rest on."""
    bases = [basis(one) for one in instances.dropna(subset="lower_bound").itertuples()]
    sentences = []
    for standing, count in Counter(one.standing for one in bases).most_common():
        where = f"On {count:,} of the instances, the lower bound"
        if count == len(instances):
            where = "The lower bound" if count == 1 else "Every lower bound"
        kept = ": the certificate is in the report" if standing == CERTIFIED else ""
        sentences.append(f"{where} is {standing}{kept}.")
    return sentences


def status(instance: Any) -> str:
    """Return a line that says whether an instance's minimum is proven, its range, and by whom."""
    if pd.isna(instance.lower_bound):
        return (
            "no cover and no bound"
            if pd.isna(instance.upper_bound)
            else f"no lower bound; best cover {exact(instance.upper_bound)}"
        )
    state = "proven" if instance.proven else "open"
    minimum = "minimum cost" if instance.cost_unit else "minimum"
    span = (
        f"at least {exact(instance.lower_bound)}"
        if pd.isna(instance.upper_bound)
        else bounds(instance)
    )
    return f"{state}: the {minimum} is {span}; lower bound {bound_source(instance)}"


def failures(results: Results) -> list[tuple[str, str, str, str]]:
    """Return the failed runs, grouped as (instance, method, "3 runs", reason)."""
    alike = results.failures.groupby(["instance", "method", "error"], sort=False).size()
    return [
        (instance, method, counted(count, "run"), error)
        for (instance, method, error), count in alike.items()
    ]


def mishaps(row: Any) -> str:
    """Return a phrase such as "2 runs failed, 1 run late" for a `row` of `Results.summary`.

    A late run had no cover by its deadline. With no failed or late run, the phrase is empty.
    """
    counts = {"failed": row.failed, "late": row.late}
    return ", ".join(
        f"{counted(int(count), 'run')} {word}" for word, count in counts.items() if count
    )


def marks(row: Any) -> str:
    """Return the caveat to append to a method's name or figure, such as " (1 failed, 2 late)".

    It also says "reported" if some results came without a cover. With no caveat, it is empty.
    """
    counts = {"failed": row.failed, "late": row.late}
    words = [f"{int(count)} {word}" for word, count in counts.items() if count]
    if getattr(row, "reported", 0):
        words.append("reported")
    return f" ({', '.join(words)})" if words else ""


def likely(text: str, mark: str = "≈") -> str:
    """Prefix `mark` to a formatted figure, to show that it rests on a probabilistic lower bound.

    The dash for a missing figure is returned as it is.
    """
    return text if text == UNKNOWN else mark + text


def first_traceback(results: Results) -> list[str]:
    """Return the lines that name the first run that raised an error and give its traceback.

    The list is empty if no run did.
    """
    for run in results.runs.dropna(subset="traceback")[:1].itertuples():
        seed = "" if pd.isna(run.seed) else f" with seed {run.seed}"
        lines = [f"{run.method} failed on {run.instance}{seed}:", *run.traceback.splitlines()]
        if run.kind == "method":
            lines.append("uscp debug runs one seed of your function under a debugger.")
        return list(map(printable, lines))
    return []
