"""Find a table's header, and the columns that are left to read. Every reader of tables does it so.

A header shows itself by its headings, or by having words where the rows below have *values*: yes
and no, numbers or distances, as the reader says. Where neither shows one, the reader's guess
decides.
"""

from collections.abc import Callable
from dataclasses import replace

from uscp.formats.source import MOST_TITLE_LINES
from uscp.formats.tables.cells import IsValue
from uscp.formats.tables.headings import PAIR_WORD, TOTAL
from uscp.formats.tables.table import Table, cell_of
from uscp.model.settings import ReadOptions

_SAMPLE_ROWS = 200


def with_header(
    table: Table, options: ReadOptions, is_value: IsValue, guess: Callable[[Table], object]
) -> Table:
    """Return the table with its title and its header, if it has them, set apart from its rows.

    `options.header` overrides all signs. Without any, `guess` says whether the first row is a
    header. If the header lacks a cell above the rows' labels, as R's does, a blank one is added.
    """
    if options.header is False:
        return table
    at = _by_headings(table, options)
    if at is None:
        table = _below_title(table, is_value)
        at = _by_values(table, is_value)
    if at is None:
        table = replace(table, is_guessed=options.header is None)
        if not options.header and not guess(table):
            return table
    table = table.headed(at or 0)
    is_short = all(len(row) == len(table.header) + 1 for row in table.rows)
    if is_short and table.header[0] and not all(map(is_value, table.cells(0))):
        return replace(table, header=["", *table.header])
    return table


def _by_headings(table: Table, options: ReadOptions) -> int | None:
    """Return the index of the row whose words show it to be the header, or None.

    It has all the headings that the user has named or, if there are none, two such as "test" and
    "id". No word of a title above it may recur below it.
    """
    given = options.set_column, options.element_column, options.cost_column
    named = {name.casefold() for name in given if name and not name.isdigit()}
    if named:
        at = table.find_row(lambda row: row[1:] and named <= set(map(str.casefold, row)))
    else:
        at = table.find_row(lambda row: sum(bool(PAIR_WORD.fullmatch(c)) for c in row[:99]) > 1)
    if at is None or at + 1 == len(table.rows):
        return None
    above = {cell for row in table.rows[:at] for cell in row if cell and not cell.isdigit()}
    return None if above and any(map(above.intersection, table.rows[at + 1 :])) else at


def _below_title(table: Table, is_value: IsValue) -> Table:
    """Set apart as a title the first rows, if they are words, and shorter than the next.

    One cell less is not enough, since R's header has that, unless a header or a blank line follows.
    Where spaces separate the cells, a title above a header may have any length.
    """
    rows, lines = table.rows, table.lines
    for at in range(min(MOST_TITLE_LINES, len(rows) - 2), 0, -1):
        has_values = any(is_value(cell) and cell for row in rows[at + 1 : at + 3] for cell in row)
        words = [cell for title in rows[:at] for cell in (title[:1] if table.spaced else title)]
        if not has_values or any(is_value(word) or word.isdigit() for word in words):
            continue
        values = sum(map(is_value, rows[at]))
        is_plain = lines[at] > lines[at - 1] + 1 or 2 * values < len(rows[at])
        if max(map(len, rows[:at])) < len(rows[at]) - (0 if is_plain else 1):
            return table.below_title(at)
        if table.spaced and not values and not any(is_value(title[-1]) for title in rows[:at]):
            return table.below_title(at)
    return table


def _by_values(table: Table, is_value: IsValue) -> int | None:
    """Return the index of the row that has a word above a column of values, or None.

    It is the first row or, below a title of two cells, the second.
    """
    rows = table.rows
    for at in (0, 1) if len(rows[0]) == 2 < len(rows) and not any(map(is_value, rows[0])) else (0,):
        below = [row for row in rows[at + 1 : at + _SAMPLE_ROWS] if not TOTAL.match(row[0])]
        below = [row for row in below if row[0]] or below  # a row of units has no label
        for column in (c for c, cell in enumerate(rows[at]) if not is_value(cell)):
            filled = {cell_of(row, column) for row in below} - {""}
            if filled and all(map(is_value, filled)):
                return at
    return None


def free_columns(table: Table, options: ReadOptions, *taken: int | None) -> list[int]:
    """Return the table's columns, without those that the user ignores and those already `taken`."""
    unwanted = {*taken, *map(table.column, options.ignore_columns)}
    return [column for column in range(table.width) if column not in unwanted]


def has_index(table: Table) -> bool:
    """Whether the first column has no heading and numbers the rows, as pandas and R write it."""
    if table.header[:1] not in ([""], ["Unnamed: 0"]):
        return False
    cells = table.cells(0)
    return all(cell.removesuffix(".0").isdigit() for cell in cells) and len(set(cells)) == len(
        cells
    )


def count_up(cells: list[str]) -> bool:
    """Whether there are at least two cells, and they read 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(
        cells == [str(n + first) for n in range(len(cells))] for first in (0, 1)
    )
