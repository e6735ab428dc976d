"""Coursera's Discrete Optimization: `elements sets`, then a line a set: cost, elements from 0.

A look-alike has the set's size in place of its cost and counts from 1. It gives itself away by
naming an element that counting from 0 does not have.
"""

from collections.abc import Iterator

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import Advice, Evidence, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.writing import cost_texts, note_numbering, rows_of, spaced
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

_PROBLEMS = [
    Advice("To choose the fewest items that hit every list", problem="hitting-set"),
    Advice("To choose the fewest lists that hold every item", problem="set-cover"),
]


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    counts = numbers.values.take(numbers.line_start[1:-1] + 1, mode="clip")
    if options.format is None and len(counts) > 9 and (counts == numbers.widths[1:] - 2).all():
        raise FormatError(source.where(), "each line has a count, as in the rail format")
    sets, places = numbers.line_rows(skip=1)
    leads, found = numbers.values[numbers.line_start[1:-1]], numbers.values[places]
    sized = bool((leads == numbers.widths[1:] - 1).all())
    first = int(sized and n_elements in found and 0 not in found)
    elements = numbers.indices(places, first, n_elements - 1 + first, "an element")
    numbers.expect_lines(n_sets, "set")
    if (
        sized
        and not first
        and leads.max() > 1
        and not (options.format or options.problem or options.costs)
    ):
        raise FormatError(
            source.where(), "each line has a size and then a list.", Evidence.WHOLE, _PROBLEMS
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


def write(instance: Instance) -> Iterator[str]:
    note_numbering(instance, first=0)
    yield spaced(instance.n_elements, instance.n_sets)
    sets = rows_of(instance.set_start, instance.set_elements)
    for cost, elements in zip(cost_texts(instance), sets, strict=True):
        yield spaced(cost, *elements)
