"""Render a study's table of gaps, by instance and method, for a terminal.

It is 80 columns wide, and nothing is conveyed by colour alone.
"""

import textwrap
from collections import defaultdict
from typing import Any

import pandas as pd
from rich.cells import cell_len, chop_cells
from rich.text import Text

from uscp.catalogue.best_known import PROVEN_BY
from uscp.model.errors import counted, printable
from uscp.report import headline, wording
from uscp.report.matrices import class_table
from uscp.study.analysis import statistics
from uscp.study.analysis.results import Results
from uscp.study.analysis.summaries import by_size

WIDTH = 80
MANY_INSTANCES = 10
"""The number of instances above which the table opens with a summary by method and class."""
_SPACE = 3  # between two columns, so that a heading of several words reads as one
_LEAST_WIDTH = 5  # of a column, so that most instances' columns line up
_NAME_WIDTH = 28  # above which a name may get a line of its own
_HEADING_WIDTH = 10  # at which headings wrap, if the table is too wide otherwise
Column = tuple[str, list[str]]
"""A column of figures: its heading, and its cells."""


def table(results: Results, shown: int = 0) -> Text:
    """Return a study's table of gaps, and then the paragraphs that sum it up, for a terminal.

    If the first `shown` instances have been printed already, the table goes on after them.
    """
    if results.instances["sample_of"].notna().all():
        lines = _samples(results)
    else:
        lines = _summary(results) if len(results.instances) > MANY_INSTANCES else []
        lines += instance_lines(results, shown)
    if traceback := wording.first_traceback(results):  # not wrapped, so that its paths stay whole
        lines += [*map(Text, traceback), Text()]
    if results.has_likely_minimum:
        lines += [*_wrapped(wording.ON_LIKELY, "dim", hanging=0), Text()]
    for paragraph in headline.paragraphs(results):
        lines += [*_wrapped(paragraph, hanging=0), Text()]
    return Text("\n").join(lines[:-1])


def _summary(results: Results) -> list[Text]:
    """Return the lines that give each method's gap over all instances, and over each class."""
    rows = list(statistics.standings(results.summary).itertuples())
    if not rows:
        return []
    count = rows[0].instances
    worst = statistics.common(results.summary).groupby("method")["gap_low"].max()
    lines = _wrapped(f"Gap to the minimum over {counted(count, 'instance')}", "bold")
    lines += _grid(
        "method",
        [row.method + wording.marks(row) for row in rows],
        [
            ("mean gap", [wording.gap(row.gap_low, row.gap_high) for row in rows]),
            ("worst gap", [wording.gap(worst[row.method], row.worst_gap) for row in rows]),
            ("at the best cover", [f"{row.always_at_best} of {count}" for row in rows]),
        ],
    )
    if (classes := class_table(results)).rows:
        names, *cells = ([cell.text for cell in own] for own in zip(*classes.rows, strict=True))
        lines += [Text(), *_wrapped("Mean gap by class", "bold")]
        lines += _grid("class", names, list(zip(classes.headings[1:], cells, strict=True)))
    return [*lines, Text()]


def _samples(results: Results) -> list[Text]:
    """Return the terminal's lines for a study on small sub-instances sampled from larger ones.

    They give each method's gaps, by source instance and number of elements.
    """
    lines = []
    for (origin, size), own in by_size(results.instances, results.summary).groupby(
        ["sample_of", "elements"], sort=False
    ):
        rows = list(own.itertuples())
        lines += _wrapped(f"{origin}: samples of {size} elements", "bold")
        lines += _grid(
            "method",
            [row.method + wording.marks(row) for row in rows],
            [
                ("proven", [f"{row.proven}/{row.samples}" for row in rows]),
                ("mean gap", [wording.percent(row.gap) for row in rows]),
                ("worst gap", [wording.percent(row.worst_gap) for row in rows]),
            ],
        )
        lines.append(Text())
    return lines


def instance_lines(results: Results, first: int = 0) -> list[Text]:
    """Return the gap table's lines for the instances from index `first` on.

    Each instance has its bounds, its own headings, a row for each method, and its failures.
    """
    lines = []
    summaries, solvers, failures = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in results.summary.itertuples():
        summaries[row.instance].append(row)
    for run in results.solver_runs.itertuples():
        solvers[run.instance].append(run)
    for name, *failure in wording.failures(results):
        failures[name].append(failure)
    for instance in results.instances[first:].itertuples():
        known = (
            "" if pd.isna(instance.best_known) else f"; best known {wording.best_known(instance)}"
        )
        if known and not instance.proven and PROVEN_BY in instance.best_known_source:
            known += ", proven by others"
        lines += _wrapped(
            f"{instance.name}: {instance.elements:,} elements, {instance.sets:,} sets{known}",
            "bold",
        )
        lines += _wrapped(wording.status(instance), "green" if instance.proven else "yellow")
        if instance.bound_command:
            lines += _wrapped(f"to repeat its proof: {instance.bound_command}", "dim")
        if pd.notna(instance.likely_minimum):
            lines += _wrapped(f"likely minimum: ~{instance.likely_minimum}", "cyan")
        if rows := summaries[instance.name]:
            names = [row.method + wording.marks(row) if row.runs else row.method for row in rows]
            lines += _grid("method", names, _columns(instance, rows))
        if solvers[instance.name]:
            each = (
                f"{r.method} {wording.exact(r.bound)} in {r.seconds:.1f}\xa0s"
                for r in solvers[instance.name]
            )
            lines += _wrapped("bounds in this study: " + ", ".join(each), "dim", indent=2)
        for method, count, reason in failures[instance.name]:
            lines += _wrapped(f"{method} failed ({count}): {reason}", "red", indent=2)
        lines.append(Text())
    return lines


def _columns(instance: Any, rows: list[Any]) -> list[Column]:
    """Return the columns of figures for one instance, from its `rows` of `Results.summary`."""
    columns = [
        ("best", [wording.exact(row.best) if row.runs else "failed" for row in rows]),
        ("mean", [wording.mean(row) if row.runs else wording.UNKNOWN for row in rows]),
        ("sd", [wording.UNKNOWN if pd.isna(row.sd) else wording.mean(row, "sd") for row in rows]),
    ]
    if pd.isna(instance.lower_bound):
        columns.append(("gap to best cover", [wording.percent(row.gap_low) for row in rows]))
    else:
        columns.append(("gap to minimum", [wording.gap(r.gap_low, r.gap_high) for r in rows]))
    likely = [wording.likely(wording.percent(row.gap_likely), "~") for row in rows]
    columns.append(("likely gap, at most", likely))
    # Where the best cover is the best known, the gap to it is the lower end of the gap above.
    if pd.notna(instance.best_known) and any(row.gap_best_known != row.gap_low for row in rows):
        columns.append(("gap to best known", [wording.percent(r.gap_best_known) for r in rows]))
    return [*columns, ("time to best", [wording.seconds(row.seconds_to_best) for row in rows])]


def _grid(title: str, names: list[str], columns: list[Column]) -> list[Text]:
    """Return the lines of a table with the `names` on the left under `title`, and the `columns`.

    Columns with no figure are left out. If the table is too wide, first its headings wrap, then
    long names get a line of their own, and at last the further columns form a second table.
    """
    columns = [column for column in columns if set(column[1]) != {wording.UNKNOWN}]
    names = list(map(printable, names))
    longest = max(map(cell_len, [title, *names]))
    needed = max(cell_len(name) for name in [title, *names] if cell_len(name) <= _NAME_WIDTH)
    for wrap_at in (_NAME_WIDTH, _HEADING_WIDTH):
        headings = [_heading_lines(heading, cells, wrap_at) for heading, cells in columns]
        widths = [
            _SPACE + max(_LEAST_WIDTH, *map(cell_len, heading + cells))
            for heading, (_, cells) in zip(headings, columns, strict=True)
        ]
        room = WIDTH - 2 - sum(widths)
        if room >= needed:
            break
    if room < len(title) and len(columns) > 1:
        half = len(columns) // 2
        return _grid(title, names, columns[:half]) + _grid(title, names, columns[half:])
    name_width = min(longest, room)

    def line(name: str, cells: list[str]) -> str:
        figures = (
            " " * (width - cell_len(cell)) + cell for cell, width in zip(cells, widths, strict=True)
        )
        return f"  {name}{' ' * (name_width - cell_len(name))}{''.join(figures)}".rstrip()

    height = max(map(len, headings), default=1)
    stacks = [[""] * (height - len(own)) + own for own in [[title], *headings]]
    lines = [Text(line(name, cells), "dim") for name, *cells in zip(*stacks, strict=True)]
    for name, *cells in zip(names, *(cells for _, cells in columns), strict=True):
        if cell_len(name) > name_width:
            lines += [*_wrapped(name, indent=2), Text(line("", cells))]
        else:
            lines.append(Text(line(name, cells)))
    return lines


def _heading_lines(heading: str, cells: list[str], width: int) -> list[str]:
    """Wrap a column's heading at `width` characters, or at its widest cell if that is wider."""
    width = max(width, *map(cell_len, cells))
    lines = textwrap.wrap(heading, width, break_long_words=False, break_on_hyphens=False)
    return [part for line in lines for part in chop_cells(line, _NAME_WIDTH)] or [heading]


def _wrapped(text: str, style: str = "", indent: int = 0, hanging: int = 2) -> list[Text]:
    """Wrap the text to the table's width, as lines in a style of the library rich.

    All lines are indented by `indent` spaces, and those after the first by `hanging` more.
    """
    lines = textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hanging),
        break_on_hyphens=False,
    )
    return [
        Text(part, style) for line in lines for part in chop_cells(line.replace("\xa0", " "), WIDTH)
    ]
