"""Tell the 0/1 cells of an incidence matrix from what surrounds them in a table.

That is a title, the header, the column of labels, and what people keep beside the cells: remarks,
totals, units and notes. Those extras are left out only where they cannot be a set or an element,
and always with a note to the user. The *corner* is the heading of the column of labels.
"""

import re
from dataclasses import replace

from uscp.formats.source import MOST_TITLE_LINES
from uscp.formats.tables.cells import flag_of
from uscp.formats.tables.table import (
    ELEMENT_WORD,
    NUMBER,
    REMARKS,
    SET_WORD,
    TOTAL,
    Table,
    cell_of,
)
from uscp.model.errors import shortened
from uscp.model.settings import ReadOptions

_AMOUNT = re.compile(rf"{NUMBER.pattern}(?:[eE][-+]?\d{{1,2}})? ?%?")
_UNITS = re.compile(r"(?i)\W*(?:units?|einheit|unité|unidad)?\W*")
_SUMMARY = re.compile(rf"{TOTAL.pattern}(?:\s.*)?|count|anzahl|average|mean|coverage\W*|%|")


def take_label_column(
    cells: list[list[str]], columns: list[int], header: list[str] | None, notes: list[str]
) -> int | None:
    """Remove the column of row labels from `columns` and return it, or None if there is none.

    It is the first column, unless that holds row numbers, yes/no cells or remarks and a later one
    names every row. A first column of row numbers or remarks is then removed too, and `notes` says
    so.
    """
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
    """Return the first of `columns` with a different name in every row, or None.

    Words for yes and no, numbers, and columns of remarks do not count as names.
    """
    for column in (c for c in columns if c < len(header) and not REMARKS.fullmatch(header[c])):
        names = {row[column] for row in cells}
        if len(names) == len(cells) and all(
            flag_of(n) is None and not NUMBER.fullmatch(n) for n in names
        ):
            return column
    return None


def sets_by_corner(corner: str) -> str | None:
    """Return "rows" or "columns" for where a matrix has its sets, or None if that is not evident.

    `corner` is the heading above the row labels. A word such as "set" gives "rows", and one such as
    "element" gives "columns".
    """
    if ELEMENT_WORD.fullmatch(corner):
        return "columns"
    return "rows" if SET_WORD.fullmatch(corner) else None


def _names_an_axis(corner: str | None) -> bool:
    """Whether a heading marks its column as labels, by being blank or like "set" or "element"."""
    return corner is not None and (
        not corner or bool(SET_WORD.fullmatch(corner) or ELEMENT_WORD.fullmatch(corner))
    )


def without_title(table: Table) -> Table:
    """Return the table without a title of several cells: short rows of words above the header.

    `read_table` has already removed the title lines that are a single cell.
    """
    for skipped in range(min(MOST_TITLE_LINES, len(table.rows) - 2), 0, -1):
        *titles, header = table.rows[: skipped + 1]
        wordy = sum(flag_of(cell) is None for cell in header[1:]) >= max(2, table.width - 2)
        if wordy and all(
            flag_of(row[-1]) is None and (table.spaced or len(row) < len(header)) for row in titles
        ):
            return table.without_first(skipped)
    return table


def header_of(table: Table, options: ReadOptions) -> list[str] | None:
    """Return the header of a 0/1 matrix, or None if its first row is data.

    `options.header` overrides the guess. If the header lacks a cell above the row labels, a blank
    one is added.
    """
    first, rest = table.rows[0], table.rows[1:]
    labelled = any(flag_of(row[0]) is None for row in rest)
    has_header = options.header
    if has_header is None:
        has_header = _looks_like_header(first, rest, labelled=labelled)
    if not has_header:
        return None
    # R and pandas may leave out the corner cell.
    cornerless = labelled and all(len(row) == len(first) + 1 for row in rest) and first[0]
    return ["", *first] if cornerless else first


def _looks_like_header(first: list[str], rest: list[list[str]], *, labelled: bool) -> bool:
    """Whether a matrix's `first` row is a header. `labelled` says if the `rest` have labels."""
    sample = rest[:50]
    # A column of prices has no flag in any row, so only a difference from the rows below counts.
    named = _columns_with_non_flags([first])
    below = _columns_with_non_flags([row for row in sample if row[0] and not TOTAL.match(row[0])])
    if not any(cell.lower() in ("y", "n") for row in sample for cell in row[1:]):
        named |= {c for c, cell in enumerate(first) if c and cell.lower() in ("y", "n")}
    return (
        bool(named - below)
        or (bool(named) and len(named) == len(first) - 1)
        or (_names_an_axis(first[0]) and (labelled or bool(first[0])))
        or (not labelled and flag_of(first[0]) is None)
    )


def _columns_with_non_flags(rows: list[list[str]]) -> set[int]:
    """Return the columns, after the first, in which some cell says neither yes nor no."""
    return {c for row in rows for c, cell in enumerate(row) if c and flag_of(cell) is None}


def without_extra_rows(body: Table, header: list[str] | None, notes: list[str]) -> Table:
    """Return a 0/1 matrix's rows below the header, without those that are no set or element.

    Those are a row of units, repeated headers, rows of totals, and lines of text at the end. Each
    is reported in `notes`.
    """
    rows, kinds = body.rows, dict[int, str]()
    if not rows:
        return body
    if header and len(rows) > 1 and _are_units(rows[0], rows[1]):
        kinds[0] = "units"
    kinds |= {place: "the header again" for place, row in enumerate(rows) if row == header}
    last = len(rows) - 1
    spelt_out = any(cell and flag_of(cell) is False for cell in rows[len(rows) // 2 - 1])
    while last > 1 and len(rows[last]) == 1 and " " in rows[last][0]:
        if not (spelt_out or body.lines[last] > body.lines[last - 1] + 1):
            break
        kinds[last] = "a note"
        last -= 1
    top = 1 if 0 in kinds else 0
    for place in dict.fromkeys([last, last - 1, top]):
        if place >= 0 and place not in kinds and len(rows) > 2:
            others = [row for at, row in enumerate(rows) if at != place and at not in kinds]
            if _are_totals(rows[place], others):
                kinds[place] = "totals"
    notes += [
        f"left out {body.source.where(body.lines[place]).rpartition(', ')[2]} as {kind}: "
        f"{shortened(', '.join(rows[place]), 40)!r}"
        for place, kind in sorted(kinds.items())
    ]
    kept = [place for place in range(len(rows)) if place not in kinds]
    return replace(body, rows=[rows[at] for at in kept], lines=[body.lines[at] for at in kept])


def _are_units(row: list[str], below: list[str]) -> bool:
    """Whether `row` gives the columns' units: it has only words, and `below` has yes/no cells."""
    cells = [cell for cell in row[1:] if cell]
    words = all(flag_of(cell) is None and not NUMBER.fullmatch(cell) for cell in cells)
    has_flags = any(cell and flag_of(cell) is not None for cell in below)
    return bool(_UNITS.fullmatch(row[0]) or len(cells) > 1) and bool(cells) and words and has_flags


def _are_totals(row: list[str], others: list[list[str]]) -> bool:
    """Whether `row` is a row of totals, or a like summary, of the `others` in a 0/1 matrix.

    A label such as "Total" or "Mean" is enough if some number in the row is neither 0 nor 1. If all
    are 0 or 1, or there is no label, the numbers must equal the columns' sums.
    """
    labels = [cell for cell in row if cell and not _AMOUNT.fullmatch(cell)]
    if labels[1:] and TOTAL.fullmatch(labels[0]):  # with a remark beside it
        row, labels = ["" if cell in labels[1:] else cell for cell in row], labels[:1]
    label = labels[0] if labels else row[0]
    if len(labels) > 1 or not _SUMMARY.fullmatch(label) or len(row) <= len(labels):
        return False
    if label and any(flag_of(cell) is None for cell in row if cell != label):
        return True
    if not label and not all(other[0] and flag_of(other[0]) is None for other in others):
        return False
    return (not label or bool(TOTAL.fullmatch(label))) and all(
        float(cell.rstrip(" %").replace(",", "."))
        == sum(bool(flag_of(cell_of(other, column))) for other in others)
        for column, cell in enumerate(row)
        if cell not in ("", label)
    )


def extra_columns(rows: list[list[str]], headings: dict[int, str]) -> dict[int, str]:
    """Map each column of a 0/1 matrix that is no set or element to "remarks" or "totals".

    `headings` has the heading of each column to examine, by its index.
    """
    cells = {column: [row[column] for row in rows] for column in headings}
    flags = [column for column in headings if None not in map(flag_of, cells[column])]
    coverage = [
        c for c in flags if not (TOTAL.fullmatch(headings[c]) or REMARKS.fullmatch(headings[c]))
    ]
    used = sum(any(map(flag_of, cells[column])) for column in coverage)
    kinds = {}
    for column in (column for column in headings if column not in coverage and used):
        filled = [cell for cell in cells[column] if cell]
        if TOTAL.fullmatch(headings[column]):
            sums = [str(sum(bool(flag_of(row[c])) for c in coverage)) for row in rows]
            if [cell or "0" for cell in cells[column]] == sums:
                kinds[column] = "totals"
        elif REMARKS.fullmatch(headings[column]):
            if column not in flags or not filled:
                kinds[column] = "remarks"
        elif used > 1 and 2 * used >= len(headings) and _is_free_text(filled):
            kinds[column] = "remarks"
    return kinds


def _is_free_text(cells: list[str]) -> bool:
    """Whether a column's non-blank cells read as remarks.

    A short word, or the same one throughout, does not: it may be somebody's way to write a tick.
    """
    texts = all(flag_of(cell) is None and len(re.findall(r"[^\W\d]", cell)) > 2 for cell in cells)
    return texts and (len(set(cells)) > 2 or any(" " in cell for cell in cells))
