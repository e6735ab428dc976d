"""OR-Library's layout without costs: `elements sets`, then each element's count and sets."""

import numpy as np

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    elements, sets, counts = numbers.counted_rows(2, n_elements, 0, n_sets, "element", "a set")
    # Lists below their counts, or a row of unit costs, may fit by chance.
    alone = np.isin(counts, numbers.line_start[:-1][numbers.widths == 1]).all()
    if options.format is None and (not alone or 2 * len(np.unique(sets)) <= n_sets):
        raise numbers.error(2, "expected each count on a line of its own, and most sets in use")
    labels = range(1, n_sets + 1), range(1, n_elements + 1)
    return Reading(sets, elements, *labels, notes=numbers.notes(elements, sets))
