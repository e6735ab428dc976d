"""Find the methods that are significantly worse than in an earlier study (`--baseline`)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import pandas as pd

from uscp.study.analysis.permutation import TwoSamples, second_is_larger
from uscp.study.analysis.results import Results

LEVEL = 0.02
"""The greatest chance of wrongly finding any method worse than in the baseline study.

Half of it goes to the tests over all instances, and half to those on single ones, each by
Bonferroni's rule.
"""
_MOST_RUNS = 100
"""The most runs of a method on one instance that enter a test, from each study."""


@dataclass(frozen=True)
class BeforeAndAfter:
    """The objectives of one method's runs on one instance, in the baseline and in the new study.

    A failed or late run has an infinite objective.
    """

    method: str
    instance: str
    before: list[float]
    after: list[float]
    is_deterministic: bool
    """Whether the method draws nothing at random, so that any change is real."""

    @property
    def is_worse(self) -> bool:
        """Whether the method does worse on the instance than in the baseline study.

        It does if a greater share of its runs fail or miss the deadline, or the same share do and
        the others' mean objective is higher.
        """
        return _badness(self.after) > _badness(self.before)


@dataclass(frozen=True)
class Regression:
    """A finding that a method is worse than in the baseline study."""

    method: str
    changes: list[BeforeAndAfter]
    """The method's earlier and present results on the instances where it is worse."""
    p_value: float | None
    """The permutation test's one-sided p-value.

    None for a deterministic method, which needs none.
    """

    @property
    def effect_size(self) -> float:
        """Cliff's delta, as a mean over the `changes`: 1 if every new run is worse than every old.

        It is the share of pairs of an old and a new run in which the new one is worse, less the
        share in which it is better.
        """
        return fmean(
            fmean((new > old) - (new < old) for old in change.before for new in change.after)
            for change in self.changes
        )


def changes_between(baseline: Results, results: Results) -> list[BeforeAndAfter]:
    """Pair the two studies' results, for each method and instance that both have.

    Methods are matched by their labels, and instances by their content.
    """
    before = {key: runs for key, _, runs in _groups(baseline)}
    return [
        BeforeAndAfter(
            key[0],
            name,
            _objectives(before[key]),
            _objectives(runs),
            all(_is_deterministic(each) for each in (runs, before[key])),
        )
        for key, name, runs in _groups(results)
        if key in before
    ]


def regressions(changes: list[BeforeAndAfter]) -> Iterator[Regression]:
    """Yield the significant deteriorations among the paired results.

    Each method is first tested over all its instances together. Only if that finds nothing is it
    tested on each instance alone.
    """
    methods = list(dict.fromkeys(change.method for change in changes))
    for method in methods:
        own = [change for change in changes if change.method == method]
        strata = [TwoSamples(change.before, change.after) for change in own]
        worse = [change for change in own if change.is_worse]
        if (p_value := second_is_larger(strata)) <= LEVEL / 2 / len(methods) and worse:
            yield Regression(method, worse, p_value)
            continue
        for change, stratum in zip(own, strata, strict=True):
            if change.is_deterministic and change.is_worse:
                yield Regression(method, [change], None)
            elif (p_value := second_is_larger([stratum])) <= LEVEL / 2 / len(changes):
                yield Regression(method, [change], p_value)


def powerless(changes: list[BeforeAndAfter]) -> list[str]:
    """Return the methods with too few runs to be found significantly worse than the baseline."""
    orders: dict[str, float] = {}
    for change in changes:
        ways = math.comb(len(change.before) + len(change.after), len(change.after))
        orders[change.method] = orders.get(change.method, 1.0) * (
            math.inf if change.is_deterministic else ways
        )
    return [method for method, ways in orders.items() if 1 / ways > LEVEL / 2 / len(orders)]


def _groups(results: Results) -> Iterator[tuple[tuple[str, str], str, pd.DataFrame]]:
    """Yield ((method, fingerprint), instance name, runs) for each method and distinct instance."""
    fingerprints = results.instances.set_index("name")["fingerprint"]
    made = results.runs[results.runs["kind"] == "method"]
    # An instance that is in the study twice has the same runs both times, so only the first counts.
    first = ~made["instance"].map(fingerprints.duplicated()).astype(bool)
    for (method, name), runs in made[first].groupby(["method", "instance"], sort=False):
        yield (method, fingerprints[name]), name, runs[:_MOST_RUNS]


def _objectives(runs: pd.DataFrame) -> list[float]:
    """Return each run's size or cost, with infinity for a failed or late run."""
    return runs["cost"].astype(float).where(~runs["late"]).fillna(math.inf).tolist()


def _is_deterministic(runs: pd.DataFrame) -> bool:
    """Whether these runs are deterministic: none has a seed or was made outside uscp."""
    return bool((runs["seed"].isna() & ~runs["stop"].isin(["reported", "imported"])).all())


def _badness(objectives: list[float]) -> tuple[float, float]:
    """Return a sort key for a method's runs, in which greater is worse.

    It compares first the share of failed or late runs, and then the mean objective of the others.
    """
    finite = [value for value in objectives if value < math.inf]
    return -len(finite) / len(objectives), sum(finite) / max(1, len(finite))
