"""Lists of numbers that are no sets, but the rows of a matrix, as `[[1, 0, 1], [0, 1, 1]]` is."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.formats.problems import BY_ROWS
from uscp.formats.reading import Advice, Evidence, FormatError, Reading
from uscp.formats.source import Source
from uscp.model.settings import GRAPH_PROBLEMS, ReadOptions

TYPED_ROWS = ("lines", "json")
"""The formats in which what looks like a set's list of elements may be a row of a matrix."""
_TRUTHS = {"true": "1", "false": "0"}


def with_rows(source: Source, format: str, reading: Reading, options: ReadOptions) -> Reading:
    """Return a reading with a set for each list, corrected if the lists are rows of a matrix.

    They are taken as rows if `--counts` or `--radius` is given, or if they are equally long and
    repeat 0 and 1. Other lists that look like rows are refused.
    """
    asked = options.counts or options.radius is not None
    if format not in TYPED_ROWS or not len(reading.sets) or (options.format and not asked):
        return reading
    lengths = np.bincount(reading.sets, minlength=len(reading.set_labels))
    values = _numbers(reading)
    equally_long = values is not None and lengths.min() == lengths.max() > 1
    if asked and not equally_long:
        raise FormatError(source.where(), "expected rows of numbers that are equally long")
    if values is None:
        return reading
    entries = np.sort(reading.sets.astype(np.int64) << 32 | reading.elements)
    repeats = entries[1:][entries[1:] == entries[:-1]]
    binary = bool(np.isin(values, (0, 1)).all())
    if equally_long and (asked or (binary and len(repeats))):
        cells = values[reading.elements].reshape(len(lengths), -1)
        return _as_matrix(format, reading, cells, options)
    if options.problem in GRAPH_PROBLEMS and lengths.max() == 2:
        return reading  # an edge may be a loop
    if _look_like_rows(len(lengths), repeats, equally_long=equally_long, binary=binary):
        raise _rows_error(source, format, equally_long=equally_long, binary=binary)
    return reading


def _as_matrix(format: str, reading: Reading, cells: NDArray[Any], options: ReadOptions) -> Reading:
    """Return the reading with its sets rebuilt from the matrix `cells`, one from each row.

    The elements are the columns. A set holds those whose cell is above 0, or at most `--radius` if
    that is given.
    """
    held = cells > 0 if options.radius is None else cells <= options.radius
    sets, elements = held.nonzero()
    first = 0 if format == "json" else 1
    columns = range(first, first + cells.shape[1])
    if options.problem in GRAPH_PROBLEMS and len(columns) == len(reading.set_labels):
        names = tuple(map(str, reading.set_labels))  # as names, they make it a list of neighbours
        return replace(
            reading, sets=sets, elements=elements, set_labels=names, element_labels=names
        )
    how = "each list is a row of a matrix, and sets are the rows"
    turning = None if isinstance(reading.set_labels[0], str) else BY_ROWS
    if not options.sets:
        how += " (if not, add --sets columns)"
    return replace(
        reading, sets=sets, elements=elements, element_labels=columns, how=how, turning=turning
    )


def _look_like_rows(
    n_lists: int, repeats: NDArray[Any], *, equally_long: bool, binary: bool
) -> bool:
    """Whether lists of numbers look more like the rows of a table than like sets.

    `repeats` has `list << 32 | element`, in order, for each time that a list repeats an element.
    `binary` says that the only numbers are 0 and 1.
    """
    repeating_lists = len(np.unique(repeats >> 32))
    if 2 * repeating_lists >= n_lists > 1:
        return True
    if equally_long and (np.diff(repeats) == 0).any():  # some list has a number three times
        return True
    return binary and (len(repeats) > 0 or (bool(equally_long) and n_lists > 1))


def _rows_error(source: Source, format: str, *, equally_long: bool, binary: bool) -> FormatError:
    """Return the error for lists of numbers that look more like a table's rows than like sets.

    It suggests the flags by which the user can say which they are. `binary` says that the only
    numbers are 0 and 1.
    """
    advice = [Advice("If any number above 0 covers", counts=True)]
    if binary:
        problem = "its only elements would be 0 and 1, as if its lists were rows of a matrix"
    else:
        problem = "its lists repeat their numbers, as rows of a table do and sets do not"
        advice.append(Advice("If they are distances", radius=1.0))
    advice.append(Advice("If they are sets", format=format))
    problem += "." if equally_long else ". But they are not equally long."
    return FormatError(source.where(), problem, Evidence.WHOLE, advice)


def _numbers(reading: Reading) -> NDArray[Any] | None:
    """Return the elements' labels as numbers (true is 1, false 0), or None unless all are."""
    texts = (str(label).lower() for label in reading.element_labels)
    try:
        return np.array([float(_TRUTHS.get(text, text)) for text in texts])
    except ValueError:
        return None
