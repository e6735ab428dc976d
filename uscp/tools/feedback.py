"""Put a score into a few sentences, for a person or for the program that writes the next method."""

from collections import Counter
from statistics import fmean

from uscp.model.costs import spelt
from uscp.model.errors import counted, printable, shortened
from uscp.tools.references import SHIPPED
from uscp.tools.scoring import ScoredInstance

_MOST_REASONS, _LONGEST_REASON = 2, 400
_LITTLE_TIME = 0.1  # of a run's limit


def feedback_on(instances: list[ScoredInstance], seconds: float | None) -> str:
    """Say how large the gap is and to what, why runs failed, and where and why the method loses.

    `seconds` is each run's time limit, or None if the runs were limited by iterations.
    """
    gap = fmean(one.gap for one in instances)
    runs = counted(sum(len(one.runs) for one in instances), "run")
    sentences = [
        f"The mean gap is {_percent(gap)}, over {runs} on {counted(len(instances), 'instance')}.",
        *_references(instances),
        *_failures(instances),
        *_losses(instances, seconds),
    ]
    return " ".join(sentences)


def _references(instances: list[ScoredInstance]) -> list[str]:
    """Say what the gaps are measured to, and what those figures rest on."""
    kinds = Counter((_reference_in_words(one), one.against, one.basis) for one in instances)
    sentences = []
    for (words, against, basis), count in kinds.most_common():
        where = "Each gap is" if len(kinds) == 1 else f"On {counted(count, 'instance')}, the gap is"
        source = basis if basis == SHIPPED else f"found here and {basis}"
        caveat = {
            "minimum": "",
            "best known": ", so the gap to the minimum may be larger",
            "lower bound": ", so the gap to the minimum may be smaller",
        }[against]
        sentences.append(f"{where} to {words} ({source}){caveat}.")
    return sentences


def _failures(instances: list[ScoredInstance]) -> list[str]:
    """Say how many runs failed, and give the commonest reasons."""
    reasons = Counter(error for one in instances for error in one.errors)
    if not reasons:
        return []
    runs = sum(len(one.runs) for one in instances)
    sentences = [
        f"{reasons.total():,} of {counted(runs, 'run')} failed, and a failed run scores as if it "
        "had taken every set."
    ]
    for reason, count in reasons.most_common(_MOST_REASONS):
        first = next(one for one in instances if reason in one.errors)
        where = f"On {printable(first.name)}"
        if count > 1:
            where += f" and in {counted(count - 1, 'other run')}"
        sentences.append(f"{where}: {shortened(printable(reason), _LONGEST_REASON).rstrip('.')}.")
    return sentences


def _losses(instances: list[ScoredInstance], seconds: float | None) -> list[str]:
    """Say where the covers are worst, and what to try. Failed runs play no part."""
    covers = [(one, run) for one in instances for run in one.runs if run.error is None]
    if not covers:
        return []
    of_all = f"of {counted(len(covers), 'cover')}"
    behind = [(one, run) for one, run in covers if run.cost > one.reference]
    sentences = [f"{len(behind):,} {of_all} {'has' if len(behind) == 1 else 'have'} a gap."]
    if not behind:
        sentences = ["No cover has a gap."]
    if beaten := [(one, run) for one, run in covers if run.cost < one.reference]:
        one, run = beaten[0]
        sentences.append(
            f"On {printable(one.name)}, its {spelt(run.cost)} beats {_reference_in_words(one)} "
            f"of {spelt(one.reference)}."
        )
    if not behind:
        return sentences
    one, run = max(behind, key=lambda pair: pair[1].cost / (pair[0].reference or 1e-300))
    found = f"costs {spelt(run.cost)}" if one.has_costs else f"has {counted(int(run.cost), 'set')}"
    sentences.append(
        f"The worst is on {printable(one.name)} ({counted(one.n_elements, 'element')}, "
        f"{counted(one.n_sets, 'set')}): it {found}, against {_reference_in_words(one)} of "
        f"{spelt(one.reference)}."
    )
    if redundant := sum(run.is_redundant for _, run in covers):
        sentences.append(
            f"In {redundant:,} {of_all}, a set is redundant: the other sets hold all its "
            "elements, so it can be dropped."
        )
    if seconds and all(run.seconds < _LITTLE_TIME * seconds for x in instances for run in x.runs):
        sentences.append(f"No run used a tenth of its {seconds:g} s, so there is time to search.")
    return sentences


def _reference_in_words(one: ScoredInstance) -> str:
    """Name what an instance's gap is measured to, as in "the best known size"."""
    if one.against == "best known":
        return "the best known cost" if one.has_costs else "the best known size"
    return "the proven minimum" if one.against == "minimum" else "a lower bound"


def _percent(gap: float) -> str:
    """Write a fraction as a percentage, with enough digits that no gap looks like none."""
    return f"{gap:.2%}" if abs(gap) >= 1e-4 or not gap else f"{100 * gap:.1g}%"
