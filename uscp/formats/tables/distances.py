"""Distances, as a matrix or as rows of a set, an element and their distance.

A set holds the elements at a distance of at most the radius. A blank or `inf` is out of reach.
"""

import math
from contextlib import suppress
from dataclasses import replace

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
    table = read_table(source, options)
    if options.sites is not None or (options.format is None and points.has_coordinates(table)):
        return "points", points.of_table(table, options)
    table, notes = tidied(table, options)
    table, cost_row = cost_cells.without_cost_row(table, options)
    column = None if cost_row else cost_cells.cost_column(table, table.rows[0], options)
    options = cost_cells.ignoring(table, table.rows[0], column, options)
    format = "matrix" if cost_row else options.format or shape_of(table, options)
    if format == "pairs":
        reading = _long(table, options, column)
    else:
        reading = _square(table, options, column, cost_row)
    reading.how += f"; a set holds the elements within {options.radius:g}"
    reading.notes += notes
    return format, reading


def _distances(
    table: Table, columns: list[int], options: ReadOptions, header: list[str] | None
) -> NDArray[np.float64]:
    """For each row, the distances in these columns. A blank is NaN."""
    cells = plainly(
        [cell_of(row, column) for row in table.rows for column in columns],
        lambda at: table.source.where(table.lines[at // len(columns)]),
        options.decimal_mark,
        typed=table.source.is_workbook,
    )

    def distance(at: int, cell: str) -> float:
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
    """A table between the same places often leaves out one triangle, or its diagonal."""
    below = np.tri(len(distances), k=-1, dtype=bool)
    for half in (below, below.T) if len(distances) > 2 else ():
        own, other = distances[half], distances.T[half]
        if (np.isnan(own).all() or (own == 0).all()) and 2 * (other > 0).sum() > len(other):
            distances[half] = other
            notes.append(
                "its empty triangle is taken to mirror the other (if not, add --format matrix)"
            )
            break
    if np.isnan(distances.diagonal()).all():
        np.fill_diagonal(distances, 0)
        notes.append("each place is taken to reach itself (if not, add --format matrix)")
    return distances


def _long(table: Table, options: ReadOptions, cost_column: int | None) -> Reading:
    first = table.rows[0]
    named = not has_number(first) and len(first) > 2
    header = first if (named if options.header is None else options.header) else None
    body = table.without_first(header is not None)
    ignored = {table.column(name, header) for name in options.ignore_columns}
    given = [
        table.column(n, header) if n else None for n in (options.set_column, options.element_column)
    ]
    free = [c for c in range(table.width) if c not in ignored and c not in given]
    if header and not header[0] and len(free) + 2 - given.count(None) == 4:
        free = [column for column in free if column]  # an index
    if len(free) - given.count(None) != 1 or not body.rows:
        error = table.error(
            0, "expected three columns: a set, an element and their distance.", Evidence.WHOLE
        )
        others = [table.heading(c, header) for c in free[given.count(None) :]]
        extra = [name for name in others if not HEADING.fullmatch(name)]
        error.advice.append(Advice("To leave out the others", ignore_columns=extra))
        raise error
    numeric = [c for c in free if all(is_distance(cell_of(row, c)) for row in body.rows)]
    headed = [c for c in numeric if header and HEADING.fullmatch(cell_of(header, c))]
    measure = (headed if len(headed) == 1 else numeric if len(numeric) == 1 else free)[-1]
    if header and given == [None, None]:
        free.sort(key=lambda column: not SITE_WORD.fullmatch(cell_of(header, column)))
    rest = iter(column for column in free if column != measure)
    sets, elements = (next(rest) if column is None else column for column in given)
    near: dict[tuple[str, str], bool] = {}
    reached = _distances(body, [measure], options, header)[:, 0] <= (options.radius or 0)
    for place, (row, within) in enumerate(zip(body.rows, reached.tolist(), strict=True)):
        pair = cell_of(row, sets), cell_of(row, elements)
        if not all(pair):
            raise body.error(place, "expected a set, an element and their distance")
        if near.setdefault(pair, within) != within:
            raise body.error(place, f"{pair[0]} and {pair[1]} are given two distances")
    position = {label: i for i, label in enumerate(dict.fromkeys(pair[0] for pair in near))}
    items, labels = number_elements([pair[1] for pair in near])
    holders, kept = np.array([position[pair[0]] for pair in near]), np.array(list(near.values()))
    how = f"sets are column {table.heading(sets, header)}"
    if given == [None, None]:
        how += f" (if not, add --set-column {table.heading(elements, header)})"
    both = [name for name in position.keys() & labels if not str(name).isdigit()]
    notes = ["only the listed pairs count: none in reverse, and no place for itself"]
    costs = None
    if cost_column is not None:
        names = [cell_of(row, sets) for row in body.rows]
        cells = cost_cells.in_column(body, cost_column)
        costs = cost_cells.costs_by_label(body, names, cells, tuple(position))
    return Reading(
        holders[kept],
        items[kept],
        tuple(position),
        labels,
        how,
        notes * any((n, n) not in near for n in both),
        costs=costs,
    )


def _square(
    table: Table,
    options: ReadOptions,
    cost_column: int | None,
    cost_row: tuple[int, list[str]] | None,
) -> Reading:
    first, rest = table.rows[0], table.rows[1:]
    labelled = any(not is_distance(row[0]) for row in rest)
    evident = not all(map(is_distance, first[labelled:])) or (not first[0] and len(first) > 1)
    evident |= labelled and (bool(LABELS_WORD.fullmatch(first[0])) or count_up(first[1:]))
    evident |= count_up(first) and len(first) > 2
    header = first if (evident if options.header is None else options.header) else None
    body = table.without_first(header is not None)
    if header and labelled and header[0] and all(len(row) == len(header) + 1 for row in rest):
        header = ["", *header]  # R leaves out the corner cell
    ignored = {table.column(name, header) for name in options.ignore_columns}
    columns = [column for column in range(table.width) if column not in ignored]
    if not body.rows or len(columns) < 2:
        raise table.error(None, "expected a table of distances")
    if table.spaced and len({len(row) for row in body.rows}) > 1:
        raise table.error(None, "expected rows of distances that are equally long")
    named = [c for c in columns if not any(is_distance(cell_of(row, c)) for row in body.rows)]
    columns.sort(key=lambda column: column not in named[:1])  # the labels may stand anywhere
    leading = [cell_of(row, columns[0]) for row in body.rows]
    row_labels: Labels = range(1, len(leading) + 1)
    corner = header and (
        LABELS_WORD.fullmatch(cell_of(header, columns[0]))
        or (count_up(leading) and len(leading) > 2)
    )
    if corner or not all(map(is_distance, leading)):
        row_labels, columns = tuple(leading), columns[1:]
    column_labels = (
        tuple(cell_of(header, c) for c in columns) if header else range(1, len(columns) + 1)
    )
    for labels in (row_labels, column_labels):
        if "" in labels or len(set(labels)) < len(labels):
            raise table.error(None, f"expected labels that all differ, found {listed(labels)}")
    distances, notes = _distances(body, columns, options, header), list[str]()
    down, across = ([str(name).casefold() for name in axis] for axis in (row_labels, column_labels))
    if options.format is None and sorted(down) == sorted(across) == sorted(set(across)):
        order = np.argsort(across)[np.argsort(np.argsort(down))]  # each row's own column
        distances[:, order] = _completed(distances[:, order], notes)
    elif options.format is None and not header and len(columns) == 2 < len(leading):
        problem = "two numbers on each row can be coordinates or distances."
        advice = [
            Advice("If they are x and y", format="points"),
            Advice("If they are distances", format="matrix"),
        ]
        raise FormatError(table.source.where(), problem, Evidence.WHOLE, advice)
    rows, cells = (distances <= (options.radius or 0)).nonzero()
    reading = Reading(rows, cells, row_labels, column_labels, "sets are the rows", notes)
    if options.sets == "columns" or cost_row:
        reading = Reading(cells, rows, column_labels, row_labels, "sets are the columns", notes)
        if cost_column is not None:
            raise cost_cells.refuse_costs_of_elements(table)
        if cost_row:
            given = [(cost_row[0], cell_of(cost_row[1], column)) for column in columns]
            reading.costs = cost_cells.costs_by_label(table, column_labels, given, column_labels)
        return reading
    if cost_column is not None:
        given = cost_cells.in_column(body, cost_column)
        return replace(
            reading, costs=cost_cells.costs_by_label(body, row_labels, given, row_labels)
        )
    return replace(
        reading, how=reading.how + ("" if options.sets else " (if not, add --sets columns)")
    )
