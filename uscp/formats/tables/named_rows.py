"""Read a table in which each row has a set's name and then that set's elements."""

import re

from uscp.formats.reading import Advice, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.formats.tables import cost_cells
from uscp.formats.tables.header import free_columns, with_header
from uscp.formats.tables.headings import LABELS_WORD
from uscp.formats.tables.table import Table, read_table
from uscp.model.settings import ReadOptions

AS_NAMED_ROWS = Advice("If each row is a set's name and then its elements", format="named-rows")


def rows_are_named_lists(rows: list[list[str]]) -> bool:
    """Whether the rows look like a set's name followed by its elements.

    That is so if all first cells differ, and some later cell occurs in two different columns.
    """
    places = {(column, cell) for row in rows for column, cell in enumerate(row) if column and cell}
    moves = len({cell for _, cell in places}) < len(places)
    return moves and len({row[0] for row in rows}) == len(rows)


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a set from each row: its name from the first cell, and its elements from the others."""

    def has_header(table: Table) -> object:
        first, below = table.rows[0], {cell for row in table.rows[1:] for cell in row[1:]}
        numbered = len({re.sub(r"\d+", "", cell) for cell in first[1:]}) == 1 < len(first) - 1
        names_columns = numbered or options.wants_costs or options.ignore_columns
        return LABELS_WORD.fullmatch(first[0]) or (below.isdisjoint(first[1:]) and names_columns)

    table = with_header(read_table(source, options), options, lambda _: False, has_header)
    costs = cost_cells.cost_column(table, options)
    columns = set(free_columns(table, options, 0, costs))
    names = table.cells(0)
    if "" in names:
        raise table.error(names.index(""), "expected a set's name in the first column")
    held = ([cell for c, cell in enumerate(row) if cell and c in columns] for row in table.rows)
    reading = from_named_sets(source, zip(table.lines, names, held, strict=True))
    if table.is_guessed:
        reading.how = "the first row is taken as " + (
            "a header (if not, add --no-header)" if table.header else "a set (if not, add --header)"
        )
    if costs is not None:
        reading.costs = cost_cells.costs_by_label(table, [costs], names, reading.set_labels)
    return reading
