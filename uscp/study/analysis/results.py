"""The tables of a study, scored.

From the whole units in which a study is scored to the user's own numbers.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pandas as pd

from uscp.model.costs import decimals_of
from uscp.proof.units import amount
from uscp.study.analysis.gaps import summarise, with_bounds, without_impossible

Tables = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]
EXACT = {
    "instances": [
        "lower_bound",
        "checked_bound",
        "checked_in_run",
        "upper_bound",
        "best_known",
        "target",
    ],
    "summary": ["best"],
    "runs": ["cost", "bound", "checked_bound", "checked_in_run"],
}
"""The columns that hold a cost or a bound. They are floats only if some costs have decimals."""


def in_amounts(instances: pd.DataFrame, summary: pd.DataFrame, runs: pd.DataFrame) -> Tables:
    """The summary also gains the `decimals` of each row's costs."""
    units: dict[str, Fraction] = {
        row.name: row.cost_unit or Fraction(1) for row in instances.itertuples()
    }
    summary = summary.assign(decimals=[decimals_of(units[name]) for name in summary["instance"]])
    if all(unit == 1 for unit in units.values()):
        return instances, summary, runs
    kind = "Int64" if all(unit.denominator == 1 for unit in units.values()) else "Float64"

    def converted(table: pd.DataFrame, key: str, columns: list[str]) -> pd.DataFrame:
        def column(name: str) -> Any:
            cells = zip(table[key], table[name], strict=True)
            return pd.array(
                [None if pd.isna(n) else amount(int(n), units[at]) for at, n in cells], kind
            )

        return table.assign(**{name: column(name) for name in columns})

    for name in ("mean", "sd"):
        cells = zip(summary["instance"], summary[name], strict=True)
        summary[name] = [n * units[at].numerator / units[at].denominator for at, n in cells]
    traces = [
        [(when, amount(cost, units[run.instance])) for when, cost in run.trace]
        for run in runs.itertuples()
    ]
    return (
        converted(instances, "name", EXACT["instances"]),
        converted(summary, "instance", EXACT["summary"]),
        converted(runs, "instance", EXACT["runs"]).assign(
            trace=pd.Series(traces, runs.index, object)
        ),
    )


@dataclass(frozen=True, eq=False)
class Results:
    instances: pd.DataFrame
    summary: pd.DataFrame
    runs: pd.DataFrame
    commands: list[str]
    environments: list[dict[str, Any]]
    missing: int
    """Runs of methods that were planned and not made, because the study was interrupted."""
    published: list[list[str]]
    """A header and rows from the literature. They enter no figure."""
    setup: list[dict[str, Any]]
    """Each `method`'s `budgets`, and the values of its `parameters`."""
    against: str | None
    at_time: float | None

    @property
    def methods(self) -> list[str]:
        return list(self.summary["method"].unique())

    @property
    def measure(self) -> str:
        """The word for what is minimised."""
        return "cost" if self.instances["cost_unit"].notna().any() else "size"

    @property
    def has_likely_minimum(self) -> bool:
        return bool(self.instances["likely_minimum"].notna().any())

    @property
    def failures(self) -> pd.DataFrame:
        return self.runs[self.runs["error"].notna()]

    @property
    def solver_runs(self) -> pd.DataFrame:
        """The runs of solvers that did not fail. A bound that was given is no run."""
        runs = self.runs[self.runs["stop"] != "given"]
        return runs[(runs["kind"] == "solver") & runs["error"].isna()]

    @property
    def contradictions(self) -> list[str]:
        found = self.instances.dropna(subset="contradiction")
        return [f"{row.name}: {row.contradiction}" for row in found.itertuples()]


def score(instances: pd.DataFrame, runs: pd.DataFrame, **about: Any) -> Results:
    """What is said `about` the study fills the other fields of the result."""
    instances = with_bounds(instances, runs)
    runs = without_impossible(instances, runs)
    tables = in_amounts(instances, summarise(instances, runs), runs)
    return Results(*tables, **about)
