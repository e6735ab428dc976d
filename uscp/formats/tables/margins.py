"""Tell the cells of a matrix from what people keep beside them: labels, remarks, totals and units.

Those extras are left out only where they cannot be a set or an element, and always with a note to
the user. The *corner* is the heading of the column of labels.
"""

import re

from uscp.formats.tables.cells import IsValue, flag_of
from uscp.formats.tables.header import count_up
from uscp.formats.tables.headings import (
    ELEMENT_WORD,
    LABELS_WORD,
    PAIR_WORD,
    REMARKS,
    SET_WORD,
    TOTAL,
)
from uscp.formats.tables.table import NUMBER, Table, cell_of
from uscp.model.errors import shortened

_AMOUNT = re.compile(rf"{NUMBER.pattern}(?:[eE][-+]?\d{{1,2}})? ?%?")
_UNITS = re.compile(r"(?i)\W*(?:units?|einheit|unité|unidad)?\W*")
_SUMMARY = re.compile(
    rf"{TOTAL.pattern}(?:\s.*)?|count|anzahl|average|mean|median|m(?:in|ax)(?:imum)?|coverage\W*|%|"
)
_LAST_ROWS = 5  # so many rows at a table's end may sum it up


def heads_a_matrix(table: Table, is_value: IsValue) -> bool:
    """Guess whether the first row is the header of a matrix, where no word above values shows it.

    It is if all its other cells are words or count up, or if its first is a corner such as "set".
    """
    (corner, *others), leading = table.rows[0], table.cells(0)[1:]
    if (
        count_up(others)
        and not is_value(corner)
        and (others != ["0", "1"] or PAIR_WORD.match(corner))
    ):
        return True
    if any(REMARKS.fullmatch(cell) or TOTAL.fullmatch(cell) for cell in others):
        return True
    is_labelled = not all(map(is_value, leading)) or len(set(leading)) == len(leading) > 1
    if _names_an_axis(corner) and (corner or is_labelled):
        return True
    if _takes_numbers(is_value) and len(others) > 1 and count_up(table.rows[0]):
        return True
    # Y and N are names, unless they are how the other rows say yes and no.
    letters = {"y", "n"} - {cell.lower() for row in table.rows[1:50] for cell in row[1:]}
    is_named = len(letters) == 2 and not letters.isdisjoint(map(str.lower, others))
    return is_named or (bool(others) and not any(map(is_value, others)))


def take_label_column(
    table: Table, columns: list[int], is_value: IsValue, notes: list[str]
) -> int | None:
    """Remove the column of row labels from `columns` and return it, or None if there is none.

    It is the first column, unless that holds row numbers, values or remarks and a later one names
    every row. A first column of row numbers or remarks is then removed too, and `notes` says so.
    """
    first, leading = columns[0], table.cells(columns[0])
    corner = cell_of(table.header, first)
    words = sum(not is_value(cell) for cell in leading)
    is_axis = bool(table.header) and _names_an_axis(corner)
    numbered = len(set(leading)) == len(leading) and all(map(str.isdecimal, leading))
    if numbered and not words:  # they may as well be values
        are_names = table.header[1:] == leading or (count_up(leading) and len(leading) > 2)
        # Without a header, a few such numbers may be chance, or the distances along a line.
        is_sure = bool(table.header) or 4 < len(leading) != len(columns)
        numbered = is_axis or (are_names and is_sure)
    is_spare = numbered or bool(REMARKS.fullmatch(corner))
    may_be_other = is_spare or (2 * words < len(leading) and not is_axis)
    if may_be_other and (later := _later_labels(table, columns[1:], is_value)):
        notes.append(f"the labels are taken from column {table.heading(later)}")
        if is_spare:
            notes.append(f"left out column {table.heading(first)}")
            columns.remove(first)
        columns.remove(later)
        return later
    return columns.pop(0) if words or is_axis or numbered else None


def _later_labels(table: Table, columns: list[int], is_value: IsValue) -> int | None:
    """Return the first of `columns` with a different name in every row, or None.

    Remarks do not count as names, nor do values and numbers, except under a heading like "set".
    """
    for column in columns if table.header or _takes_numbers(is_value) else ():
        heading, start = cell_of(table.header, column), cell_of(table.rows[0], column)
        is_axis = heading and _names_an_axis(heading)
        if (is_axis or not is_value(start)) and not REMARKS.fullmatch(heading):
            names = set(table.cells(column))
            is_other = any(is_value(name) or NUMBER.fullmatch(name) for name in names)
            if len(names) == len(table.rows) and (is_axis or not is_other):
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


def _takes_numbers(is_value: IsValue) -> bool:
    """Whether the matrix holds counts or distances, and not just yes and no."""
    return is_value("2")


def _names_an_axis(corner: str) -> bool:
    """Whether a heading marks its column as labels, by being blank or like "set" or "depot"."""
    return bool(sets_by_corner(corner) or LABELS_WORD.fullmatch(corner))


def without_extra_rows(table: Table, is_value: IsValue, notes: list[str]) -> Table:
    """Return the table without the rows that are no set or element.

    Those are a row of units, repeated headers, rows of totals, and lines of text at the end. Each
    is reported in `notes`.
    """
    rows, kinds = table.rows, dict[int, str]()
    if table.header and len(rows) > 1 and _are_units(rows[0], rows[1], is_value):
        kinds[0] = "units"
    kinds |= {place: "the header again" for place, row in enumerate(rows) if row == table.header}
    last = len(rows) - 1
    spelt_out = any(cell and is_value(cell) and not flag_of(cell) for cell in rows[last // 2])
    while last > 0 and len(rows[last]) == 1 and " " in rows[last][0]:
        if not (spelt_out or table.lines[last] > table.lines[last - 1] + 1):
            break
        kinds[last] = "a note"
        last -= 1
    for place in [*range(last, max(0, last - _LAST_ROWS), -1), 1 if 0 in kinds else 0]:
        if place not in kinds and len(rows) - len(kinds) > 1:
            others = [row for at, row in enumerate(rows) if at != place and at not in kinds]
            if _are_totals(rows[place], others):
                kinds[place] = "totals"
    if len(kinds) == len(rows):
        raise table.error(0, "expected other rows below the header")
    notes += [
        f"left out {table.source.where(table.lines[place]).rpartition(', ')[2]} as {kind}: "
        f"{shortened(', '.join(rows[place]), 40)!r}"
        for place, kind in sorted(kinds.items())
    ]
    return table.only([place for place in range(len(rows)) if place not in kinds])


def _are_units(row: list[str], below: list[str], is_value: IsValue) -> bool:
    """Whether `row` gives the columns' units: it has only words or dashes, and `below` values."""
    cells = [cell for cell in row[1:] if cell]
    is_rule = not "".join(row).strip("-:")
    words = not any(is_value(cell) or NUMBER.match(cell) for cell in cells)
    has_values = any(cell and is_value(cell) for cell in below)
    is_wide = bool(_UNITS.fullmatch(row[0]) or (len(cells) > 1 and not is_value(row[0])))
    return is_wide and bool(cells) and (words or is_rule) and has_values


def _are_totals(row: list[str], others: list[list[str]]) -> bool:
    """Whether `row` is a row of totals, or a like summary, of the `others` in a matrix.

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


def extra_columns(table: Table, cells: dict[int, list[str]], is_value: IsValue) -> dict[int, str]:
    """Map each column of a matrix that is no set or element to what it holds, such as "totals".

    `cells` has the cells of each column to examine, by its index.
    """
    kinds = {}
    totals, remarks = table.headed_like(TOTAL, cells), table.headed_like(REMARKS, cells)
    valued = {column for column, own in cells.items() if all(map(is_value, set(own)))}
    plain = valued - {*totals, *remarks}
    used = sum(any(cells[column]) for column in plain)
    for column in (column for column in cells if column not in plain and used):
        filled = list(filter(None, cells[column]))
        if column in totals:
            sums = (sum(bool(flag_of(cell_of(row, c))) for c in plain) for row in table.rows)
            if _takes_numbers(is_value) or [cell or "0" for cell in cells[column]] == list(
                map(str, sums)
            ):
                kinds[column] = "totals"
        elif column in remarks:
            if column not in valued or not filled or _takes_numbers(is_value):
                kinds[column] = "remarks"
        elif len(set(cells[column])) == 1 and re.fullmatch(r"[-&|\\;]+", filled[0]):
            kinds[column] = "punctuation"
        elif table.header and 2 * used >= max(4, len(cells)) and _is_free_text(filled, is_value):
            kinds[column] = "remarks"
    return kinds


def _is_free_text(cells: list[str], is_value: IsValue) -> bool:
    """Whether a column's non-blank cells read as remarks.

    A short word, or the same one throughout, does not: it may be somebody's way to write a tick.
    Nor does an amount with its unit.
    """
    texts = all(
        flag_of(cell) is None and not cell[0].isdigit() and len(re.findall(r"[^\W\d]", cell)) > 2
        for cell in cells
    )
    return texts and (
        (len(set(cells)) > 2 and not _takes_numbers(is_value)) or any(" " in cell for cell in cells)
    )
