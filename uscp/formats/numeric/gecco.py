"""GECCO 2020's cameras: `elements sets`, then each element's number, count and sets, from 0."""

import numpy as np

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    elements, sets, counts = numbers.counted_rows(
        2, n_elements, 1, n_sets - 1, "element", "a set", 0
    )
    if len(wrong := np.flatnonzero(numbers.values[counts - 1] != np.arange(n_elements))):
        raise numbers.error(counts[wrong[0]] - 1, f"expected element {wrong[0]}")
    return Reading(
        sets, elements, range(n_sets), range(n_elements), notes=numbers.notes(elements, sets)
    )
