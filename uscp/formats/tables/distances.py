"""Parse a table's distances, and tell whether they are a matrix or one on each row.

A set holds the elements at a distance of at most the radius. A blank or `inf` is out of reach.
"""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from uscp.formats.reading import Advice, Evidence
from uscp.formats.spelt_numbers import plainly
from uscp.formats.tables.cells import DISTANCE, OUT_OF_REACH, is_distance
from uscp.formats.tables.header import free_columns, has_index, with_header
from uscp.formats.tables.headings import DISTANCE_WORD, END_WORD, PAIR_WORD, REMARKS, SITE_WORD
from uscp.formats.tables.margins import without_extra_rows
from uscp.formats.tables.table import Table, cell_of
from uscp.model.labels import Labels
from uscp.model.settings import ReadOptions


def distances_in(table: Table, columns: list[int], options: ReadOptions) -> NDArray[np.float64]:
    """Parse the distances in these `columns`, giving an array with a row for each table row.

    `inf` gives infinity, and a blank or `n/a` NaN. Any other cell that is no distance raises a
    `FormatError`.
    """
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
        name = table.heading(column)
        problem = f"expected a distance in column {name}, found {cell!r}."
        error = table.error(place, problem, Evidence.WHOLE)
        if not any(map(DISTANCE.fullmatch, table.cells(column))):
            error.advice.append(Advice("If it holds notes", ignore_columns=[name]))
        raise error

    with suppress(ValueError):  # most tables hold nothing but plain numbers
        if not "".join(cells).strip("0123456789."):
            return np.array(cells, float).reshape(-1, len(columns))
    return np.array([distance(*each) for each in enumerate(cells)]).reshape(-1, len(columns))


def complete(matrix: NDArray[np.float64], rows: Labels, columns: Labels, notes: list[str]) -> None:
    """Fill in an omitted triangle or diagonal of a matrix of distances between the same places.

    `rows` and `columns` are its labels, which may differ in order and case. An empty triangle
    mirrors the other, and an empty diagonal becomes 0. Each assumption is reported in `notes`.
    """
    down, across = ([str(name).casefold() for name in axis] for axis in (rows, columns))
    if not sorted(down) == sorted(across) == sorted(set(across)):
        return
    order = np.argsort(across)[np.argsort(np.argsort(down))]
    square, below = matrix[:, order], np.tri(len(matrix), k=-1, dtype=bool)
    for half in (below, below.T):
        own, other = square[half], square.T[half]
        is_empty = np.isnan(own).all() or (own == 0).all()
        if len(square) > 2 and is_empty and 2 * (other > 0).sum() > len(other):
            square[half] = other
            notes.append(
                "its empty triangle is taken to mirror the other (if not, add --format matrix)"
            )
            break
    if np.isnan(square.diagonal()).all():
        np.fill_diagonal(square, 0)
        notes.append("each place is taken to reach itself (if not, add --format matrix)")
    matrix[:, order] = square


def shape_of(table: Table, options: ReadOptions) -> str:
    """Return the layout of a table of distances: "matrix", or "pairs" for one distance a row.

    Raise a `FormatError` if its three columns could be either, or if its two could be coordinates.
    """
    if options.set_column or options.element_column:
        return "pairs"
    table = with_header(table, options, is_distance, lambda _: not table.rows[0][0])
    table = without_extra_rows(table, is_distance, [])
    columns = free_columns(table, options, *table.headed_like(REMARKS, range(table.width)))
    columns = [c for c in columns if not options.names_costs(table.heading(c))]
    if is_indexed := has_index(table) and len(columns) > 3:
        columns = columns[1:]
    names = [c for c in columns if not any(map(is_distance, table.cells(c)))]
    keys = list(zip(*map(table.cells, columns[:2]), strict=True))
    ends = {*table.headed_like(PAIR_WORD, columns), *table.headed_like(END_WORD, columns)}
    if len(columns) > 2 and (len(names) > 1 or len(ends) > 1 or _is_grid(keys)):
        return "pairs"
    if len(columns) == 2 < len(table.rows) and not names and not table.header:
        problem = "two numbers on each row can be coordinates or distances."
        other = Advice("If they are x and y", format="points")
    elif len(columns) != 3 or (table.header and not cell_of(table.header, columns[0])):
        return "matrix"
    elif shape := _shape_of_three(table, columns, keys, labelled=columns[0] in names):
        return shape
    elif is_indexed:
        return "matrix"
    else:
        problem = "three columns of numbers can mean two things."
        other = Advice("If each row is a set, an element and their distance", format="pairs")
    as_matrix = Advice("If all are distances", format="matrix")
    raise table.error(None, problem, Evidence.WHOLE, other, as_matrix)


def _is_grid(keys: list[tuple[str, ...]]) -> bool:
    """Whether these pairs are every combination of two or more values with two or more, once."""
    sets, elements = ({key[side] for key in keys} for side in (0, 1))
    is_whole = len(sets) * len(elements) == len(set(keys)) == len(keys)
    return is_whole and min(len(sets), len(elements)) > 1


def _shape_of_three(
    table: Table, columns: list[int], keys: list[tuple[str, ...]], *, labelled: bool
) -> str | None:
    """Return "pairs" or "matrix" for three `columns` of a table of distances, or None if in doubt.

    `keys` has each row's cells in the first two. `labelled` says that the first holds names.
    """
    if not all(second.isdigit() or not is_distance(second) for _, second in keys):
        return "matrix"  # the second column cannot be labels
    if not (labelled or table.header):
        if [cell_of(row, at) for at, row in enumerate(table.rows[:4])] == ["0"] * 3:
            return "matrix"  # a square with a zero diagonal
        has_fractions = not all(map(str.isdigit, table.cells(columns[2])))
        return "pairs" if has_fractions and len(set(keys)) == len(keys) else None
    measured = table.headed_like(DISTANCE_WORD, columns[1:]) == columns[2:]
    repeated = len({key[0] for key in keys}) < len(keys)
    if measured or (repeated and (labelled or table.headed_like(SITE_WORD, columns[:1]))):
        return "pairs"
    return "matrix" if labelled else None
