"""The scored tables of a study, from which every report is made.

A study is scored in whole units of cost, so that comparisons are exact. The tables are then
converted to the user's own numbers.
"""

from dataclasses import dataclass, replace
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
"""The columns that hold a cost or a bound, by the name of their table in `Results`.

They are floats only if some costs have decimals.
"""


def in_amounts(instances: pd.DataFrame, summary: pd.DataFrame, runs: pd.DataFrame) -> Tables:
    """Return the three tables with costs and bounds in the user's own numbers.

    They come in as integers, which count each instance's `cost_unit`. The summary also gains the
    column `decimals`: the number of decimal places of each row's costs.
    """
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

    for name in ("mean", "sd", "repaired_mean"):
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
    """A study's results as tables of instances, of runs, and of each method's gaps.

    It also holds what a report says about how the runs were made.
    """

    instances: pd.DataFrame
    """A row for each instance, with its dimensions, its bounds and its best cover."""
    summary: pd.DataFrame
    """A row for each instance and method, with the best and mean objective, and the gaps."""
    runs: pd.DataFrame
    """A row for each finished run of a method or solver, failed ones included."""
    commands: list[str]
    """The commands that repeat the study."""
    environments: list[dict[str, Any]]
    """The hardware and software versions of each distinct machine that made runs."""
    missing: int
    """The number of methods' runs that were planned and not made, as after an interruption."""
    published: list[list[str]]
    """A table of results from the literature, header first. It is only shown, and never scored."""
    setup: list[dict[str, Any]]
    """A dict for each method.

    It has the method's label (`method`), its `budgets`, the values of its `parameters`, and whether
    it is the user's `own`.
    """
    against: str | None
    """The method that the verdict is about, and that is tested against each of the others.

    If it is None, the verdict is about the user's own methods, and every pair is tested.
    """
    at_time: float | None
    """The seconds after which `--at-time` makes the report treat runs as stopped, or None."""
    cost_name: str | None
    """The word for what the costs count, such as "seconds", if that is known."""
    warnings: list[str]
    """A sentence for each sign that an instance's file was misread."""
    short_labels: dict[str, str]
    """The labels by which people are shown the variants of one method, by their whole labels."""

    def for_reading(self) -> "Results":
        """Return these results with the `short_labels`, for tables and plots that people read.

        Files and tables for programs keep the whole labels, which do not depend on other methods.
        """
        if not (short := self.short_labels):
            return self
        return replace(
            self,
            summary=self.summary.replace({"method": short}),
            runs=self.runs.replace({"method": short}),
            setup=[one | {"method": short.get(one["method"], one["method"])} for one in self.setup],
            against=self.against and short.get(self.against, self.against),
            short_labels={},
        )

    @property
    def methods(self) -> list[str]:
        return list(self.summary["method"].unique())

    @property
    def subjects(self) -> list[str]:
        """The methods that the verdict is about: that of `against`, or else the user's own."""
        chosen = [one["method"] for one in self.setup if one.get("own")]
        if self.against is not None:
            chosen = [self.against]
        return [method for method in self.methods if method in chosen]

    @property
    def measure(self) -> str:
        """The word for the objective: "cost" if any instance has costs, and otherwise "size"."""
        return "cost" if self.instances["cost_unit"].notna().any() else "size"

    @property
    def has_likely_minimum(self) -> bool:
        """Whether any instance has a probabilistic lower bound, which assumes that it is random."""
        return bool(self.instances["likely_minimum"].notna().any())

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `runs` that ended in an error."""
        return self.runs[self.runs["error"].notna()]

    @property
    def solver_runs(self) -> pd.DataFrame:
        """The rows of `runs` for solvers that ran without error.

        Bounds that uscp ships or the user supplied are listed there as solvers' runs too, and are
        left out.
        """
        runs = self.runs[self.runs["stop"] != "given"]
        return runs[(runs["kind"] == "solver") & runs["error"].isna()]

    @property
    def contradictions(self) -> list[str]:
        """A message for each instance on which a claimed lower bound exceeds a known cover."""
        found = self.instances.dropna(subset="contradiction")
        return [f"{row.name}: {row.contradiction}" for row in found.itertuples()]


def score(instances: pd.DataFrame, runs: pd.DataFrame, **about: Any) -> Results:
    """Work out bounds and gaps from the tables of instances and runs, and return the results.

    In both tables, costs are integers that count the instance's `cost_unit`. `about` holds the
    remaining fields of `Results`.
    """
    instances = with_bounds(instances, runs)
    runs = without_impossible(instances, runs)
    tables = in_amounts(instances, summarise(instances, runs), runs)
    return Results(*tables, **about)
