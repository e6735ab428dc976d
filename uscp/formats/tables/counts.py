"""Counts as coverage: any number above 0 says that a set holds an element."""

import re
from dataclasses import replace

from uscp.formats.spelt_numbers import readings_of
from uscp.formats.tables.extras import TOTAL
from uscp.formats.tables.table import LABELS_WORD, Table, cell_of
from uscp.model.settings import ReadOptions


def as_flags(table: Table, options: ReadOptions) -> Table:
    """A matrix with 1 or 0 for each count. Labels, totals and costs stay as they are."""
    first = table.rows[0]
    has_header = not first[0] or not all(readings_of(cell) for cell in first[1:] if cell)
    header = first if (has_header if options.header is None else options.header) else None
    kept = {
        column
        for column, name in enumerate(header or ())
        if TOTAL.fullmatch(name)
        or options.names_costs(name)
        or (not column and LABELS_WORD.fullmatch(name))
    }
    rows = [
        row
        if row is header or TOTAL.fullmatch(row[0]) or options.names_costs(row[0])
        else [cell if column in kept else _flag(cell) for column, cell in enumerate(row)]
        for row in table.rows
    ]
    return replace(table, rows=rows)


def counted_pairs(table: Table) -> Table:
    """The rows whose last column has a count above 0, without that column."""
    last = table.width - 1
    flags = [_flag(cell_of(row, last)) for row in table.rows]
    if last < 2 or not {"0", "1", ""}.issuperset(flags[1:]):
        raise table.error(None, "expected a set, an element and a count on each row")
    if len({row[0] for row in table.rows}) == len(flags) and readings_of(
        cell_of(table.rows[-1], last - 1)
    ):
        raise table.error(None, "expected some set on several rows, as in a list of pairs")
    kept = [at for at, flag in enumerate(flags) if flag not in ("0", "")]
    if not kept:
        raise table.error(None, "no count is above 0")
    rows = [table.rows[at][:last] for at in kept]
    return replace(table, rows=rows, lines=[table.lines[at] for at in kept])


def _flag(cell: str) -> str:
    if cell[:1] == "-" or not readings_of(cell):
        return cell
    return "1" if re.match("[^eE]*[1-9]", cell) else "0"
