"""The report's tables as cells of text, which HTML, Markdown and LaTeX each lay out."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from uscp.analysis import statistics, targets
from uscp.analysis.results import Results
from uscp.analysis.samples import by_size
from uscp.model.errors import counted, printable
from uscp.report import wording
from uscp.report.wording import integer, percent


@dataclass(frozen=True)
class Cell:
    text: str
    order: float | None = None
    """What a column of figures sorts by."""
    kind: str = ""
    """`proven`, `interval` or `literature`: the three that a reader must never confuse."""


@dataclass
class Table:
    title: str
    note: str
    headings: list[str]
    text_columns: Collection[int]
    """The others hold figures."""
    rows: list[list[Cell]] = field(default_factory=list)

    def add(self, *cells: Cell | str) -> None:
        self.rows.append(
            [cell if isinstance(cell, Cell) else Cell(printable(cell)) for cell in cells]
        )


def figure(text: str, value: Any, kind: str = "") -> Cell:
    return Cell(text) if pd.isna(value) else Cell(text, float(value), kind)


def count(value: Any, kind: str = "") -> Cell:
    return figure(integer(value), value, kind)


def gap(low: Any, high: Any) -> Cell:
    proven = pd.notna(high) and low == high
    return figure(
        wording.gap(low, high), low if pd.isna(high) else high, "proven" if proven else "interval"
    )


def instance_table(results: Results) -> Table:
    table = Table(
        "Bounds",
        "The minimum lies between the lower bound and the best cover. A "
        "checked bound has a certificate that "
        "uscp verify accepts. Best known sizes are from the literature, and enter no gap.",
        ["instance", "elements", "sets", "minimum", "status", "lower bound by", "best known"],
        [0, 4, 5],
    )
    for instance in results.instances.itertuples():
        minimum = figure(
            wording.bounds(instance),
            instance.upper_bound,
            "proven" if instance.proven else "interval",
        )
        status = "proven" if instance.proven else "open"
        table.add(
            instance.name,
            count(instance.elements),
            count(instance.sets),
            minimum,
            status,
            wording.bound_source(instance),
            count(instance.best_known, "literature"),
        )
    return table


def gap_table(results: Results) -> Table:
    table = Table(
        "Gaps",
        "The gap is how far the mean size lies above the minimum: one figure "
        "where the minimum is proven, and "
        "otherwise the interval that must hold it. Hits are the runs that reached the "
        "target, which unless one was given is "
        "the study's best cover. The expected time to it counts restarts.",
        [
            "instance",
            "method",
            "best",
            "mean (sd)",
            "gap",
            "time to best",
            "hits",
            "expected time",
            "best known",
        ],
        [0, 1],
    )
    reached = targets.success(targets.times_to_target(results.instances, results.runs)).drop(
        columns="runs"
    )
    known = results.instances.set_index("name")["best_known"]
    rows = (
        results.summary.merge(reached, how="left", on=["instance", "method"])
        if len(reached)
        else results.summary.reindex(columns=[*results.summary.columns, *reached.columns[2:]])
    )
    for row in rows.itertuples():
        table.add(
            row.instance,
            row.method + (f" ({row.failed} failed)" if row.failed else ""),
            count(row.best),
            figure(wording.mean_and_sd(row), row.mean),
            gap(row.gap_low, row.gap_high),
            figure(wording.seconds(row.seconds_to_best), row.seconds_to_best),
            figure(f"{integer(row.successes)}/{row.runs}", row.success_rate),
            figure(wording.seconds(row.expected_seconds), row.expected_seconds),
            count(known[row.instance], "literature"),
        )
    return table


def ranking_table(results: Results) -> Table:
    standings = statistics.standings(results.summary)
    instances = int(standings["instances"].max()) if len(standings) else 0
    note = f"Over the {counted(instances, 'instance')} on which every method has a result. "
    if instances < statistics.LEAST_INSTANCES:
        note += (
            f"That is too few for intervals or p-values, which need {statistics.LEAST_INSTANCES}."
        )
    else:
        note += (
            "The last two columns are 95% bootstrap intervals, over instances, "
            "for each end of the mean gap."
        )
    if (friedman := statistics.friedman(results.summary)) is not None:
        note += (
            f" Friedman's test that the methods rank alike: p-value {wording.p_value(friedman)}."
        )
    table = Table(
        "Methods",
        note,
        [
            "method",
            "mean rank",
            "mean gap",
            "instances with every run best",
            "95%: lower end",
            "95%: upper end",
        ],
        [0],
    )
    intervals = statistics.intervals(results.summary).set_index("method")
    for row in standings.itertuples():
        ends = intervals.loc[row.method].tolist()
        spans = [
            figure(wording.UNKNOWN if pd.isna(a) else f"{percent(a)} to {percent(b)}", a)
            for a, b in (ends[:2], ends[2:])
        ]
        table.add(
            row.method,
            figure(f"{row.mean_rank:.2f}", row.mean_rank),
            gap(row.gap_low, row.gap_high),
            count(row.always_at_best),
            *spans,
        )
    if instances < statistics.LEAST_INSTANCES:
        table.headings, table.rows = table.headings[:-2], [row[:-2] for row in table.rows]
    return table


def pair_table(results: Results) -> Table:
    pairs = statistics.pairwise(results.summary)
    tested = bool(pairs["p_holm"].notna().any())
    test = (
        "The p-values are of Wilcoxon's signed-rank test, with Holm's correction."
        if tested
        else "There are too few instances for a p-value."
    )
    table = Table(
        "Head to head",
        f"A method wins an instance if its mean size is smaller. {test}",
        ["method", "against", "wins", "ties", "losses", *["p-value"] * tested],
        [0, 1],
    )
    for row in pairs.itertuples():
        p_value = [figure(wording.p_value(row.p_holm), row.p_holm)] * tested
        table.add(
            row.method, row.against, count(row.wins), count(row.ties), count(row.losses), *p_value
        )
    return table


def sample_table(results: Results) -> Table:
    note = f"{wording.ON_SAMPLES} Only the samples whose minimum is proven count."
    table = Table(
        "Samples",
        note,
        ["drawn from", "elements", "method", "proven", "mean gap", "worst gap"],
        [0, 2],
    )
    for row in by_size(results.instances, results.summary).itertuples():
        proven = figure(f"{row.proven}/{row.samples}", row.proven)
        table.add(
            row.sample_of,
            count(row.elements),
            row.method,
            proven,
            gap(row.gap, row.gap),
            gap(row.worst_gap, row.worst_gap),
        )
    return table


def published_table(results: Results) -> Table:
    header, *rows = results.published or [[""]]
    note = (
        "Each method's best and mean size in this study, and then the "
        "published figures, which enter no gap."
    )
    table = Table(
        "Beside the literature",
        note,
        ["instance", *map(printable, results.methods + header[1:])],
        [0],
    )
    ours = {(row.instance, row.method): row for row in results.summary.itertuples() if row.runs}
    for name, *cells in rows:
        own = [ours.get((name, method)) for method in results.methods]
        table.add(
            name,
            *(
                figure(f"{row.best}, {row.mean:.1f}", row.mean) if row else wording.UNKNOWN
                for row in own
            ),
            *(
                Cell(printable(text), _number(text), "literature") if text else wording.UNKNOWN
                for text in cells
            ),
        )
    return table


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", text) else None


def failure_table(results: Results) -> Table:
    table = Table(
        "Failed runs",
        "These count in no figure.",
        ["instance", "method", "runs", "reason"],
        [0, 1, 3],
    )
    for failure in wording.failures(results):
        table.add(*failure)
    return table


def all_tables(results: Results, *, with_statistics: bool = True) -> list[Table]:
    makers = (
        [sample_table]
        + [ranking_table, pair_table] * with_statistics
        + [
            instance_table,
            published_table,
            gap_table,
            failure_table,
        ]
    )
    return [table for make in makers if (table := make(results)).rows]
