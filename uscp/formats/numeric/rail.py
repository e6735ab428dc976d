"""OR-Library's rail files: `elements sets`, then each set's cost, count and elements, from 1."""

from collections.abc import Iterator

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.formats.writing import cost_texts, note_numbering, rows_of, spaced
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    sets, elements, counts = numbers.counted_rows(2, n_sets, 1, n_elements, "set", "an element")
    notes = numbers.notes(sets, elements, numbers.values[counts - 1])
    labels = range(1, n_sets + 1), range(1, n_elements + 1)
    return Reading(sets, elements, *labels, notes=notes, costs=numbers.costs(counts - 1))


def write(instance: Instance) -> Iterator[str]:
    note_numbering(instance)
    yield spaced(instance.n_elements, instance.n_sets)
    sets = rows_of(instance.set_start, instance.set_elements, 1)
    for cost, elements in zip(cost_texts(instance), sets, strict=True):
        yield spaced(cost, len(elements), *elements)
