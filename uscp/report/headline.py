"""The headline that opens a report: what the study found, in a few sentences.

Each sentence must be true of the tables below it.
"""

import math
from itertools import chain

import pandas as pd

from uscp.model.errors import counted, listed
from uscp.report import setup, wording
from uscp.report.verdict import verdict_on
from uscp.report.wording import percent
from uscp.study.analysis.results import Results
from uscp.study.analysis.statistics import LEAST_INSTANCES, LEVEL, common, pairwise, standings

_MOST_VERDICTS = 3
_MOST_TELLING_GAP = 0.3  # a greedy rule mostly does better, so a higher limit tells nothing


def answer(results: Results) -> list[str]:
    """Return the sentences that sum up a study, in the order of `paragraphs`."""
    return [sentence for paragraph in _sentences(results) for sentence in paragraph]


def paragraphs(results: Results) -> list[str]:
    """Return the paragraphs that sum up a study: the verdict, and then its bounds and caveats.

    The verdict is about the user's own methods, or that of `--against`. With neither, it is about
    the method that ranks first.
    """
    return [" ".join(paragraph) for paragraph in _sentences(results) if paragraph]


def _sentences(results: Results) -> list[list[str]]:
    """Return the sentences of each of the headline's paragraphs, of which some may be empty."""
    instances = results.instances
    warnings = [f"Contradiction on {text}." for text in results.contradictions]
    if instances["sample_of"].notna().any():
        warnings.append(wording.ON_SAMPLES)
    if results.missing:
        warnings.append(
            f"The study is unfinished: {counted(results.missing, 'run')} still to make."
        )
    closing = _minima(instances, results.measure) + _caveats(results)
    doubts = [[f"Warning: {text}"] for text in results.warnings]
    return [warnings, *doubts, *_verdicts(results), closing]


def _verdicts(results: Results) -> list[list[str]]:
    """Return the paragraphs on the methods that the verdict is about, the best of them first."""
    table = standings(results.summary)
    if not results.subjects:
        return [_ranking(results, table) + _gaps(results, table.iloc[0])] if len(table) else []
    places = {method: place for place, method in enumerate(table["method"])}
    subjects = sorted(results.subjects, key=lambda method: places.get(method, 0))
    if len(subjects) == 1:
        return verdict_on(results, subjects[0])
    # With several, each gets one paragraph, so that it is clear which method "it" is.
    found = [list(chain(*verdict_on(results, one))) for one in subjects[:_MOST_VERDICTS]]
    ranking = _ranking(results, table) if len(table) else []
    if others := subjects[_MOST_VERDICTS:]:
        ranking.append(f"For the verdict on {listed(others)}, name one with --against.")
    return [*found, ranking]


def _ranking(results: Results, table: pd.DataFrame) -> list[str]:
    """Return the sentences that say which method leads `table`, the methods by mean rank.

    A method is called the best only if it is significantly better than each of the others.
    """
    if len(table) == 1:
        return []
    first = table["method"][table["mean_rank"] == table["mean_rank"][0]]
    count = int(table["instances"][0])
    where = ""
    if count < len(results.instances):
        where = f" on the {counted(count, 'instance')} with results for each"
    if len(first) > 1:
        lead = f"{' and '.join(first)} tie for the first mean rank{where}"
    else:
        lead = f"{first[0]} has the first mean rank of the {len(table)} methods{where}"
    if count < LEAST_INSTANCES:
        return [f"{lead}, but a test needs {LEAST_INSTANCES} instances."]
    pairs = pairwise(results.summary)
    own = pairs[pairs["method"] == first[0]]
    if len(first) == 1 and ((own["p_holm"] < LEVEL) & own["is_ahead"]).all():
        return [
            f"The best of the {len(table)} methods{where} is {first[0]}, which differs "
            f"significantly from each of the others ({_p_values(own)})."
        ]
    close = own[own["p_holm"] >= LEVEL]
    sentences = [f"{lead}."]
    if len(close):
        sentences.append(_no_difference(first[0], close))
    return sentences


def _no_difference(method: str, pairs: pd.DataFrame) -> str:
    """Return the sentence that `method` does not differ significantly from some other methods.

    `pairs` has a row for each of them, with the p-value of its test against `method`.
    """
    others = " or ".join(
        f"{one.against} ({wording.significance(one.p_holm, one.effect_size)})"
        for one in pairs.itertuples()
    )
    return f"There is no significant difference between {method} and {others}."


def _p_values(pairs: pd.DataFrame) -> str:
    """Return the greatest Holm-corrected p-value and the least effect size of tests between pairs.

    They are given as a phrase, such as "p at most 0.020, effect size at least 0.85".
    """
    most, least = pairs["p_holm"].max(), pairs["effect_size"].min()
    if len(pairs) == 1:
        return wording.significance(most, least)
    p_value = "p < 0.001" if most < 0.001 else f"p at most {wording.p_value(most)}"
    return f"{p_value}, effect size at least {wording.effect_size(least)}"


def _gaps(results: Results, first: pd.Series) -> list[str]:
    """Return sentences on how far the leading method is from the minimum.

    `first` is its row of the ranking. The figures are exact where the minimum is proven. Elsewhere
    they are relative to the best known size and to the lower bound.
    """
    name = first["method"]
    measure = results.measure
    rows = common(results.summary)
    if first["failed"] or first["late"]:
        return [f"Runs of {name} failed or were late, so the gaps flatter it."]
    rows = rows[rows["method"] == name]
    is_proven = rows["instance"].map(results.instances.set_index("name")["proven"]).astype(bool)
    proven, others = rows[is_proven], rows[~is_proven]
    sentences = []
    owner = f"the mean {measure} of {name}"
    if first["reported"]:
        owner += ", as reported,"
    if len(proven):
        where = f"On the {counted(len(proven), 'instance')} with a proven minimum, {owner} is"
        gaps = proven["gap_high"]
        if not gaps.any():
            sentences.append(f"{where} that minimum.")
        elif (gaps == math.inf).any():
            sentences.append("Above a lower bound of 0, the gap has no upper end.")
        else:
            worst = f" on average, and {percent(gaps.max())} at worst" if len(gaps) > 1 else ""
            sentences.append(f"{where} {percent(gaps.mean())} above it{worst}.")
    figures = []
    if len(others) and others["gap_best_known"].notna().all():
        excess = others["gap_best_known"].mean()
        side = "below" if excess < 0 else "above"
        figures.append(f"{percent(abs(excess))} {side} the best known {measure}")
    if len(others) and (most := others["gap_high"].mean(skipna=False)) <= _MOST_TELLING_GAP:
        figures.append(f"at most {percent(most, +1)} above the minimum")
    if figures:
        where = f"On the {counted(len(others), 'open instance')}, {owner} is"
        average = ", on average" if len(others) > 1 else ""
        sentences.append(f"{where} {' and '.join(figures)}{average}.")
    elif others["gap_high"].isna().any():
        sentences.append("Without a lower bound for each instance, the gap has no upper end.")
    elif len(others):
        sentences.append("Where the minimum is open, the lower bounds are too weak to say much.")
    return sentences


def _minima(instances: pd.DataFrame, measure: str) -> list[str]:
    """Return sentences on which instances' minima are proven, and which are still open.

    They also say where a cover beats the best known size, or the probabilistic lower bound of a
    random instance. `measure` is the word "size" or "cost".
    """
    unproven = instances[~instances["proven"]]
    sentences = [
        f"The minimum is proven on {len(instances) - len(unproven)} of "
        f"{counted(len(instances), 'instance')}."
    ]
    sentences += wording.lower_bounds(instances)
    bounded = unproven.dropna(subset=["lower_bound", "upper_bound"])[:5]
    if len(bounded):
        spans = ", ".join(f"{one.name} ({wording.bounds(one)})" for one in bounded.itertuples())
        more = len(unproven) - len(bounded)
        sentences.append(f"Still open: {spans}{f' and {more} more' if more else ''}.")
    beaten = instances["name"][(instances["upper_bound"] < instances["best_known"]).fillna(False)]
    if len(beaten):
        sentences.append(
            f"A checked cover beats the best known {measure} on {listed(list(beaten))}."
        )
    if len(planted := instances["name"][instances["not_random"]]):
        sentences.append(
            f"A cover beats the likely minimum of {listed(list(planted))}, so that figure is "
            "dropped: such an instance is not random, or is a draw of less than 1 in 100."
        )
    return sentences


def _caveats(results: Results) -> list[str]:
    """Return caveats on failed, late or unchecked runs, unequal budgets and low CPU time."""
    failed, late, reported = (int(results.summary[c].sum()) for c in ("failed", "late", "reported"))
    solvers = len(results.failures) - failed
    caveats = []
    if failed:
        caveats.append(f"{counted(failed, 'run')} of methods failed, and a failed run ranks last.")
    if late:
        caveats.append(
            f"{counted(late, 'run')} had no cover by the deadline, and a late run wins nothing."
        )
    if solvers:
        caveats.append(f"{counted(solvers, 'run')} of solvers failed.")
    if reported:
        caveats.append(
            f"{counted(reported, results.measure)} came as reported, with no cover to check."
        )
    budgets = {
        one["method"]: " or ".join(one["budgets"]) for one in results.setup if one["budgets"]
    }
    if len(set(budgets.values())) > 1:
        each = "; ".join(f"{method} had {budget}" for method, budget in budgets.items())
        caveats.append(f"The budgets are unequal, so the ranks are no fair comparison: {each}.")
    if shares := setup.low_cpu_shares(results):
        each = ", ".join(f"{method} {share:.0%}" for method, share in shares.items())
        caveats.append(f"Some methods got or used much less than a core: {each}.")
    return caveats
