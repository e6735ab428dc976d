"""Where a study's methods are significantly worse than in an earlier study."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from uscp.study.analysis.permutation import TwoSamples, second_is_larger
from uscp.study.analysis.results import Results

LEVEL = 0.02
"""The most that the chance of any false alarm can be. Half of it goes to the tests over all
instances, and half to those on single ones, each by Bonferroni's rule."""
_MOST_RUNS = 100


@dataclass(frozen=True)
class Change:
    """A method's sizes on one instance. A failed or late run has an infinite size."""

    method: str
    instance: str
    before: list[float]
    after: list[float]
    repeats: bool
    """Whether the method draws nothing at random, so that any change is real."""

    @property
    def is_worse(self) -> bool:
        return _standing(self.after) > _standing(self.before)


@dataclass(frozen=True)
class Regression:
    method: str
    changes: list[Change]
    """The instances on which it is worse."""
    p_value: float | None
    """None for a method that draws nothing at random."""


def changes_between(baseline: Results, results: Results) -> list[Change]:
    """Methods are matched by their labels, and instances by their content."""
    before = {key: runs for key, _, runs in _groups(baseline)}
    return [
        Change(
            key[0],
            name,
            _sizes(before[key]),
            _sizes(runs),
            all(_repeats(each) for each in (runs, before[key])),
        )
        for key, name, runs in _groups(results)
        if key in before
    ]


def regressions(changes: list[Change]) -> Iterator[Regression]:
    """For each method, the single instances that show it to be worse, or else all of them."""
    methods = list(dict.fromkeys(change.method for change in changes))
    for method in methods:
        own = [change for change in changes if change.method == method]
        strata = [TwoSamples(change.before, change.after) for change in own]
        worse = [change for change in own if change.is_worse]
        if (p_value := second_is_larger(strata)) <= LEVEL / 2 / len(methods) and worse:
            yield Regression(method, worse, p_value)
            continue
        for change, stratum in zip(own, strata, strict=True):
            if change.repeats and change.is_worse:
                yield Regression(method, [change], None)
            elif (p_value := second_is_larger([stratum])) <= LEVEL / 2 / len(changes):
                yield Regression(method, [change], p_value)


def powerless(changes: list[Change]) -> list[str]:
    """The methods with so few runs that no result of theirs could be significant."""
    orders: dict[str, float] = {}
    for change in changes:
        ways = math.comb(len(change.before) + len(change.after), len(change.after))
        orders[change.method] = orders.get(change.method, 1.0) * (
            math.inf if change.repeats else ways
        )
    return [method for method, ways in orders.items() if 1 / ways > LEVEL / 2 / len(orders)]


def _groups(results: Results) -> Iterator[tuple[tuple[str, str], str, pd.DataFrame]]:
    fingerprints = results.instances.set_index("name")["fingerprint"]
    made = results.runs[results.runs["kind"] == "method"]
    first = ~made["instance"].map(fingerprints.duplicated()).astype(
        bool
    )  # a copy has the same runs
    for (method, name), runs in made[first].groupby(["method", "instance"], sort=False):
        yield (method, fingerprints[name]), name, runs[:_MOST_RUNS]


def _sizes(runs: pd.DataFrame) -> list[float]:
    return runs["cost"].astype(float).where(~runs["late"]).fillna(math.inf).tolist()


def _repeats(runs: pd.DataFrame) -> bool:
    return bool((runs["seed"].isna() & ~runs["stop"].isin(["reported", "imported"])).all())


def _standing(sizes: list[float]) -> tuple[float, float]:
    finite = [size for size in sizes if size < math.inf]
    return -len(finite) / len(sizes), sum(finite) / max(1, len(finite))
