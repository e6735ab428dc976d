"""Figures and findings as words, the same in every kind of report."""

import math
from typing import Any

import pandas as pd

from uscp.model.bounds import basis_of
from uscp.model.costs import spelt
from uscp.model.errors import counted, printable
from uscp.study.analysis.results import Results

UNKNOWN = "-"
ON_LIKELY = (
    "A likely minimum is no proof: at most 1 in 100 random instances like this one has a "
    "smaller cover. The gap to it is a likely upper limit, and no estimate."
)
ON_SAMPLES = (
    "These gaps are exact on small samples. They are evidence about the methods, "
    "and no bound on the instances that the samples were drawn from."
)


def exact(value: Any) -> str:
    """A count, a cost or a bound, with all its digits."""
    return UNKNOWN if pd.isna(value) else spelt(value)


def mean(row: Any, column: str = "mean") -> str:
    """With one decimal more than the costs have."""
    return f"{getattr(row, column):.{row.decimals + 1}f}"


def seconds(value: Any) -> str:
    if pd.isna(value):
        return UNKNOWN
    return f"{value:.3f} s" if value < 0.9995 else f"{value:.1f} s"


def percent(fraction: Any, direction: int = 0) -> str:
    """To a tenth of a percent: the nearest, or the next one down (−1) or up (+1)."""
    if pd.isna(fraction):
        return UNKNOWN
    if fraction == math.inf:
        return "infinite"
    tenths = round(fraction * 1000, 6)
    rounded = (
        math.floor(tenths) if direction < 0 else math.ceil(tenths) if direction else round(tenths)
    )
    if tenths > 0 and rounded == 0 and not direction:
        return "<0.1%"
    return f"{rounded / 10:.1f}%"


def gap(low: Any, high: Any) -> str:
    """One figure if it is proven. Otherwise the interval, rounded outwards."""
    if pd.isna(low):
        return UNKNOWN
    low = max(0.0, low)  # a reported size may lie below the best cover
    if pd.isna(high):
        return f"at least {percent(low, -1)}"
    if high == math.inf > low:
        return f"at least {percent(low, -1)}"
    return percent(low) if low == high else f"{percent(low, -1)} to {percent(high, +1)}"


def mean_and_sd(row: Any) -> str:
    if pd.isna(row.mean):
        return UNKNOWN
    return mean(row) + ("" if pd.isna(row.sd) else f" ({mean(row, 'sd')})")


def p_value(value: Any) -> str:
    return UNKNOWN if pd.isna(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def bounds(instance: Any) -> str:
    if pd.isna(instance.lower_bound) and pd.notna(instance.upper_bound):
        return f"at most {exact(instance.upper_bound)}"
    return (
        exact(instance.upper_bound)
        if instance.proven
        else f"{exact(instance.lower_bound)} to {exact(instance.upper_bound)}"
    )


def best_known(instance: Any) -> str:
    is_ours = pd.notna(instance.best_known) and instance.best_known_source.startswith("our run")
    return exact(instance.best_known) + " (ours)" * is_ours


def rests_on(instance: Any) -> str:
    bounds = instance.lower_bound, instance.checked_bound, instance.checked_in_run
    lower, checked, in_run = (None if pd.isna(bound) else bound for bound in bounds)
    return basis_of(lower, checked, in_run, instance.recorded_in)


def bound_source(instance: Any) -> str:
    if pd.isna(instance.lower_bound):
        return UNKNOWN
    return f"{instance.bound_source} ({rests_on(instance)})"


def status(instance: Any) -> str:
    if pd.isna(instance.lower_bound):
        return (
            "no cover and no bound"
            if pd.isna(instance.upper_bound)
            else f"no lower bound; best cover {exact(instance.upper_bound)}"
        )
    state, minimum = (
        "proven" if instance.proven else "open",
        "minimum" + " cost" * bool(instance.cost_unit),
    )
    span = (
        f"at least {exact(instance.lower_bound)}"
        if pd.isna(instance.upper_bound)
        else bounds(instance)
    )
    source = bound_source(instance)
    by = "bound " + source if instance.bound_source in ("known", "given") else "bound by " + source
    return f"{state}: the {minimum} is {span}; {by}"


def failures(results: Results) -> list[tuple[str, str, str, str]]:
    """Instance, method, how many runs, and the reason, with like failures taken together."""
    alike = results.failures.groupby(["instance", "method", "error"], sort=False).size()
    return [
        (instance, method, counted(count, "run"), error)
        for (instance, method, error), count in alike.items()
    ]


def mishaps(row: Any) -> str:
    """How many of a method's runs failed or were late, if any."""
    counts = {"failed": row.failed, "late": row.late}
    return ", ".join(
        f"{counted(int(count), 'run')} {word}" for word, count in counts.items() if count
    )


def marks(row: Any) -> str:
    """What a reader must know of a method's figures, to follow its name or its size."""
    counts = {"failed": row.failed, "late": row.late}
    words = [f"{int(count)} {word}" for word, count in counts.items() if count]
    words += ["reported"] * bool(getattr(row, "reported", 0))
    return f" ({', '.join(words)})" if words else ""


def likely(text: str, mark: str = "≈") -> str:
    """A figure that rests on the likely minimum, and so is no proof."""
    return text if text == UNKNOWN else mark + text


def first_traceback(results: Results) -> list[str]:
    """The lines that tell of the first run that raised an error, if one did."""
    for run in results.runs.dropna(subset="traceback")[:1].itertuples():
        seed = "" if pd.isna(run.seed) else f" with seed {run.seed}"
        lines = [f"{run.method} failed on {run.instance}{seed}:", *run.traceback.splitlines()]
        if run.kind == "method":
            lines.append("uscp debug runs one seed of your function under a debugger.")
        return list(map(printable, lines))
    return []
