"""Read a matrix of 0/1 cells, of counts or of distances, with or without labels, and write one.

The sets are the rows, unless the table or an option says otherwise. A matrix is refused if it is
damaged, or if its cells may say something other than coverage.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.formats.problems import BY_ROWS
from uscp.formats.reading import Advice, Evidence, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.formats.tables import cost_cells, distances, margins
from uscp.formats.tables.cells import OTHER_LANGUAGE, TICK, flag_of, flag_of_count, value_test
from uscp.formats.tables.cost_cells import AS_COSTS
from uscp.formats.tables.header import free_columns, with_header
from uscp.formats.tables.headings import ATTRIBUTE_WORD
from uscp.formats.tables.table import LABEL, NUMBER, Table, cell_of, csv_lines, read_table
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.errors import counted, listed, shortened
from uscp.model.instance import Instance
from uscp.model.labels import Labels
from uscp.model.settings import ReadOptions

Cells = dict[int, list[str]]
"""The cells of a matrix, without its labels: a list for each column, by its index in the table."""
Flags = dict[int, list[bool | None]]
"""What each of those cells says: yes, no, or None for anything else."""

_NO_COVERAGE = re.compile(r"(?i)costs?|prices?|weights?|totals?")
"""Matches the headings that are unlikely to name a set or an element of a 0/1 matrix."""


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a table whose cells say whether a set holds an element, or how far apart they are."""
    is_value = value_test(options)
    table, cost_row = cost_cells.without_cost_row(read_table(source, options), options)
    table = with_header(table, options, is_value, lambda t: margins.heads_a_matrix(t, is_value))
    cost_column = None if cost_row else cost_cells.cost_column(table, options)
    notes: list[str] = []
    table = margins.without_extra_rows(table, is_value, notes)
    label_column, cells = _labels_and_cells(table, options, cost_column, notes)

    row_labels: Labels = range(1, len(table.rows) + 1)
    column_labels: Labels = range(1, len(cells) + 1)
    if label_column is not None:
        row_labels = tuple(table.cells(label_column))
    if table.header:
        column_labels = tuple(cell_of(table.header, column) for column in cells)
    if options.radius is None:
        ones, evidence = _flags_in(table, cells, options, notes)
    else:
        lengths, evidence = distances.distances_in(table, list(cells), options), Evidence.WHOLE
        if options.format is None:
            distances.complete(lengths, row_labels, column_labels, notes)
        ones = lengths <= options.radius
    if "" in row_labels:
        raise table.error(row_labels.index(""), "expected a label in the first column", evidence)
    if "" in column_labels:
        unnamed = list(cells)[column_labels.index("")] + 1
        raise table.error(None, f"expected a heading for column {unnamed}", evidence)
    if options.format is None and (options.counts or options.radius is not None):
        _refuse_attributes(table, [*row_labels, *column_labels])

    corner = "" if label_column is None else cell_of(table.header, label_column)
    sets_are = "columns" if cost_row else options.sets or margins.sets_by_corner(corner)
    if sets_are == "columns":
        if cost_column is not None:
            problem = "the sets are the columns, so their costs must be a row, and not a column"
            raise table.error(None, problem, Evidence.WHOLE)
        reading = _sets_of(table, ones.T, column_labels, row_labels, [None] * len(cells))
    else:
        reading = _sets_of(table, ones, row_labels, column_labels, list(table.lines))
    sets = reading.set_labels
    if cost_row:
        reading.costs = cost_cells.costs_by_label(cost_row, list(cells), column_labels, sets)
    elif cost_column is not None:
        reading.costs = cost_cells.costs_by_label(table, [cost_column], row_labels, sets)
        sets_are = "rows"
    reading.how = f"sets are the {sets_are or 'rows (if not, add --sets columns)'}"
    reading.notes = notes
    if not sets_are and not table.header and label_column is None:
        reading.turning = BY_ROWS
    return reading


def _labels_and_cells(
    table: Table, options: ReadOptions, cost_column: int | None, notes: list[str]
) -> tuple[int | None, Cells]:
    """Return the column of the rows' labels or None, and the cells of the matrix itself.

    The columns that are left out, such as totals, are reported in `notes`.
    """
    columns, is_value = free_columns(table, options, cost_column), value_test(options)
    # One very long line among short ones is no table, and padding those would fill the memory.
    if not columns or table.width * len(table.rows) > 10**6 + 100 * len(table.source.data):
        raise table.error(None, "expected a table whose rows are about equally long")
    label_column = margins.take_label_column(table, columns, is_value, notes)
    cells = {column: table.cells(column) for column in columns}
    extras = margins.extra_columns(table, cells, is_value)
    for kind in dict.fromkeys(extras.values()):
        headings = [table.heading(column) for column in extras if extras[column] == kind]
        notes.append(f"left out column {listed(headings)} as {kind}")
    cells = {column: own for column, own in cells.items() if column not in extras}
    if options.radius is not None:
        if table.spaced and len({len(row) for row in table.rows}) > 1:
            raise table.error(None, "expected rows of distances that are equally long")
        cells = {c: own for c, own in cells.items() if any(own) or cell_of(table.header, c)}
    if not cells:
        raise table.error(None, "expected columns of numbers beside the labels")
    return label_column, cells


def _flags_in(
    table: Table, cells: Cells, options: ReadOptions, notes: list[str]
) -> tuple[NDArray[np.bool_], Evidence]:
    """Return which of the `cells` say yes, and how much the table looks like a 0/1 matrix.

    Raise a `FormatError` if one says neither yes nor no. Remarks are appended to `notes`.
    """
    says = flag_of_count if options.counts else flag_of
    flags = {column: list(map(says, own)) for column, own in cells.items()}
    evidence = _evidence_of(table, cells, flags)
    _check_columns(table, cells, flags, evidence)
    spellings = {column: set(own) - {""} for column, own in cells.items()}
    if table.header and options.format is None:
        _check_spelling(table, {table.heading(column): own for column, own in spellings.items()})
    used = set[str]().union(*spellings.values())
    if table.spaced or not all(map(says, used)):  # otherwise a blank is how it says no
        notes += _check_rows(table, cells, evidence)
    if words := sorted(filter(OTHER_LANGUAGE.fullmatch, used)):
        notes.append(", ".join(f"{word} is taken as {int(bool(says(word)))}" for word in words))
    if not any(map(says, used)):
        raise table.error(None, "no cell says that a set holds an element")
    return np.array(list(flags.values()), bool).T, evidence


def _refuse_attributes(table: Table, labels: list[Any]) -> None:
    """Refuse a matrix of distances or counts that has a label such as `demand` or `latitude`.

    That row or column would wrongly become a set or an element.
    """
    if odd := [name for name in labels if ATTRIBUTE_WORD.fullmatch(str(name))]:
        raise table.error(
            None,
            f"{odd[0]!r} does not sound like a set or an element.",
            Evidence.WHOLE,
            Advice("To leave it out", ignore_columns=odd),
            Advice("If it is one of them", format="matrix"),
        )


def _sets_of(
    table: Table, ones: NDArray[np.bool_], sets: Labels, elements: Labels, lines: list[int | None]
) -> Reading:
    """Return the reading that has a set for each row of `ones`, with these labels.

    `lines` has the line of each set, for the error that two different ones have the same label.
    """
    if len(set(sets)) == len(sets):
        rows, columns = ones.nonzero()
        return Reading(rows, columns, sets, elements)
    held = [np.flatnonzero(row).tolist() for row in ones]
    merged = from_named_sets(
        table.source, zip(lines, sets, held, strict=True), range(len(elements))
    )
    return replace(merged, element_labels=elements)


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


def _evidence_of(table: Table, cells: Cells, flags: Flags) -> Evidence:
    """Return how strongly the table looks like a 0/1 matrix.

    If no format fits the file, that decides whether this format's error is the one shown. A table
    whose cells mostly say yes or no is a matrix, whatever is wrong with the rest of it.
    """
    filled = [flag for column, own in cells.items() for flag in compress(flags[column], own)]
    clean = sum(None not in own and True in own for own in flags.values())
    header = table.header
    mostly_flags = 3 * filled.count(None) < len(filled) or (header and 2 * clean >= len(cells))
    like_a_table = len(cells) > 1 and (header or not table.spaced or False in filled)
    headed = header and not all(map(NUMBER.fullmatch, header)) and not table.spaced
    numbers = headed and all(all(map(NUMBER.fullmatch, own)) for own in cells.values())
    return Evidence.CELLS if (mostly_flags or numbers) and like_a_table else Evidence.NONE


def _check_columns(table: Table, cells: Cells, flags: Flags, evidence: Evidence) -> None:
    """Raise a `FormatError` if a matrix's cell says neither yes nor no, or a heading says costs.

    The error carries `evidence`, which is how much the table looks like a matrix. It advises
    ignoring a column only for its heading, or if at least half of its filled cells are wrong: one
    odd cell is no reason to drop it.
    """
    error, others = None, []
    for column, values in flags.items():
        name = table.heading(column)
        if None in values:
            found = shortened(cells[column][values.index(None)], 30)
            problem = f"expected 0, 1, x, yes, no or a blank in column {name}, found {found!r}."
            error = error or table.error(values.index(None), problem, evidence)
            if 2 * values.count(None) >= sum(map(bool, cells[column])):
                others.append(name)
        elif _NO_COVERAGE.fullmatch(name):
            problem = f"column {name} does not sound like coverage. If it is, rename it."
            error = error or table.error(None, problem, evidence)
            others.append(name)
    if error:
        if 2 * len(others) >= len(cells):
            error.advice.append(Advice("If the numbers are distances", radius=1.0))
        odd = [values for values in flags.values() if None in values]
        if odd and 2 * sum(False in values for values in odd) > len(odd):  # a price is seldom 0
            error.advice.append(Advice("If any count above 0 covers", counts=True))
        if 0 < len(others) <= len(cells) / 2 + 1:
            error.advice.append(Advice("To leave out prices or notes", ignore_columns=others))
        error.advice += [Advice(AS_COSTS.format(name), cost_column=name) for name in others[:3]]
        raise error


def _check_spelling(table: Table, cells: dict[str, set[str]]) -> None:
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
        raise table.error(
            None,
            f"column {odd[0]} says yes and no in another way than the others.",
            Evidence.WHOLE,
            Advice("If it is no element", ignore_columns=odd),
            Advice("If it is one", format="matrix"),
        )


def _check_rows(table: Table, cells: Cells, evidence: Evidence) -> list[str]:
    """Refuse a 0/1 matrix with a short row, and return a note if blank cells were taken as 0.

    The error carries `evidence`, which is how much the table looks like a matrix.
    """
    needed = max(cells) + 1
    for row, line in enumerate(table.lines):
        if table.written[line] < needed and not table.source.is_workbook:
            problem = f"expected {needed} cells, found {table.written[line]}."
            if line == table.lines[-1]:
                problem += " Is the file cut off?"
            raise table.error(row, problem, evidence)
    blanks = sum(own.count("") for own in cells.values())
    return [f"{counted(blanks, 'blank cell')} taken as 0"] if blanks else []
