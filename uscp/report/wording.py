"""Figures and findings as words, the same in every kind of report."""

import math
from typing import Any

import pandas as pd

from uscp.analysis.results import Results
from uscp.analysis.statistics import standings
from uscp.model.errors import counted, listed

UNKNOWN = "-"
ON_SAMPLES = (
    "These gaps are exact on small samples. They are evidence about the methods, "
    "and no bound on the instances that the samples were drawn from."
)


def integer(value: Any) -> str:
    return UNKNOWN if pd.isna(value) else str(int(value))


def seconds(value: Any) -> str:
    if pd.isna(value):
        return UNKNOWN
    return f"{value:.3f} s" if value < 0.9995 else f"{value:.1f} s"


def percent(fraction: Any, direction: int = 0) -> str:
    """To a tenth of a percent: the nearest, or the next one down (−1) or up (+1)."""
    if pd.isna(fraction):
        return UNKNOWN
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
    if pd.isna(high):
        return f"at least {percent(low, -1)}"
    return percent(low) if low == high else f"{percent(low, -1)} to {percent(high, +1)}"


def mean_and_sd(row: Any) -> str:
    if pd.isna(row.mean):
        return UNKNOWN
    return f"{row.mean:.1f}" + ("" if pd.isna(row.sd) else f" ({row.sd:.1f})")


def p_value(value: Any) -> str:
    return UNKNOWN if pd.isna(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def bounds(instance: Any) -> str:
    return (
        integer(instance.upper_bound)
        if instance.proven
        else f"{integer(instance.lower_bound)} to {integer(instance.upper_bound)}"
    )


def is_checked(instance: Any) -> bool:
    return bool(pd.notna(instance.checked_bound) and instance.checked_bound == instance.lower_bound)


def bound_source(instance: Any) -> str:
    if pd.isna(instance.lower_bound):
        return UNKNOWN
    word = "checked" if is_checked(instance) else "a solver's word"
    return f"{instance.bound_source} ({word})"


def status(instance: Any) -> str:
    if pd.isna(instance.lower_bound):
        return (
            "no cover and no bound"
            if pd.isna(instance.upper_bound)
            else f"no lower bound; best cover {instance.upper_bound}"
        )
    if instance.proven:
        return f"proven: the minimum is {instance.upper_bound}; bound by {bound_source(instance)}"
    span = f"at least {instance.lower_bound}" if pd.isna(instance.upper_bound) else bounds(instance)
    return f"open: the minimum is {span}; bound by {bound_source(instance)}"


def failures(results: Results) -> list[tuple[str, str, str, str]]:
    """Instance, method, how many runs, and the reason, with like failures taken together."""
    alike = results.failures.groupby(["instance", "method", "error"], sort=False).size()
    return [
        (instance, method, counted(count, "run"), error)
        for (instance, method, error), count in alike.items()
    ]


def answer(results: Results) -> list[str]:
    """What the study found, in a few sentences."""
    instances, sentences = (
        results.instances,
        [f"Contradiction on {text}." for text in results.contradictions],
    )
    if instances["sample_of"].notna().any():
        sentences.append(ON_SAMPLES)
    if results.missing:
        sentences.append(
            f"The study is unfinished: {counted(results.missing, 'run')} still to make."
        )
    sentences += _verdict(standings(results.summary), len(instances))
    proven, unproven = instances[instances["proven"]], instances[~instances["proven"]]
    sentences.append(
        f"The minimum is proven on {len(proven)} of {counted(len(instances), 'instance')}."
    )
    bounded = unproven.dropna(subset=["lower_bound", "upper_bound"])
    if len(bounded):
        spans = [f"{instance.name} ({bounds(instance)})" for instance in bounded.itertuples()]
        more = f" and {len(spans) - 5} more" if len(spans) > 5 else ""
        sentences.append(f"Still open: {', '.join(spans[:5])}{more}.")
    if better := [
        instance.name
        for instance in instances.dropna(subset=["best_known", "upper_bound"]).itertuples()
        if instance.upper_bound < instance.best_known
    ]:
        sentences.append(f"A checked cover beats the best known size on {listed(better)}.")
    if len(results.failures):
        sentences.append(
            f"{counted(len(results.failures), 'run')} failed; a failed run is never scored."
        )
    return sentences


def _verdict(table: pd.DataFrame, instances: int) -> list[str]:
    if table.empty:
        return []
    first = next(table.itertuples())
    level = table[(table["mean_rank"] == first.mean_rank) & (table["gap_low"] == first.gap_low)][
        "method"
    ]
    where = (
        ""
        if first.instances == instances
        else f" on the {counted(first.instances, 'instance')} with results for each"
    )
    if len(table) == 1:
        lead, owner = [], f"The mean size of {first.method}"
    elif len(level) > 1:
        lead, owner = [f"{' and '.join(level)} tie for best{where}."], "Their mean size"
    else:
        lead, owner = (
            [f"The best of the {len(table)} methods{where} is {first.method}, by mean rank."],
            "Its mean size",
        )
    if pd.isna(first.gap_high):
        return [*lead, "Without a lower bound for each instance, no gap is certified."]
    if first.gap_high == 0:
        return [*lead, f"{owner} is the proven minimum everywhere."]
    most = f"{owner} is at most {percent(first.gap_high, +1)} above the minimum"
    if first.instances == 1:
        return [*lead, most + "."]
    return [
        *lead,
        f"{most} on average, and at most {percent(first.worst_gap, +1)} on any instance.",
    ]


def environment(facts: dict[str, Any]) -> str:
    return ", ".join(f"{name} {value}" for name, value in facts.items()).removeprefix("processor ")
