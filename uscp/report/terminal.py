"""Render a study's table of gaps, by instance and method, for a terminal.

It is 80 columns wide, and nothing is conveyed by colour alone.
"""

import textwrap
from collections import defaultdict

import pandas as pd
from rich.cells import cell_len, chop_cells
from rich.text import Text

from uscp.model.errors import printable
from uscp.report import headline, wording
from uscp.study.analysis.results import Results
from uscp.study.analysis.summaries import by_size

WIDTH = 80
_COLUMNS = {"best": 8, "mean (sd)": 17, "gap": 19, "time to best": 14}
_WITH_LIKELY = {"best": 6, "mean (sd)": 14, "gap": 18, "likely at most": 15, "time": 9}
_WITH_BEST_KNOWN = {"best": 7, "mean (sd)": 15, "gap": 18, "to best known": 14, "time": 9}
_WITH_BOTH = {"best": 5, "mean (sd)": 12, "gap": 16, "likely max": 11, "vs known": 9, "time": 9}
Columns = dict[str, int]
"""A table's layout: the width in characters of each column of figures, by its heading."""


def table(results: Results, columns: Columns | None = None, shown: int = 0) -> Text:
    """Return a study's table of gaps, and then the sentences that sum it up, for a terminal.

    If the first `shown` instances have been printed already, the table goes on after them with no
    heading. Pass the `columns` that they were printed in.
    """
    if results.instances["sample_of"].notna().all():
        lines = _samples(results)
    else:
        lines = instance_lines(results, columns or columns_for(results), shown, heading=not shown)
    if traceback := wording.first_traceback(results):  # not wrapped, so that its paths stay whole
        lines += [*map(Text, traceback), Text()]
    if results.has_likely_minimum:
        lines += [*_wrapped(wording.ON_LIKELY, "dim", hanging=0), Text()]
    return Text("\n").join(lines + _wrapped(" ".join(headline.answer(results)), hanging=0))


def _samples(results: Results) -> list[Text]:
    """Return the terminal's lines for a study on small sub-instances sampled from larger ones.

    They give each method's gaps, by source instance and number of elements.
    """
    lines = _heading(["proven", "mean gap", "worst gap", ""], _COLUMNS)
    for (origin, size), rows in by_size(results.instances, results.summary).groupby(
        ["sample_of", "elements"], sort=False
    ):
        lines += _wrapped(f"{origin}: samples of {size} elements", "bold")
        for row in rows.itertuples():
            lines += _method(
                row.method + wording.marks(row),
                [
                    f"{row.proven}/{row.samples}",
                    wording.percent(row.gap),
                    wording.percent(row.worst_gap),
                    "",
                ],
                _COLUMNS,
            )
    return [*lines, Text()]


def columns_for(results: Results) -> Columns:
    """Return the headings and widths of the columns in the terminal's table of gaps.

    The gaps to best known sizes, and to random instances' probabilistic bounds, get a column only
    if some instance has one.
    """
    has_known = results.instances["best_known"].count() > 0
    if results.has_likely_minimum:
        return _WITH_BOTH if has_known else _WITH_LIKELY
    return _WITH_BEST_KNOWN if has_known else _COLUMNS


def instance_lines(results: Results, columns: Columns, first: int, *, heading: bool) -> list[Text]:
    """Return the gap table's lines for the instances from index `first` on.

    Each instance has its bounds, a row for each method, and its failures. With `heading`, the
    column headings come first.
    """
    has_likely = columns in (_WITH_LIKELY, _WITH_BOTH)
    has_known = columns in (_WITH_BEST_KNOWN, _WITH_BOTH)
    lines = _heading(list(columns), columns) if heading else []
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
        lines += _wrapped(
            f"{instance.name}: {instance.elements:,} elements, {instance.sets:,} sets{known}",
            "bold",
        )
        lines += _wrapped(wording.status(instance), "green" if instance.proven else "yellow")
        if instance.bound_command:
            lines += _wrapped(f"to repeat its proof: {instance.bound_command}", "dim")
        if pd.notna(instance.likely_minimum):
            lines += _wrapped(f"likely minimum: ~{instance.likely_minimum}", "cyan")
        for row in summaries[instance.name]:
            best = wording.exact(row.best) if row.runs else "failed"
            gap = wording.gap(row.gap_low, row.gap_high)
            time = wording.seconds(row.seconds_to_best)
            further = []
            if has_likely:
                further.append(wording.likely(wording.percent(row.gap_likely), "~"))
            if has_known:
                further.append(wording.percent(row.gap_best_known))
            name = row.method + wording.marks(row) if row.runs else row.method
            lines += _method(name, [best, wording.mean_and_sd(row), gap, *further, time], columns)
        if solvers[instance.name]:
            each = (
                f"{r.method} {wording.exact(r.bound)} in {r.seconds:.1f}\xa0s"
                for r in solvers[instance.name]
            )
            lines += _wrapped("bounds: " + ", ".join(each), "dim", indent=2)
        for method, count, reason in failures[instance.name]:
            lines += _wrapped(f"{method} failed ({count}): {reason}", "red", indent=2)
        lines.append(Text())
    return lines


def _heading(cells: list[str], columns: Columns) -> list[Text]:
    """Return the line with `cells` as the table's column headings, and the rule under it."""
    return [Text(_row("method", cells, columns), "bold"), Text("-" * WIDTH, "dim")]


def _method(name: str, cells: list[str], columns: Columns) -> list[Text]:
    """Return the lines of one method's row. A name that does not fit goes above the figures."""
    row = _row(printable(name), cells, columns)
    if cell_len(printable(name)) > WIDTH - 2 - sum(columns.values()) or cell_len(row) > WIDTH:
        return [*_wrapped(name, indent=2), Text(_row("", cells, columns))]
    return [Text(row)]


def _row(name: str, cells: list[str], columns: Columns) -> str:
    """Return one line of the table, with `name` on the left and the `cells` aligned right."""
    figures = "".join(
        f" {cell}".rjust(width) for cell, width in zip(cells, columns.values(), strict=True)
    )
    return f"  {name}{' ' * (WIDTH - 2 - cell_len(name) - len(figures))}{figures}".rstrip()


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
