"""Build the tables that have a column for each method, as papers print them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import pandas as pd

from uscp.model.errors import printable
from uscp.report import wording
from uscp.report.cells import Cell, ReportTable, best_if, count, figure, gap
from uscp.report.wording import marks
from uscp.study.analysis import statistics, summaries
from uscp.study.analysis.results import Results
from uscp.study.analysis.summaries import class_means


def paper_tables(results: Results) -> list[ReportTable]:
    """Return the tables of objectives, gaps and times, with instances down and methods across.

    In LaTeX they take the place of the table of gaps, which has a row for each instance and method.
    """
    measure = results.measure
    rows = results.summary.assign(wins=statistics.winners(results.summary))
    clean = rows["best"].astype(float).where(statistics.is_clean(rows))
    rows["smallest"] = clean == clean.groupby(rows["instance"]).transform("min")
    reached = summaries.success(summaries.times_to_target(results.instances, results.runs))
    hits = {(one.instance, one.method): one for one in reached.itertuples()}

    def best_and_mean(row: Any) -> list[Cell]:
        mean = figure((wording.mean(row) if row.runs else wording.UNKNOWN) + marks(row), row.mean)
        return [best_if(row.smallest, count(row.best)), best_if(row.wins, mean)]

    def times(row: Any) -> list[Cell]:
        own = hits[row.instance, row.method]
        seconds = wording.seconds(row.seconds_to_best).removesuffix(" s")
        return [Cell(f"{own.successes}/{own.runs}"), Cell(seconds)]

    range_note = ""
    if not results.instances["proven"].all():
        range_note = " Where the minimum is not proven, the range must hold the gap."
    tables = [
        _matrix(
            results,
            rows,
            f"{measure.title()}s",
            f"Each method's best and mean {measure} over its runs. The least of each is bold.",
            best_and_mean,
            ["best", "mean"],
        ),
        _matrix(
            results,
            rows,
            "Gaps",
            f"How far each method's mean {measure} lies above the minimum, in percent. The least "
            "is bold." + range_note,
            lambda row: [best_if(row.wins, _compact(gap(row.gap_low, row.gap_high), marks(row)))],
        ),
        _matrix(
            results,
            rows,
            "Times",
            "How many runs reached the target, which unless one was given is the study's best "
            "cover, and the mean seconds until a run found its own best cover.",
            times,
            ["hits", "time to best"],
        ),
    ]
    if rows["gap_best_known"].notna().any():
        known = _matrix(
            results,
            rows,
            "Gaps to the best known",
            f"How far each method's mean {measure} lies above the best known {measure}, in "
            "percent. The least is bold.",
            lambda row: [
                best_if(row.wins, _compact(Cell(wording.percent(row.gap_best_known)), marks(row)))
            ],
        )
        known.headings[1] = "best known"
        for cells, instance in zip(known.rows, results.instances.itertuples(), strict=True):
            cells[1] = Cell(wording.best_known(instance), None, "literature")
        known.rows = list(compress(known.rows, results.instances["best_known"].notna()))
        tables.append(known)
    return tables


def class_table(results: Results) -> ReportTable:
    """Return the table of each method's mean gap on each class of instances.

    A class is the instances whose names differ only in their last number. The table has no rows
    unless there are several classes, and one of them has several instances.
    """
    table = ReportTable(
        "Classes",
        f"How far each method's mean {results.measure} lies above the minimum, on average over "
        "each class. A class is the instances whose names differ only in their last number.",
        ["class", "instances", *map(printable, results.methods)],
        [0],
    )
    means = class_means(results.summary)
    if means["group"].nunique() > 1 and means["instances"].max() > 1:
        for group, own in means.groupby("group", sort=False):
            cells = {
                row.method: best_if(row.wins, _marked(gap(row.gap_low, row.gap_high), marks(row)))
                for row in own.itertuples()
            }
            table.add(
                group, count(own["instances"].max()), *map(cells.__getitem__, results.methods)
            )
    return table


def _matrix(
    results: Results,
    rows: pd.DataFrame,
    title: str,
    note: str,
    cells_of: Callable[[Any], list[Cell]],
    columns: list[str] | None = None,
) -> ReportTable:
    """Return a table with a row for each instance: its name, its bounds, and each method's cells.

    `rows` is the summary table, and `cells_of` makes the cells from one of its rows. `columns` are
    the headings under each method. Without them, a method has a single column.
    """
    methods = list(map(printable, results.methods))
    table = ReportTable(
        title, note, ["instance", "min.", *(columns * len(methods) if columns else methods)], [0]
    )
    table.groups = ["", "", *(method for method in methods for _ in columns)] if columns else []
    cells = {(row.instance, row.method): cells_of(row) for row in rows.itertuples()}
    absent = [Cell(wording.UNKNOWN)] * len(columns or [""])
    for one in results.instances.itertuples():
        own = (cell for method in results.methods for cell in cells.get((one.name, method), absent))
        table.add(one.name, _compact(Cell(wording.bounds(one))), *own)
    return table


def _compact(cell: Cell, mark: str = "") -> Cell:
    """Return the cell with its text shortened for a paper, and `mark` appended.

    Words become signs, and percent signs are dropped, since the caption gives the unit.
    """
    text = cell.text.replace("%", "").replace(" to ", "–")
    return replace(cell, text=text.replace("at least ", "≥").replace("at most ", "≤") + mark)


def _marked(cell: Cell, mark: str) -> Cell:
    """Return the cell with `mark`, such as " (1 failed)", appended to its text."""
    return replace(cell, text=cell.text + mark)
