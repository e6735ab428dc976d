"""From the whole units in which a study is scored to the user's own numbers."""

from fractions import Fraction
from typing import Any

import pandas as pd

from uscp.model.costs import decimals_of
from uscp.proof.units import amount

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
