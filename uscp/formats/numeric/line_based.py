"""Formats of numbers with two counts and then one list on each line: Steiner's and Coursera's."""

from collections.abc import Iterator

import numpy as np

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.problems import AS_HITTING_SET
from uscp.formats.reading import Evidence, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.writing import cost_texts, note_numbering, rows_of, spaced
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def read_steiner(source: Source, options: ReadOptions) -> Reading:
    """Read a Steiner triple file: `sets elements`, then a line of three sets for each element.

    Sets are numbered from 1.
    """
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


def write_steiner(instance: Instance) -> Iterator[str]:
    """Yield the lines of a Steiner triple file. Each element must be in exactly three sets."""
    if (np.diff(instance.element_start) != 3).any():
        raise InputError(
            f"{instance.name}: the steiner format needs each element in exactly three sets"
        )
    note_numbering(instance)
    yield spaced(instance.n_sets, instance.n_elements)
    for sets in rows_of(instance.element_start, instance.element_sets, 1):
        yield spaced(*sets)


def read_coursera(source: Source, options: ReadOptions) -> Reading:
    """Read the format of Coursera's Discrete Optimization course.

    After `elements sets`, each line has a set's cost and then its elements, from 0. A look-alike
    has the set's size in place of its cost and counts from 1. It gives itself away by naming an
    element that counting from 0 does not have.
    """
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    counts = numbers.values.take(numbers.line_start[1:-1] + 1, mode="clip")
    if options.format is None and len(counts) > 9 and (counts == numbers.widths[1:] - 2).all():
        raise FormatError(source.where(), "each line has a count, as in the rail format")
    sets, places = numbers.line_rows(skip=1)
    leads, found = numbers.values[numbers.line_start[1:-1]], numbers.values[places]
    sized = bool((leads == numbers.widths[1:] - 1).all())
    first = 1 if sized and n_elements in found and 0 not in found else 0
    elements = numbers.indices(places, first, n_elements - 1 + first, "an element")
    numbers.expect_lines(n_sets, "set")
    if (
        sized
        and not first
        and leads.max() > 1
        and not (options.format or options.problem or options.costs)
    ):
        raise FormatError(
            source.where(), "each line has a size and then a list.", Evidence.WHOLE, AS_HITTING_SET
        )
    return Reading(
        sets,
        elements,
        range(first, n_sets + first),
        range(first, n_elements + first),
        how="each line starts with its size and counts from 1" if first else "",
        notes=numbers.notes(sets, elements, None if sized else leads),
        costs=None if first else numbers.costs(numbers.line_start[1:-1]),
    )


def write_coursera(instance: Instance) -> Iterator[str]:
    """Yield the lines of Coursera's format: two counts, then each set's cost and elements."""
    note_numbering(instance, first=0)
    yield spaced(instance.n_elements, instance.n_sets)
    sets = rows_of(instance.set_start, instance.set_elements)
    for cost, elements in zip(cost_texts(instance), sets, strict=True):
        yield spaced(cost, *elements)
