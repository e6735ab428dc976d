"""Steiner triple covering: `sets elements`, then a line of three sets for each element, from 1."""

from collections.abc import Iterator

import numpy as np

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = source.view(numeric_view)
    n_sets, n_elements = numbers.header("sets", "elements")
    numbers.expect_lines(n_elements, "element", width=3)
    elements, places = numbers.line_rows(skip=0)
    sets = numbers.indices(places, 1, n_sets, "a set")
    first, second, third = sets.reshape(-1, 3).T
    repeats = np.flatnonzero((first == second) | (first == third) | (second == third))
    if len(repeats) and options.format is None:  # such as the unit costs of an OR-Library file
        raise numbers.error(2 + 3 * int(repeats[0]), "expected three different sets")
    notes = numbers.notes(elements, sets)
    return Reading(sets, elements, range(1, n_sets + 1), range(1, n_elements + 1), notes=notes)


def write(instance: Instance) -> Iterator[str]:
    if (np.diff(instance.element_start) != 3).any():
        raise InputError(
            f"{instance.name}: the steiner format needs each element in exactly three sets"
        )
    note_numbering(instance)
    yield spaced(instance.n_sets, instance.n_elements)
    for sets in rows_of(instance.element_start, instance.element_sets, 1):
        yield spaced(*sets)
