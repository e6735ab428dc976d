"""The machine-readable forms of a study's results: report.json, and tidy CSV."""

import json
import math
from typing import Any

import pandas as pd

from uscp.formats.writing import as_text
from uscp.model.costs import spelt
from uscp.study.analysis.results import EXACT, Results
from uscp.study.analysis.summaries import by_size

FORMAT = 1
_INSTANCE_COLUMNS = [
    "name",
    "elements",
    "sets",
    "lower_bound",
    "bound_source",
    "upper_bound",
    "proven",
    "best_known",
    "cover",
    "checked_bound",
    "best_known_source",
    "nonzeros",
    "fingerprint",
    "contradiction",
    "sample_of",
    "likely_minimum",
    "not_random",
    "cost_unit",
    "checked_in_run",
    "bound_command",
    "recorded_in",
]
_PRIVATE_RUN_COLUMNS = [
    "trace",
    "cover",
    "proof",
    "output",
    "seconds_left",
    "redundant",
    "exchangeable",
    "repaired",
]


def public_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Return, by name, the tables of results whose columns other programs may rely on.

    They are offered as DataFrames and in report.json.
    """
    return {
        "instances": results.instances[_INSTANCE_COLUMNS].astype({"cost_unit": float}),
        "summary": results.summary.drop(columns="decimals"),
        "runs": results.runs.drop(columns=_PRIVATE_RUN_COLUMNS),
        "samples": by_size(results.instances, results.summary),
    }


def traces(results: Results) -> pd.DataFrame:
    """Tabulate the time and objective of each improvement in each run without error."""
    runs = results.runs[results.runs["error"].isna()]
    has_costs = set(results.instances["name"][results.instances["cost_unit"].notna()])
    rows = [
        (run.instance, run.method, run.seed, when, None if run.instance in has_costs else n, n)
        for run in runs.itertuples()
        for when, n in run.trace
    ]
    return pd.DataFrame(
        rows, columns=["instance", "method", "seed", "seconds", "size", "cost"], dtype=object
    )


def json_text(results: Results) -> str:
    """Return the text of report.json: the public tables, and how the study was made."""
    tables = {name: _records(table) for name, table in public_tables(results).items()}
    about = {
        "unfinished_runs": results.missing,
        "commands": results.commands,
        "environments": results.environments,
        "setup": results.setup,
        "against": results.against,
        "at_time": results.at_time,
        "cost_name": results.cost_name,
        "warnings": results.warnings,
    }
    # A row a line keeps the document easy to search, and to compare between two studies.
    parts = [f'"format": {FORMAT}']
    for name, rows in tables.items():
        parts.append(
            f'"{name}": [\n'
            + ",\n".join("  " + json.dumps(row, allow_nan=False) for row in rows)
            + "\n]"
        )
    parts += [f'"{name}": {json.dumps(value)}' for name, value in about.items()]
    return "{" + ",\n".join(parts) + "}\n"


def csv_text(table: pd.DataFrame) -> str:
    """Return the table as CSV, with costs and bounds in full and without covers or tracebacks."""
    texts = table.drop(columns=["cover", "traceback"], errors="ignore").astype(object)
    for column in texts.columns.intersection([c for some in EXACT.values() for c in some]):
        texts[column] = texts[column].map(lambda cost: cost if pd.isna(cost) else spelt(cost))
    return texts.map(_csv_cell).to_csv(index=False, lineterminator="\n")


def _csv_cell(cell: Any) -> str:
    """Return a value as CSV shows it, with text guarded against being read as a formula."""
    if isinstance(cell, str):
        return as_text(cell)
    if pd.isna(cell):
        return ""
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the table's rows as dicts for JSON, with None for missing and infinite values.

    The gap above a bound of 0 is infinite, and JSON has no word for that.
    """
    cells = table.astype(object)
    unbounded = (
        table.select_dtypes(float).eq(math.inf).reindex(columns=table.columns, fill_value=False)
    )
    return cells.where(table.notna() & ~unbounded, None).to_dict("records")
