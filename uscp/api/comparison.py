"""What `uscp.compare` returns."""

import os
from pathlib import Path

import pandas as pd

from uscp.analysis.results import Results
from uscp.report.data import public_tables
from uscp.report.folder import write_report
from uscp.report.terminal import table


class Comparison:
    """A study's tables, with the columns of `uscp compare --json`. It prints as the gap table."""

    instances: pd.DataFrame
    summary: pd.DataFrame
    runs: pd.DataFrame

    def __init__(self, results: Results) -> None:
        self._results = results
        tables = {name: frame.copy() for name, frame in public_tables(results).items()}
        self.instances, self.summary, self.runs = (
            tables["instances"],
            tables["summary"],
            tables["runs"],
        )

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the report in all its forms, and give the path of `report.html`."""
        write_report(self._results, Path(folder))
        return Path(folder, "report.html")

    def __repr__(self) -> str:
        return table(self._results).plain
