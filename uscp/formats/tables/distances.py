"""Read distances, given as a matrix or as rows of a set, an element and their distance.

A set holds the elements at a distance of at most the radius. A blank or `inf` is out of reach.
"""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from uscp.formats.reading import Advice, Evidence, FormatError, Reading, number_elements
from uscp.formats.source import Source
from uscp.formats.spelt_numbers import plainly
from uscp.formats.tables import cost_cells, points
from uscp.formats.tables.distance_layout import (
    DISTANCE,
    HEADING,
    OUT_OF_REACH,
    SITE_WORD,
    has_number,
    is_distance,
    shape_of,
    tidied,
)
from uscp.formats.tables.table import LABELS_WORD, Table, cell_of, count_up, read_table
from uscp.model.errors import listed
from uscp.model.labels import Labels
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> tuple[str, Reading]:
    """Read a table of distances, or of coordinates, as an instance for `options.radius`.

    Return the layout that was found ("matrix", "pairs" or "points") and the reading.
    """
    table = read_table(source, options)
    if options.sites is not None or (options.format is None and points.has_coordinates(table)):
        return "points", points.of_table(table, options)
    table, notes = tidied(table, options)
    table, cost_row = cost_cells.without_cost_row(table, options)
    column = None if cost_row else cost_cells.cost_column(table, table.rows[0], options)
    options = cost_cells.ignoring(table, table.rows[0], column, options)
    format = "matrix" if cost_row else options.format or shape_of(table, options)
    if format == "pairs":
        reading = _read_pairs(table, options, column)
    else:
        reading = _read_matrix(table, options, column, cost_row)
    reading.how += f"; a set holds the elements within {options.radius:g}"
    reading.notes += notes
    return format, reading


def _distances(
    table: Table, columns: list[int], options: ReadOptions, header: list[str] | None
) -> NDArray[np.float64]:
    """Parse the distances in these `columns`, giving an array with a row for each table row.

    A blank or `n/a` becomes NaN. A cell that is no distance raises a `FormatError`.
    """
    cells = plainly(
        [cell_of(row, column) for row in table.rows for column in columns],
        lambda at: table.source.where(table.lines[at // len(columns)]),
        options.decimal_mark,
        typed=table.source.is_workbook,
    )

    def distance(at: int, cell: str) -> float:
        """Return a table's cell as a distance: infinity for `inf`, and NaN for a blank or `n/a`.

        Any other text that is no plain, non-negative number raises a `FormatError`. `at` serves to
        locate it: it is the cell's index among all the cells of distances, row by row.
        """
        if DISTANCE.fullmatch(cell) and "," not in cell:
            return float(cell)
        if OUT_OF_REACH.fullmatch(cell):
            return math.inf if cell[:3].lower() in ("inf", "∞") else math.nan
        place, column = at // len(columns), columns[at % len(columns)]
        name = table.heading(column, header)
        problem = f"expected a distance in column {name}, found {cell!r}."
        error = table.error(place, problem, Evidence.WHOLE)
        if not has_number([cell_of(row, column) for row in table.rows]):
            error.advice.append(Advice("If it holds notes", ignore_columns=[name]))
        raise error

    with suppress(ValueError):  # most tables hold nothing but plain numbers
        if not "".join(cells).strip("0123456789."):
            return np.array(cells, float).reshape(-1, len(columns))
    return np.array([distance(*each) for each in enumerate(cells)]).reshape(-1, len(columns))


def _completed(distances: NDArray[np.float64], notes: list[str]) -> NDArray[np.float64]:
    """Fill in an omitted triangle or diagonal of a square distance matrix, in place, and return it.

    A table between the same places often leaves those out. An empty triangle mirrors the other, and
    an empty diagonal becomes 0. Each assumption is reported in `notes`.
    """
    below = np.tri(len(distances), k=-1, dtype=bool)
    for half in (below, below.T):
        own, other = distances[half], distances.T[half]
        is_empty = np.isnan(own).all() or (own == 0).all()
        if len(distances) > 2 and is_empty and 2 * (other > 0).sum() > len(other):
            distances[half] = other
            notes.append(
                "its empty triangle is taken to mirror the other (if not, add --format matrix)"
            )
            break
    if np.isnan(distances.diagonal()).all():
        np.fill_diagonal(distances, 0)
        notes.append("each place is taken to reach itself (if not, add --format matrix)")
    return distances


def _read_pairs(table: Table, options: ReadOptions, cost_column: int | None) -> Reading:
    """Read a table with a set, an element and their distance on each row."""
    first = table.rows[0]
    named = not has_number(first) and len(first) > 2
    header = first if (named if options.header is None else options.header) else None
    body = table.without_first(header is not None)
    sets, elements, measure = _pair_columns(table, body, header, options)
    reached = _distances(body, [measure], options, header)[:, 0] <= (options.radius or 0)
    near = _reach_by_pair(body, sets, elements, reached.tolist())
    position = {label: i for i, label in enumerate(dict.fromkeys(pair[0] for pair in near))}
    items, labels = number_elements([pair[1] for pair in near])
    holders = np.array([position[pair[0]] for pair in near])
    kept = np.array(list(near.values()))
    how = f"sets are column {table.heading(sets, header)}"
    if not (options.set_column or options.element_column):
        how += f" (if not, add --set-column {table.heading(elements, header)})"
    reading = Reading(holders[kept], items[kept], tuple(position), labels, how)
    both = [name for name in position.keys() & labels if not str(name).isdigit()]
    if any((name, name) not in near for name in both):
        reading.notes.append(
            "only the listed pairs count: none in reverse, and no place for itself"
        )
    if cost_column is not None:
        names = [cell_of(row, sets) for row in body.rows]
        cells = cost_cells.in_column(body, cost_column)
        reading.costs = cost_cells.costs_by_label(body, names, cells, tuple(position))
    return reading


def _pair_columns(
    table: Table, body: Table, header: list[str] | None, options: ReadOptions
) -> tuple[int, int, int]:
    """Return the indices of the columns of sets, of elements and of distances.

    The table has one distance on each row, and `body` is the table without its `header`.
    """
    ignored = {table.column(name, header) for name in options.ignore_columns}
    given = [
        table.column(n, header) if n else None for n in (options.set_column, options.element_column)
    ]
    unknown = given.count(None)
    free = [c for c in range(table.width) if c not in ignored and c not in given]
    if header and not header[0] and len(free) == unknown + 2:
        free = [column for column in free if column]  # the one too many is a row index
    if len(free) != unknown + 1 or not body.rows:
        raise _not_three_columns(table, header, free[unknown:])
    measure = _distance_column(body, header, free)
    if header and unknown == 2:
        free.sort(key=lambda column: not SITE_WORD.fullmatch(cell_of(header, column)))
    rest = iter(column for column in free if column != measure)
    sets, elements = (next(rest) if column is None else column for column in given)
    return sets, elements, measure


def _not_three_columns(table: Table, header: list[str] | None, others: list[int]) -> FormatError:
    """Return the error for a table that should have just a set, an element and a distance a row.

    `others` are its columns beyond those of the set and the element. The error advises ignoring
    those that are not headed like distances.
    """
    problem = "expected three columns: a set, an element and their distance."
    error = table.error(0, problem, Evidence.WHOLE)
    names = [table.heading(column, header) for column in others]
    extra = [name for name in names if not HEADING.fullmatch(name)]
    error.advice.append(Advice("To leave out the others", ignore_columns=extra))
    return error


def _distance_column(body: Table, header: list[str] | None, columns: list[int]) -> int:
    """Return which of `columns` has the distances: by its heading, its numbers, or as the last."""
    numeric = [c for c in columns if all(is_distance(cell_of(row, c)) for row in body.rows)]
    headed = [c for c in numeric if header and HEADING.fullmatch(cell_of(header, c))]
    if len(headed) == 1:
        return headed[0]
    return numeric[0] if len(numeric) == 1 else columns[-1]


def _reach_by_pair(
    body: Table, sets: int, elements: int, reached: list[bool]
) -> dict[tuple[str, str], bool]:
    """Map each (set, element) in the table to whether the element is within the set's radius.

    `sets` and `elements` are the indices of their columns, and `reached` has the answer for each
    row. A pair that is listed with both answers is an error.
    """
    near: dict[tuple[str, str], bool] = {}
    for place, (row, within) in enumerate(zip(body.rows, reached, strict=True)):
        pair = cell_of(row, sets), cell_of(row, elements)
        if not all(pair):
            raise body.error(place, "expected a set, an element and their distance")
        if near.setdefault(pair, within) != within:
            raise body.error(place, f"{pair[0]} and {pair[1]} are given two distances")
    return near


def _read_matrix(
    table: Table, options: ReadOptions, cost_column: int | None, cost_row: cost_cells.CostRow | None
) -> Reading:
    """Read a matrix of distances, in which a set holds the elements within `options.radius`.

    The sets are the rows. They are the columns with `--sets columns`, or if the costs stand in a
    row (`cost_row`) and not in a column.
    """
    header = _matrix_header(table, options)
    body = table.without_first(header is not None)
    columns = _matrix_columns(table, body, header, options)
    row_labels, column_labels, columns = _matrix_labels(body, header, columns)
    distances = _distances(body, columns, options, header)
    notes: list[str] = []
    if options.format is None:
        order = _diagonal_columns(row_labels, column_labels)
        if order is not None:
            distances[:, order] = _completed(distances[:, order], notes)
        elif not header and len(columns) == 2 < len(body.rows):
            raise _may_be_coordinates(table)
    rows, cells = (distances <= (options.radius or 0)).nonzero()
    if options.sets == "columns" or cost_row:
        if cost_column is not None:
            raise cost_cells.refuse_costs_of_elements(table)
        reading = Reading(cells, rows, column_labels, row_labels, "sets are the columns", notes)
        if cost_row:
            given = cost_cells.in_row(cost_row, columns)
            reading.costs = cost_cells.costs_by_label(table, column_labels, given, column_labels)
        return reading
    reading = Reading(rows, cells, row_labels, column_labels, "sets are the rows", notes)
    if cost_column is not None:
        given = cost_cells.in_column(body, cost_column)
        reading.costs = cost_cells.costs_by_label(body, row_labels, given, row_labels)
    elif not options.sets:
        reading.how += " (if not, add --sets columns)"
    return reading


def _matrix_header(table: Table, options: ReadOptions) -> list[str] | None:
    """Return the header of a distance matrix, or None if its first row is data."""
    first, rest = table.rows[0], table.rows[1:]
    labelled = any(not is_distance(row[0]) for row in rest)
    evident = (
        not all(map(is_distance, first[1:] if labelled else first))
        or (not first[0] and len(first) > 1)
        or (labelled and (bool(LABELS_WORD.fullmatch(first[0])) or count_up(first[1:])))
        or (count_up(first) and len(first) > 2)
    )
    if not (evident if options.header is None else options.header):
        return None
    if labelled and first and first[0] and all(len(row) == len(first) + 1 for row in rest):
        return ["", *first]  # R leaves out the corner cell
    return first


def _matrix_columns(
    table: Table, body: Table, header: list[str] | None, options: ReadOptions
) -> list[int]:
    """Return the columns that are not ignored, with the first column of names moved to the front.

    Raise a `FormatError` if the table is too small or too ragged to be a matrix.
    """
    ignored = {table.column(name, header) for name in options.ignore_columns}
    columns = [column for column in range(table.width) if column not in ignored]
    if not body.rows or len(columns) < 2:
        raise table.error(None, "expected a table of distances")
    if table.spaced and len({len(row) for row in body.rows}) > 1:
        raise table.error(None, "expected rows of distances that are equally long")
    named = [c for c in columns if not any(is_distance(cell_of(row, c)) for row in body.rows)]
    return sorted(columns, key=lambda column: column not in named[:1])


def _matrix_labels(
    body: Table, header: list[str] | None, columns: list[int]
) -> tuple[Labels, Labels, list[int]]:
    """Return a distance matrix's row labels, its column labels, and its columns of distances.

    The first of `columns` may hold the row labels. What has no labels is numbered from 1.
    """
    leading = [cell_of(row, columns[0]) for row in body.rows]
    row_labels: Labels = range(1, len(leading) + 1)
    numbers_are_labels = header and (
        LABELS_WORD.fullmatch(cell_of(header, columns[0]))
        or (count_up(leading) and len(leading) > 2)
    )
    if numbers_are_labels or not all(map(is_distance, leading)):
        row_labels = tuple(leading)
        columns = columns[1:]
    column_labels = (
        tuple(cell_of(header, c) for c in columns) if header else range(1, len(columns) + 1)
    )
    for labels in (row_labels, column_labels):
        if "" in labels or len(set(labels)) < len(labels):
            raise body.error(None, f"expected labels that all differ, found {listed(labels)}")
    return row_labels, column_labels, columns


def _diagonal_columns(row_labels: Labels, column_labels: Labels) -> NDArray[np.intp] | None:
    """Return, for each row of a distance matrix, the index of the column with the same label.

    Return None unless the rows and the columns have the same labels, whatever their order and case.
    """
    down, across = ([str(name).casefold() for name in axis] for axis in (row_labels, column_labels))
    if not sorted(down) == sorted(across) == sorted(set(across)):
        return None
    return np.argsort(across)[np.argsort(np.argsort(down))]


def _may_be_coordinates(table: Table) -> FormatError:
    """Return the error for two bare columns of numbers, which need not be distances."""
    problem = "two numbers on each row can be coordinates or distances."
    advice = [
        Advice("If they are x and y", format="points"),
        Advice("If they are distances", format="matrix"),
    ]
    return FormatError(table.source.where(), problem, Evidence.WHOLE, advice)
