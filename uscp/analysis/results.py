"""The tables of a study, scored."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from uscp.analysis.amounts import in_amounts
from uscp.analysis.gaps import summarise, with_bounds, without_impossible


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
