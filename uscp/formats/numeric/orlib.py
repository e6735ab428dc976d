"""OR-Library: `elements sets`, a cost for each set, then each element's count and sets, from 1."""

from collections.abc import Iterator

import numpy as np

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.formats.writing import cost_texts, note_numbering, rows_of, spaced
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    costs = numbers.values[2 : 2 + n_sets]
    if len(costs) < n_sets:
        # A list of sets would not name one element three times running; costs do that.
        runs = (costs[2:] == costs[1:-1]) & (costs[2:] == costs[:-2])
        convincing = bool(runs.any()) or bool((numbers.widths == 1).all())
        raise numbers.ran_out(f"cost {len(costs) + 1:,} of {n_sets:,}", convincing=convincing)
    elements, sets, _ = numbers.counted_rows(2 + n_sets, n_elements, 0, n_sets, "element", "a set")
    notes = numbers.notes(elements, sets, costs)
    labels = range(1, n_sets + 1), range(1, n_elements + 1)
    return Reading(sets, elements, *labels, notes=notes, costs=numbers.costs(2 + np.arange(n_sets)))


def write(instance: Instance) -> Iterator[str]:
    note_numbering(instance)
    yield spaced(instance.n_elements, instance.n_sets)
    costs = cost_texts(instance)
    for done in range(0, instance.n_sets, 40):
        yield spaced(*costs[done : done + 40])
    for sets in rows_of(instance.element_start, instance.element_sets, 1):
        yield spaced(len(sets)) + spaced(*sets)
