"""A table of 0/1 cells, with or without labels. Sets are its rows, unless it says otherwise."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uscp.formats.reading import Advice, Reading, ReadOptions, from_named_sets
from uscp.formats.source import MOST_TITLE_LINES, Source
from uscp.formats.tables.extras import REMARKS, TOTAL, extra_columns, without_extra_rows
from uscp.formats.tables.flags import OTHER_LANGUAGE, TICK, flag_of
from uscp.formats.tables.table import (
    ELEMENT_WORD,
    LABEL,
    NUMBER,
    SET_WORD,
    Table,
    cell_of,
    csv_lines,
    read_table,
)
from uscp.formats.writing import names, rows_of
from uscp.model.errors import counted, shortened
from uscp.model.instance import Instance, Labels

Flags = list[list[bool | None]]

_NO_COVERAGE = re.compile(r"(?i)costs?|prices?|weights?|totals?")


def read(source: Source, options: ReadOptions) -> Reading:
    table = _without_title(read_table(source, options))
    header = _header(table, options)
    notes: list[str] = []
    body = without_extra_rows(table.without_first(header is not None), header, notes)
    if not body.rows:
        raise table.error(0, "expected rows of 0 and 1 below the header")
    ignored = {table.column(name, header) for name in options.ignore_columns}
    columns = [column for column in range(table.width) if column not in ignored]
    if not columns or not _compact(table):
        raise table.error(None, "expected a table whose rows are about equally long")
    cells = [row + [""] * (table.width - len(row)) for row in body.rows]
    label_column = _label_column(cells, columns, header, notes)
    corner = cell_of(header, label_column) if header and label_column is not None else ""
    if header and label_column is not None:
        extras = extra_columns(cells, {column: body.heading(column, header) for column in columns})
        notes += [
            f"left out column {body.heading(c, header)} as {kind}" for c, kind in extras.items()
        ]
        columns = [column for column in columns if column not in extras]
    if not columns:
        raise table.error(None, "expected columns of 0 and 1 beside the labels")

    flags = [[flag_of(row[column]) for column in columns] for row in cells]
    claim = _claim(body, header, columns, flags)
    _check_columns(body, header, columns, flags, claim)
    spellings = [set(column) - {""} for column in zip(*cells, strict=True)]
    if header and options.format is None:
        _check_spelling(body, {body.heading(c, header): spellings[c] for c in columns})
    notes += _check_rows(body, columns, claim)
    if words := sorted(
        filter(OTHER_LANGUAGE.fullmatch, set[str]().union(*(spellings[c] for c in columns)))
    ):
        notes.append(", ".join(f"{word} is taken as {int(bool(flag_of(word)))}" for word in words))
    row_labels: Labels = range(1, len(cells) + 1)
    column_labels: Labels = range(1, len(columns) + 1)
    if label_column is not None:
        row_labels = [row[label_column] for row in cells]
    if header:
        column_labels = [header[c] if c < len(header) else "" for c in columns]
    if "" in row_labels:
        raise body.error(row_labels.index(""), "expected a label in the first column", claim)
    if "" in column_labels:
        unnamed = columns[column_labels.index("")] + 1
        raise table.error(0, f"expected a label for column {unnamed}", claim)

    settled = options.sets or _sets_by_corner(corner)
    ones, lines = np.array(flags, bool), body.lines
    if settled == "columns":
        ones, lines = ones.T, [table.lines[0]] * len(columns)
        row_labels, column_labels = column_labels, row_labels
    held = [np.flatnonzero(row).tolist() for row in ones]
    reading = from_named_sets(source, zip(lines, row_labels, held, strict=True))
    return replace(
        reading,
        elements=np.array(reading.element_labels, np.int32)[reading.elements],
        element_labels=tuple(column_labels),
        how=f"sets are the {settled or 'rows (if not, add --sets columns)'}",
        notes=notes,
    )


def _label_column(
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


def _sets_by_corner(corner: str) -> str | None:
    if ELEMENT_WORD.fullmatch(corner):
        return "columns"
    return "rows" if SET_WORD.fullmatch(corner) else None


def _compact(table: Table) -> bool:
    """Whether filling up short rows is affordable: one long line among short ones is no table."""
    return table.width * len(table.rows) <= 10**6 + 100 * len(table.source.data)


def _names_an_axis(corner: str | None) -> bool:
    return corner is not None and (
        not corner or bool(SET_WORD.fullmatch(corner) or ELEMENT_WORD.fullmatch(corner))
    )


def _without_title(table: Table) -> Table:
    """Drop the title lines that hold a separator: short rows of words above the real header."""
    for skipped in range(min(MOST_TITLE_LINES, len(table.rows) - 2), 0, -1):
        *titles, header = table.rows[: skipped + 1]
        wordy = sum(flag_of(cell) is None for cell in header[1:]) >= max(2, table.width - 2)
        if wordy and all(
            flag_of(row[-1]) is None and (table.spaced or len(row) < len(header)) for row in titles
        ):
            return table.without_first(skipped)
    return table


def _header(table: Table, options: ReadOptions) -> list[str] | None:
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


def _claim(body: Table, header: list[str] | None, columns: list[int], flags: Flags) -> float:
    """A table that is mostly flags is a matrix, whatever is wrong with the rest of it."""
    filled = [flag_of(row[c]) for row in body.rows for c in columns if c < len(row) and row[c]]
    clean = sum(None not in column and True in column for column in zip(*flags, strict=True))
    mostly_flags = 3 * filled.count(None) < len(filled) or (header and 2 * clean >= len(columns))
    like_a_table = len(columns) > 1 and (header or not body.spaced or False in filled)
    headed = header and not all(map(NUMBER.fullmatch, header)) and not body.spaced
    numbers = headed and all(
        len(row) == body.width and all(map(NUMBER.fullmatch, row[1:])) for row in body.rows
    )
    return 2.5 if (mostly_flags or numbers) and like_a_table else 0


def _check_columns(
    body: Table, header: list[str] | None, columns: list[int], flags: Flags, claim: float
) -> None:
    """Refuse a column that says nothing of coverage. One odd cell is no reason to drop a column."""
    error, others = None, []
    for column, values in zip(columns, zip(*flags, strict=True), strict=True):
        name = body.heading(column, header)
        if None in values:
            found = shortened(body.rows[values.index(None)][column], 30)
            problem = f"expected 0, 1, x, yes, no or a blank in column {name}, found {found!r}."
            error = error or body.error(values.index(None), problem, claim)
            filled = sum(bool(row[column]) for row in body.rows if column < len(row))
            others += [name] * (2 * values.count(None) >= filled)
        elif _NO_COVERAGE.fullmatch(name):
            problem = f"column {name} does not sound like coverage. If it is, rename it."
            error = error or body.error(None, problem, claim)
            others.append(name)
    if error:
        if 2 * len(others) >= len(columns):
            error.advice.append(Advice("If the numbers are distances", radius=1.0))
        if 0 < len(others) <= len(columns) / 2 + 1:
            error.advice.append(Advice("To leave out prices or notes", ignore_columns=others))
        raise error


def _check_spelling(body: Table, cells: dict[str, set[str]]) -> None:
    """A column that answers in other words than the rest may answer another question."""

    def style(cell: str) -> str:
        return "ticks" if TICK.fullmatch(cell) else "numbers" if cell[0].isdigit() else "words"

    styles = {name: set(map(style, filled)) for name, filled in cells.items() if filled}
    if any(len(found) > 1 for found in styles.values()):
        return
    kinds = [found.pop() for found in styles.values()]
    usual = "ticks" if "ticks" in kinds else max(("numbers", "words"), key=kinds.count)
    if odd := [name for name, kind in zip(styles, kinds, strict=True) if kind != usual]:
        error = body.error(
            None, f"column {odd[0]} says yes and no in another way than the others.", 3
        )
        error.advice += [
            Advice("If it is no element", ignore_columns=odd),
            Advice("If it is one", format="matrix"),
        ]
        raise error


def _check_rows(body: Table, columns: list[int], claim: float) -> list[str]:
    """Where "no" is spelt out, a short row is damaged, and a blank cell is worth a note."""
    cells = [[row[c] if c < len(row) else "" for c in columns] for row in body.rows]
    if not body.spaced and not any(cell and not flag_of(cell) for row in cells for cell in row):
        return []
    for row, line in enumerate(body.lines):
        if body.written[line] <= columns[-1] and not body.source.is_workbook:
            problem = f"expected {columns[-1] + 1} cells, found {body.written[line]}."
            raise body.error(
                row, problem + " Is the file cut off?" * (line == body.lines[-1]), claim
            )
    blanks = sum(row.count("") for row in cells)
    return [f"{counted(blanks, 'blank cell')} taken as 0"] if blanks else []


def rows(instance: Instance) -> Iterator[list[str]]:
    sets, elements = names(instance, rf"(?!(?i:{_NO_COVERAGE.pattern[4:]})$){LABEL}")
    yield ["set", *elements]
    for label, held in zip(sets, rows_of(instance.set_start, instance.set_elements), strict=True):
        cells = ["0"] * len(elements)
        for element in held:
            cells[element] = "1"
        yield [label, *cells]


def write(instance: Instance) -> Iterator[str]:
    return csv_lines(rows(instance))
