"""The result of `uscp.compare`, and the line that shows its progress in a notebook."""

import os
import sys
import time
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from uscp.model.errors import InputError, printable, unknown
from uscp.report.data import public_tables
from uscp.report.folder import write_report
from uscp.report.html import notebook_html
from uscp.report.terminal import table
from uscp.study.analysis.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """The result of `uscp.compare`: tables with the columns of `uscp compare --json`.

    It prints as the table of each method's gap to the minimum on each instance.
    """

    instances: pd.DataFrame
    summary: pd.DataFrame
    runs: pd.DataFrame
    problems: list[str]
    """One sentence for each reason why `uscp compare` would exit 1.

    That is a failed run, results that contradict each other, or a method that did worse than
    `fail_above`, `fail_above_best_known`, `fail_behind` or `baseline` allows.
    """
    warnings: list[str]
    """A sentence for each sign that an instance's file was misread."""

    def __init__(self, results: Results, problems: Sequence[str] = ()) -> None:
        self.warnings = list(results.warnings)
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
            kind: `"ranges"`, `"spread"`, `"profile"`, `"time-to-target"`, `"features"`, or an
                instance's name for its sizes over time.

        Returns:
            A matplotlib figure.
        """
        from uscp.report import plots

        results = self._results.for_reading()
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
        return notebook_html(self._results.for_reading())

    def __repr__(self) -> str:
        return table(self._results.for_reading()).plain


_REFRESH_SECONDS = 0.25


def in_notebook() -> bool:
    """Return whether this code runs in a Jupyter kernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class NotebookProgress:
    """Shows a study's progress in a notebook, as one changing line that needs no widgets."""

    def begin(self, to_do: int, stored: int, cores: int, length: str) -> None:
        self._done, self._total, self._shown = 0, to_do, 0.0
        self._stored = f", and {stored:,} more are stored" if stored else ""
        display = sys.modules["IPython.display"].display
        self._line = display(self._content("starting"), raw=True, display_id=True)

    def advance(self, runs: int, doing: str) -> None:
        self._done += runs
        if self._done >= self._total or time.monotonic() > self._shown + _REFRESH_SECONDS:
            self._shown = time.monotonic()
            self._line.update(self._content(doing), raw=True)

    def _content(self, doing: str) -> dict[str, str]:
        text = f"{self._done:,} of {self._total:,} runs done{self._stored}"
        if self._done < self._total:
            text += f": {printable(doing)}"
        bar = f'<progress value="{self._done}" max="{self._total}"></progress>'
        return {"text/plain": text, "text/html": f"{bar} {escape(text)}"}
