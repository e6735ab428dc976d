"""Where a matrix has its labels: the header, and the column that names the rows."""

from uscp.formats.source import MOST_TITLE_LINES
from uscp.formats.tables.extras import REMARKS, TOTAL
from uscp.formats.tables.flags import flag_of
from uscp.formats.tables.table import (
    ELEMENT_WORD,
    NUMBER,
    SET_WORD,
    Table,
)
from uscp.model.settings import ReadOptions


def take_label_column(
    cells: list[list[str]], columns: list[int], header: list[str] | None, notes: list[str]
) -> int | None:
    """Take the labels out of `columns`. They come first, unless that is numbers, flags or notes."""
    first, leading = columns[0], [row[columns[0]] for row in cells]
    corner = header[first] if header and first < len(header) else None
    words = sum(flag_of(cell) is None for cell in leading)
    numbered = words and len(set(leading)) == len(leading) and all(map(str.isdigit, leading))
    numbered = numbered and all(map(str.isascii, leading))
    is_spare = numbered or bool(REMARKS.fullmatch(corner or ""))
    may_be_other = is_spare or (2 * words < len(leading) and not _names_an_axis(corner))
    if header and may_be_other and (later := _later_labels(cells, columns[1:], header)):
        notes.append(f"the labels are taken from column {header[later]}")
        if is_spare:
            notes.append(f"left out column {corner or columns[0] + 1}")
            columns.remove(first)
        columns.remove(later)
        return later
    return columns.pop(0) if words or _names_an_axis(corner) else None


def _later_labels(cells: list[list[str]], columns: list[int], header: list[str]) -> int | None:
    """The first of these columns that has another name in every row."""
    for column in (c for c in columns if c < len(header) and not REMARKS.fullmatch(header[c])):
        names = {row[column] for row in cells}
        if len(names) == len(cells) and all(
            flag_of(n) is None and not NUMBER.fullmatch(n) for n in names
        ):
            return column
    return None


def sets_by_corner(corner: str) -> str | None:
    if ELEMENT_WORD.fullmatch(corner):
        return "columns"
    return "rows" if SET_WORD.fullmatch(corner) else None


def _names_an_axis(corner: str | None) -> bool:
    return corner is not None and (
        not corner or bool(SET_WORD.fullmatch(corner) or ELEMENT_WORD.fullmatch(corner))
    )


def without_title(table: Table) -> Table:
    """Drop the title lines that hold a separator: short rows of words above the real header."""
    for skipped in range(min(MOST_TITLE_LINES, len(table.rows) - 2), 0, -1):
        *titles, header = table.rows[: skipped + 1]
        wordy = sum(flag_of(cell) is None for cell in header[1:]) >= max(2, table.width - 2)
        if wordy and all(
            flag_of(row[-1]) is None and (table.spaced or len(row) < len(header)) for row in titles
        ):
            return table.without_first(skipped)
    return table


def header_of(table: Table, options: ReadOptions) -> list[str] | None:
    first, rest = table.rows[0], table.rows[1:]
    labelled = any(flag_of(row[0]) is None for row in rest)
    # A column of prices puts one odd cell into every row. A header is odder than the rows below.
    odd, odd_below = (
        {
            column
            for row in rows
            for column, cell in enumerate(row)
            if column and flag_of(cell) is None
        }
        for rows in ([first], [row for row in rest[:50] if row[0] and not TOTAL.match(row[0])])
    )
    if not any(cell.lower() in ("y", "n") for row in rest[:50] for cell in row[1:]):
        odd |= {
            column for column, cell in enumerate(first) if column and cell.lower() in ("y", "n")
        }
    evident = (
        bool(odd - odd_below)
        or (bool(odd) and len(odd) == len(first) - 1)
        or (_names_an_axis(first[0]) and (labelled or bool(first[0])))
        or (not labelled and flag_of(first[0]) is None)
    )
    if not (evident if options.header is None else options.header):
        return None
    # R and pandas may leave out the corner cell.
    cornerless = labelled and all(len(row) == len(first) + 1 for row in rest) and first[0]
    return ["", *first] if cornerless else first
