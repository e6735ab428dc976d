"""What `uscp.compare` returns."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from uscp.analysis.results import Results
from uscp.model.errors import InputError, unknown
from uscp.report.data import public_tables
from uscp.report.folder import write_report
from uscp.report.notebook import notebook_html
from uscp.report.terminal import table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """A study's tables, with the columns of `uscp compare --json`. It prints as the gap table."""

    instances: pd.DataFrame
    summary: pd.DataFrame
    runs: pd.DataFrame
    problems: list[str]
    """Why the command would exit 1: failed runs, contradictions, and the gates that it fails."""

    def __init__(self, results: Results, problems: Sequence[str] = ()) -> None:
        self._results, self.problems = results, list(problems)
        tables = {name: frame.copy() for name, frame in public_tables(results).items()}
        self.instances, self.summary, self.runs = (
            tables["instances"],
            tables["summary"],
            tables["runs"],
        )

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the report in all its forms into the `folder`, which is made if need be.

        Returns:
            The path of its `report.html`.
        """
        write_report(self._results, Path(folder))
        return Path(folder, "report.html")

    def plot(self, kind: str = "ranges") -> "Figure":
        """Draw one of the report's plots.

        Args:
            kind: `"ranges"`, `"profile"`, `"time-to-target"`, `"features"`, or an instance's name
                for its sizes over time.

        Returns:
            A matplotlib figure.
        """
        from uscp.report import plots

        results = self._results
        covered = {
            one.name: one for one in results.instances.dropna(subset="upper_bound").itertuples()
        }
        if not covered:
            raise InputError("no run found a cover, so there is nothing to plot")
        with plots.plot_style():
            if kind in plots.OVERALL:
                return plots.OVERALL[kind](results, plots.WIDE)
            if kind in covered:
                return plots.convergence_alone(results, covered[kind])
        raise unknown("plot", kind, [*plots.OVERALL, *covered])

    def _repr_html_(self) -> str:
        return notebook_html(self._results)

    def __repr__(self) -> str:
        return table(self._results).plain
