"""One look at every reading, for the signs of a misreading.

A misreading nearly always leaves an absurd instance. On such a sign, the reading that explains it
is taken, or the file is refused with the flags that decide. `--format` skips the guard.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.formats.reading import Advice, Evidence, FormatError, Reading
from uscp.formats.source import Source
from uscp.model.settings import GRAPH_PROBLEMS, ReadOptions

TYPED_ROWS = ("lines", "json")
"""The formats whose lists may be the rows of a matrix."""
_NO_PLACE = re.compile(
    r"(?i)(?:demand|pop(?:ulation)?|inhabitants|households|capacity|weight|cost|price|priority|id"
    r"|index|zip(?:code)?|postcode|lat(?:itude)?|lon(?:g|gitude)?|lng|easting|northing"
    r"|origin|destination|distance|duration|minute|km"
    r"|einwohner|bedarf)s?(?:[ _]?\(.*\)|[ _](?:19|20)\d\d)?"
)
_TRUTHS = {"true": "1", "false": "0"}


def justified(source: Source, format: str, reading: Reading, options: ReadOptions) -> Reading:
    if format in TYPED_ROWS and len(reading.sets):
        return _of_lists(source, format, reading, options)
    if (
        format == "matrix"
        and options.format is None
        and (options.counts or options.radius is not None)
    ):
        _refuse_other_numbers(source, reading)
    return reading


def _of_lists(source: Source, format: str, reading: Reading, options: ReadOptions) -> Reading:
    """Lists that repeat their elements are rows of cells."""
    lengths = np.bincount(reading.sets, minlength=len(reading.set_labels))
    asked = options.counts or options.radius is not None
    if options.format and not asked:
        return reading
    values = _numbers(reading)
    even = values is not None and lengths.min() == lengths.max() > 1
    if asked and not even:
        raise FormatError(source.where(), "expected rows of numbers that are equally long")
    if values is None:
        return reading
    entries = np.sort(reading.sets.astype(np.int64) << 32 | reading.elements)
    repeats = entries[1:][entries[1:] == entries[:-1]]
    binary = bool(np.isin(values, (0, 1)).all())
    if even and (asked or (binary and len(repeats))):
        cells = values[reading.elements].reshape(len(lengths), -1)
        held = cells > 0 if options.radius is None else cells <= options.radius
        labels, first = reading.set_labels, int(format != "json")
        how = "each list is a row of a matrix, and sets are the rows"
        how += " (if not, add --sets columns)" * (not options.sets)
        columns = range(first, first + cells.shape[1])
        sets, elements = held.nonzero()
        if options.problem in GRAPH_PROBLEMS and len(columns) == len(labels):
            names = tuple(map(str, labels))  # as names, they make it a list of neighbours
            return replace(
                reading, sets=sets, elements=elements, set_labels=names, element_labels=names
            )
        return replace(reading, sets=sets, elements=elements, element_labels=columns, how=how)
    if options.problem in GRAPH_PROBLEMS and lengths.max() == 2:
        return reading  # an edge may be a loop
    repeating = len(np.unique(repeats >> 32))
    many = 2 * repeating >= len(lengths) > 1 or (even and (np.diff(repeats) == 0).any())
    if many or (binary and (len(repeats) or (even and len(lengths) > 1))):
        problem = (
            "its only elements would be 0 and 1, as if its lists were rows of a matrix"
            if binary
            else "its lists repeat their numbers, as rows of a table do and sets do not"
        )
        problem += "." if even else ". But they are not equally long."
        advice = [
            Advice("If any number above 0 covers", counts=True),
            *[Advice("If they are distances", radius=1.0)] * (not binary),
            Advice("If they are sets", format=format),
        ]
        raise FormatError(source.where(), problem, Evidence.WHOLE, advice)
    return reading


def _numbers(reading: Reading) -> NDArray[Any] | None:
    """The elements' labels as numbers, if they all are."""
    texts = (str(label).lower() for label in reading.element_labels)
    try:
        return np.array([float(_TRUTHS.get(text, text)) for text in texts])
    except ValueError:
        return None


def _refuse_other_numbers(source: Source, reading: Reading) -> None:
    """A column of demand among distances or counts would become a set or an element."""
    names = [*reading.set_labels, *reading.element_labels]
    if odd := [name for name in names if isinstance(name, str) and _NO_PLACE.fullmatch(name)]:
        advice = [
            Advice("To leave it out", ignore_columns=odd),
            Advice("If it is one of them", format="matrix"),
        ]
        problem = f"{odd[0]!r} does not sound like a set or an element."
        raise FormatError(source.where(), problem, Evidence.WHOLE, advice)
