"""The verdict on one method: its gap, how it stands to the other methods, and why it loses.

`rows` is always the method's rows of `Results.summary` that have a mean, each with its instance's
`lower_bound`, `upper_bound` and `proven`.
"""

import math
from typing import Any

import pandas as pd

from uscp.model.errors import counted
from uscp.report import wording
from uscp.study.analysis.results import Results
from uscp.study.analysis.statistics import LEAST_INSTANCES, LEVEL, pairwise, standings

_MOST_RIVALS = 5


def verdict_on(results: Results, method: str) -> list[list[str]]:
    """Return the paragraphs of the verdict on a method, each as a list of sentences."""
    own = results.summary[results.summary["method"] == method]
    bounds = results.instances.set_index("name")[["lower_bound", "upper_bound", "proven"]]
    bounds = bounds.astype({"lower_bound": float, "upper_bound": float})
    rows = own[own["runs"] > 0].join(bounds, on="instance")
    if rows.empty:
        return [[f"Every run of {method} failed, so it has no gap."]]
    opening = [*_gap(method, rows, results.measure), _totals(results, rows)]
    if mishaps := wording.mishaps(own[["failed", "late"]].sum()):
        opening.append(f"These figures flatter it: {mishaps}.")
    return [opening, _standing(results, method), _repairs(results, rows)]


def _gap(method: str, rows: pd.DataFrame, measure: str) -> list[str]:
    """Return sentences on a method's mean gap, and on the instance where it does worst."""
    name = f"{method}, as reported," if rows["reported"].any() else method
    is_one = len(rows) == 1
    where = f"on {rows['instance'].iloc[0]}" if is_one else f"on all {len(rows):,} instances"
    low, high = (rows[column].mean(skipna=False) for column in ("gap_low", "gap_high"))
    if pd.isna(low):
        return [f"{name} has no gap to show, since an instance has no checked cover."]
    if high == 0:
        return [f"{name} reaches the minimum {where}."]
    if (rows["gap_low"] <= 0).all():
        verb = "is no worse than" if (rows["gap_low"] < 0).any() else "matches"
        limit = "No lower bound limits its gap."
        if math.isfinite(high):
            average = "" if is_one else ", on average"
            limit = f"It is at most {wording.percent(high, +1)} above the minimum{average}."
        return [f"{name} {verb} the best cover {where}.", limit]
    if not is_one:
        where = f"on average over {len(rows):,} instances"
    sentences = [f"{name} is {wording.gap(low, high)} above the minimum {where}."]
    if low == math.inf:
        sentences = [f"{name} has an infinite gap, since a minimum cost is 0."]
    if not is_one:
        worst = next(rows.nlargest(1, "gap_low").itertuples())
        best = "a minimum" if worst.proven else "a best cover"
        sentences.append(
            f"It does worst on {worst.instance} ({wording.gap(worst.gap_low, worst.gap_high)}), "
            f"with a mean {measure} of {wording.mean(worst)} against {best} of "
            f"{_total(rows[rows['instance'] == worst.instance], 'upper_bound')}."
        )
    return sentences


def _totals(results: Results, rows: pd.DataFrame) -> str:
    """Return the sentence that sets a method's total beside the best covers' and the bounds'."""
    has_costs = results.measure == "cost"
    text = "It" if len(rows) == 1 else "In total it"
    text += f" {'costs' if has_costs else 'takes'} {_with_unit(results, _total(rows, 'mean'))}"
    if rows["upper_bound"].isna().any():
        return f"{text}."
    upper = _total(rows, "upper_bound")
    if rows["proven"].all():
        return f"{text}, and the minimum is {upper}."
    best = f"the best covers total {upper}"
    if len(rows) == 1:
        best = f"the best cover {'costs' if has_costs else 'takes'} {upper}"
    if rows["lower_bound"].isna().any():
        return f"{text}, and {best}."
    least = "cost less" if has_costs else "take fewer"
    return f"{text}, {best}, and none can {least} than {_total(rows, 'lower_bound')}."


def _total(rows: pd.DataFrame, column: str) -> str:
    """Format a column's sum with the costs' decimals, and one more if a mean needs it."""
    decimals = int(rows["decimals"].max())
    text = f"{math.fsum(rows[column]):.{decimals + 1}f}"
    return text.removesuffix("0").removesuffix(".")


def _with_unit(results: Results, figure: str) -> str:
    """Return a formatted size or cost with its unit, if that is known: "12 sets", "3.5 seconds"."""
    if results.measure == "size":
        return _sets(figure)
    return f"{figure} {results.cost_name}" if results.cost_name else figure


def _sets(figure: str, adjective: str = "") -> str:
    """Return a formatted number of sets with its noun, as in "1 set" or "2.5 redundant sets"."""
    return " ".join(filter(None, [figure, adjective, "set" if figure == "1" else "sets"]))


def _standing(results: Results, method: str) -> list[str]:
    """Return a sentence for each other method, on how `method` fares against it."""
    table = standings(results.summary)
    if len(table) < 2:
        return []
    pairs = {}
    for pair in pairwise(results.summary, results.against).itertuples():
        if pair.method == method:
            pairs[pair.against] = pair
        elif pair.against == method:
            pairs[pair.method] = pair._replace(
                wins=pair.losses, losses=pair.wins, effect_size=-pair.effect_size
            )
    rivals = list(table[table["method"] != method].itertuples())
    sentences = [_against(rival, pairs[rival.method]) for rival in rivals[:_MOST_RIVALS]]
    if more := len(rivals[_MOST_RIVALS:]):
        sentences.append(f"The report compares it with {counted(more, 'further method')}.")
    if table["instances"][0] < LEAST_INSTANCES:
        sentences.append(f"A test of significance needs at least {LEAST_INSTANCES} instances.")
    return sentences


def _against(rival: Any, pair: Any) -> str:
    """Return the sentence on a method's wins, ties and losses against one rival.

    `rival` is a row of the ranking, and `pair` their row of the tests, seen from the method's side.
    """
    counts = {"wins": pair.wins, "ties": pair.ties, "loses": pair.losses}
    parts = [f"{verb} on {count}" for verb, count in counts.items() if count]
    record = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    record += f" of {counted(rival.instances, 'instance')}"
    if rival.instances == 1:
        record = record.partition(" ")[0]
    gap = wording.gap(rival.gap_low, rival.gap_high)
    name = rival.method + wording.marks(rival)
    text = (
        f"Against {name}{'' if gap == wording.UNKNOWN else f' (whose gap is {gap})'}, it {record}"
    )
    if pd.isna(pair.p_holm) or pair.ties == rival.instances:
        return f"{text}."
    finding = "no significant difference"
    if pair.p_holm < LEVEL:
        finding = f"significantly {'better' if pair.effect_size > 0 else 'worse'}"
    return f"{text}: {finding} ({wording.significance(pair.p_holm, pair.effect_size)})."


def _repairs(results: Results, rows: pd.DataFrame) -> list[str]:
    """Return sentences on what dropping redundant sets and exchanging two for one would save.

    There are none if the savings are not known on every instance, or if there is nothing to gain.
    """
    if rows["repaired_mean"].isna().any():
        return []
    redundant, exchangeable = (math.fsum(rows[name]) for name in ("redundant", "exchangeable"))
    if not (redundant or exchangeable):
        if not (rows["gap_low"] > 0).any():
            return []
        return [
            "Its covers have no redundant set, and no exchange of two sets for one improves them.",
            "To do better it needs a wider search, such as that of the method weighting.",
        ]
    start = "Its covers have" if len(rows) == 1 else "In total its covers have"
    found = _sets(_count(redundant), "redundant") if redundant else "no redundant set"
    saved = "nothing"
    if exchangeable:
        saved = _sets(_count(exchangeable), "more" if redundant else "")
    remedy = "Try dropping the redundant sets"
    if exchangeable:
        remedy = "Try both" if redundant else "Try those exchanges"
    total = "its cost" if results.measure == "cost" else "it"
    return [
        f"{start} {found}, and exchanging two sets for one would save {saved}.",
        f"{remedy} first: that would bring {total} to "
        f"{_with_unit(results, _total(rows, 'repaired_mean'))}{_share_closed(rows)}.",
    ]


def _count(mean: float) -> str:
    """Format a positive mean number of sets, with at most one decimal unless it is tiny."""
    return f"{mean:.1f}".removesuffix(".0") if mean >= 0.1 else f"{mean:.1g}"


def _share_closed(rows: pd.DataFrame) -> str:
    """Return the clause on the share of the mean gap to the best covers that the repairs close."""
    beaten = int((rows["repaired_mean"] < rows["upper_bound"] * (1 - 1e-12)).sum())
    text = ""
    behind = rows[rows["gap_low"] > 0]
    if len(behind) and (behind["upper_bound"] > 0).all():
        left = (behind["repaired_mean"] / behind["upper_bound"] - 1).clip(lower=0)
        share = round(100 * (1 - math.fsum(left) / math.fsum(behind["gap_low"])), 6)
        figure = "all" if share == 100 else f"{max(0, math.floor(share))}%"
        text = f", and close {figure} of its {'' if len(rows) == 1 else 'average '}gap"
        if not rows["proven"].all():
            text += f" to the best cover{'' if len(rows) == 1 else 's'}"
    if beaten:
        text += f". That would beat the best cover on {counted(beaten, 'instance')}"
    return text
