"""Read and write an incidence matrix: a table of 0/1 cells, with or without labels.

The sets are the rows, unless the table or an option says otherwise. A matrix is refused if it is
damaged, or if its cells may say something other than coverage.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uscp.formats.reading import Advice, Evidence, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.formats.tables import cost_cells
from uscp.formats.tables.cells import OTHER_LANGUAGE, TICK, as_flags, flag_of
from uscp.formats.tables.cost_cells import AS_COSTS
from uscp.formats.tables.matrix_layout import (
    extra_columns,
    header_of,
    sets_by_corner,
    take_label_column,
    without_extra_rows,
    without_title,
)
from uscp.formats.tables.table import (
    LABEL,
    NUMBER,
    Table,
    cell_of,
    csv_lines,
    read_table,
)
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.errors import counted, shortened
from uscp.model.instance import Instance
from uscp.model.labels import Labels
from uscp.model.settings import ReadOptions

Flags = list[list[bool | None]]
"""What each cell of a matrix says, row by row: yes, no, or None for anything else."""


_NO_COVERAGE = re.compile(r"(?i)costs?|prices?|weights?|totals?")
"""Matches the headings that are unlikely to name a set or an element."""


class _FlagMatrix(NamedTuple):
    """A table's yes/no cells and labels, before it is decided if rows or columns are the sets."""

    flags: Flags
    columns: list[int]
    """For each column of yes/no cells, its index in the original table."""
    row_labels: Labels
    column_labels: Labels
    corner: str
    """The heading above the row labels, or "" if there is none."""


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a table whose cells say, as 0/1 or the like, whether a set holds an element."""
    table = without_title(read_table(source, options))
    if options.counts:
        table = as_flags(table, options)
    table, cost_row = cost_cells.without_cost_row(table, options)
    header = header_of(table, options)
    cost_column = None if cost_row else cost_cells.cost_column(table, header, options)
    notes: list[str] = []
    body = without_extra_rows(table.without_first(header is not None), header, notes)
    if not body.rows:
        raise table.error(0, "expected rows of 0 and 1 below the header")
    columns = _columns_to_read(table, header, cost_column, options)
    matrix = _checked_matrix(table, body, header, columns, options, notes)

    sets_are = "columns" if cost_row else options.sets or sets_by_corner(matrix.corner)
    if cost_column is not None:
        if sets_are == "columns":
            raise cost_cells.refuse_costs_of_elements(table)
        sets_are = "rows"
    reading = _sets_of(table, body, matrix, transposed=sets_are == "columns")
    if cost_row:
        cells = cost_cells.in_row(cost_row, matrix.columns)
        labels = matrix.column_labels
        reading.costs = cost_cells.costs_by_label(table, labels, cells, reading.set_labels)
    elif cost_column is not None:
        cells = cost_cells.in_column(body, cost_column)
        labels = matrix.row_labels
        reading.costs = cost_cells.costs_by_label(table, labels, cells, reading.set_labels)
    reading.how = f"sets are the {sets_are or 'rows (if not, add --sets columns)'}"
    reading.notes = notes
    return reading


def _columns_to_read(
    table: Table, header: list[str] | None, cost_column: int | None, options: ReadOptions
) -> list[int]:
    """Return the columns that are neither ignored nor the costs. Refuse a very ragged table."""
    ignored = {table.column(name, header) for name in options.ignore_columns}
    columns = [column for column in range(table.width) if column not in {*ignored, cost_column}]
    if not columns or not _can_be_padded(table):
        raise table.error(None, "expected a table whose rows are about equally long")
    return columns


def _checked_matrix(
    table: Table,
    body: Table,
    header: list[str] | None,
    columns: list[int],
    options: ReadOptions,
    notes: list[str],
) -> _FlagMatrix:
    """Divide the `columns` of `body`, the table's data rows, into labels and yes/no cells.

    Raise a `FormatError` if a label is missing, or a cell says neither yes nor no. Remarks for the
    user are appended to `notes`.
    """
    cells = [row + [""] * (table.width - len(row)) for row in body.rows]
    label_column = take_label_column(cells, columns, header, notes)
    corner = ""
    if header and label_column is not None:
        corner = cell_of(header, label_column)
        columns = _without_extra_columns(body, header, cells, columns, notes)
    if not columns:
        raise table.error(None, "expected columns of 0 and 1 beside the labels")

    flags = [[flag_of(row[column]) for column in columns] for row in cells]
    evidence = _evidence_of(body, header, columns, flags)
    _check_columns(body, header, columns, flags, evidence)
    spellings = {column: {row[column] for row in cells} - {""} for column in columns}
    if header and options.format is None:
        _check_spelling(body, {body.heading(c, header): spellings[c] for c in columns})
    notes += _check_rows(body, columns, evidence)
    notes += _notes_on_other_languages(set[str]().union(*spellings.values()))

    row_labels, column_labels = _labels_of(cells, header, label_column, columns)
    if "" in row_labels:
        raise body.error(row_labels.index(""), "expected a label in the first column", evidence)
    if "" in column_labels:
        unnamed = columns[column_labels.index("")] + 1
        raise table.error(0, f"expected a label for column {unnamed}", evidence)
    return _FlagMatrix(flags, columns, row_labels, column_labels, corner)


def _without_extra_columns(
    body: Table, header: list[str], cells: list[list[str]], columns: list[int], notes: list[str]
) -> list[int]:
    """Return `columns` without those of remarks or totals, which are reported in `notes`."""
    extras = extra_columns(cells, {column: body.heading(column, header) for column in columns})
    notes += [f"left out column {body.heading(c, header)} as {kind}" for c, kind in extras.items()]
    return [column for column in columns if column not in extras]


def _notes_on_other_languages(spellings: set[str]) -> list[str]:
    """Return a note on which foreign words among the cells, such as "ja", were read as 1 or 0.

    `spellings` has the matrix's distinct cells. The list is empty if none is such a word.
    """
    words = sorted(filter(OTHER_LANGUAGE.fullmatch, spellings))
    if not words:
        return []
    return [", ".join(f"{word} is taken as {int(bool(flag_of(word)))}" for word in words)]


def _labels_of(
    cells: list[list[str]], header: list[str] | None, label_column: int | None, columns: list[int]
) -> tuple[Labels, Labels]:
    """Return the labels of the rows and of the `columns`. Without any, they are numbered from 1."""
    row_labels: Labels = range(1, len(cells) + 1)
    column_labels: Labels = range(1, len(columns) + 1)
    if label_column is not None:
        row_labels = [row[label_column] for row in cells]
    if header:
        column_labels = [cell_of(header, c) for c in columns]
    return row_labels, column_labels


def _sets_of(table: Table, body: Table, matrix: _FlagMatrix, *, transposed: bool) -> Reading:
    """Return a reading with a set for each row of the matrix, or if `transposed` each column."""
    ones = np.array(matrix.flags, bool)
    if not ones.any():
        raise table.error(None, "no cell says that a set holds an element")
    if transposed:
        ones = ones.T
        lines = [table.lines[0]] * len(matrix.columns)
        set_labels, element_labels = matrix.column_labels, matrix.row_labels
    else:
        lines = body.lines
        set_labels, element_labels = matrix.row_labels, matrix.column_labels
    held = [np.flatnonzero(row).tolist() for row in ones]
    reading = from_named_sets(table.source, zip(lines, set_labels, held, strict=True))
    # So far the elements are labelled by position, and those that no set holds are missing.
    return replace(
        reading,
        elements=np.array(reading.element_labels, np.int32)[reading.elements],
        element_labels=tuple(element_labels),
    )


def _can_be_padded(table: Table) -> bool:
    """Whether padding all rows to the table's width takes memory in proportion to the file.

    One very long line among short ones is not a table.
    """
    return table.width * len(table.rows) <= 10**6 + 100 * len(table.source.data)


def rows(instance: Instance) -> Iterator[list[str]]:
    """Yield the instance as the rows of a matrix: a header, and then a row for each set."""
    sets, elements = names(instance, rf"(?!(?i:{_NO_COVERAGE.pattern[4:]})$){LABEL}")
    has_costs = instance.cost_unit is not None
    yield ["set", "cost", *elements] if has_costs else ["set", *elements]
    members = rows_of(instance.set_start, instance.set_elements)
    for label, cost, held in zip(sets, cost_texts(instance), members, strict=True):
        cells = ["0"] * len(elements)
        for element in held:
            cells[element] = "1"
        yield [label, cost, *cells] if has_costs else [label, *cells]


def write(instance: Instance) -> Iterator[str]:
    """Yield the lines of a CSV file with the instance as a 0/1 matrix."""
    return csv_lines(rows(instance))


def _evidence_of(
    body: Table, header: list[str] | None, columns: list[int], flags: Flags
) -> Evidence:
    """Return how strongly the table looks like a 0/1 matrix.

    If no format fits the file, that decides whether this format's error is the one shown. A table
    whose cells mostly say yes or no is a matrix, whatever is wrong with the rest of it.
    """
    filled = [flag_of(row[c]) for row in body.rows for c in columns if cell_of(row, c)]
    clean = sum(None not in column and True in column for column in zip(*flags, strict=True))
    mostly_flags = 3 * filled.count(None) < len(filled) or (header and 2 * clean >= len(columns))
    like_a_table = len(columns) > 1 and (header or not body.spaced or False in filled)
    headed = header and not all(map(NUMBER.fullmatch, header)) and not body.spaced
    numbers = headed and all(
        len(row) == body.width and all(map(NUMBER.fullmatch, row[1:])) for row in body.rows
    )
    return Evidence.CELLS if (mostly_flags or numbers) and like_a_table else Evidence.NONE


def _check_columns(
    body: Table, header: list[str] | None, columns: list[int], flags: Flags, evidence: Evidence
) -> None:
    """Raise a `FormatError` if a matrix's cell says neither yes nor no, or a heading says costs.

    The error carries `evidence`, which is how much the table looks like a matrix. It advises
    ignoring a column only for its heading, or if at least half of its filled cells are wrong: one
    odd cell is no reason to drop it.
    """
    error, others = None, []
    for column, values in zip(columns, zip(*flags, strict=True), strict=True):
        name = body.heading(column, header)
        if None in values:
            found = shortened(body.rows[values.index(None)][column], 30)
            problem = f"expected 0, 1, x, yes, no or a blank in column {name}, found {found!r}."
            error = error or body.error(values.index(None), problem, evidence)
            filled = sum(bool(cell_of(row, column)) for row in body.rows)
            if 2 * values.count(None) >= filled:
                others.append(name)
        elif _NO_COVERAGE.fullmatch(name):
            problem = f"column {name} does not sound like coverage. If it is, rename it."
            error = error or body.error(None, problem, evidence)
            others.append(name)
    if error:
        if 2 * len(others) >= len(columns):
            error.advice.append(Advice("If the numbers are distances", radius=1.0))
        odd = [values for values in zip(*flags, strict=True) if None in values]
        if odd and 2 * sum(False in values for values in odd) > len(odd):  # a price is seldom 0
            error.advice.append(Advice("If any count above 0 covers", counts=True))
        if 0 < len(others) <= len(columns) / 2 + 1:
            error.advice.append(Advice("To leave out prices or notes", ignore_columns=others))
        error.advice += [Advice(AS_COSTS.format(name), cost_column=name) for name in others[:3]]
        raise error


def _check_spelling(body: Table, cells: dict[str, set[str]]) -> None:
    """Raise a `FormatError` if a column spells yes and no in another style than the others.

    Such a column may record something other than which set holds which element. The styles are
    ticks, numbers and words. `cells` has each column's distinct non-blank cells, by heading.
    """

    def style(cell: str) -> str:
        if TICK.fullmatch(cell):
            return "ticks"
        return "numbers" if cell[0].isdigit() else "words"

    styles = {name: set(map(style, filled)) for name, filled in cells.items() if filled}
    if any(len(found) > 1 for found in styles.values()):
        return
    kinds = [found.pop() for found in styles.values()]
    usual = "ticks" if "ticks" in kinds else max(("numbers", "words"), key=kinds.count)
    if odd := [name for name, kind in zip(styles, kinds, strict=True) if kind != usual]:
        error = body.error(
            None, f"column {odd[0]} says yes and no in another way than the others.", Evidence.WHOLE
        )
        error.advice += [
            Advice("If it is no element", ignore_columns=odd),
            Advice("If it is one", format="matrix"),
        ]
        raise error


def _check_rows(body: Table, columns: list[int], evidence: Evidence) -> list[str]:
    """Refuse a 0/1 matrix with a short row, and return a note if blank cells were taken as 0.

    Neither is done for a table with delimiters that never spells out 0 or "no", since a blank is
    how it says no. The error carries `evidence`, which is how much the table looks like a matrix.
    """
    cells = [[cell_of(row, c) for c in columns] for row in body.rows]
    if not body.spaced and not any(cell and not flag_of(cell) for row in cells for cell in row):
        return []
    for row, line in enumerate(body.lines):
        if body.written[line] <= columns[-1] and not body.source.is_workbook:
            problem = f"expected {columns[-1] + 1} cells, found {body.written[line]}."
            if line == body.lines[-1]:
                problem += " Is the file cut off?"
            raise body.error(row, problem, evidence)
    blanks = sum(row.count("") for row in cells)
    return [f"{counted(blanks, 'blank cell')} taken as 0"] if blanks else []
