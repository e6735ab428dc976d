"""OR-Library's format, and four like it: without costs, rail, GECCO 2020's, and p-center.

All start with two counts, and put a count before each list, so a list may span lines.
"""

from collections.abc import Iterator

import numpy as np

from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import Advice, Reading
from uscp.formats.source import Source
from uscp.formats.writing import cost_texts, note_numbering, rows_of, spaced
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a file in OR-Library's format.

    It has `elements sets`, a cost for each set, and then each element's count and sets, from 1.
    """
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
    """Yield the text of an instance in OR-Library's format, piece by piece."""
    note_numbering(instance)
    yield spaced(instance.n_elements, instance.n_sets)
    costs = cost_texts(instance)
    for done in range(0, instance.n_sets, 40):
        yield spaced(*costs[done : done + 40])
    for sets in rows_of(instance.element_start, instance.element_sets, 1):
        yield spaced(len(sets)) + spaced(*sets)


def read_without_costs(source: Source, options: ReadOptions) -> Reading:
    """Read OR-Library's layout without costs: two counts, then each element's count and sets."""
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    elements, sets, counts = numbers.counted_rows(2, n_elements, 0, n_sets, "element", "a set")
    # Lists below their counts, or a row of unit costs, may fit by chance.
    alone = np.isin(counts, numbers.line_start[:-1][numbers.widths == 1]).all()
    if options.format is None and (not alone or 2 * len(np.unique(sets)) <= n_sets):
        raise numbers.error(2, "expected each count on a line of its own, and most sets in use")
    labels = range(1, n_sets + 1), range(1, n_elements + 1)
    reading = Reading(sets, elements, *labels, notes=numbers.notes(elements, sets))
    reading.turning = (
        Advice("If each list is a set", sets="rows"),
        Advice("If each list has the sets of one element", sets="columns"),
    )
    return reading


def read_rail(source: Source, options: ReadOptions) -> Reading:
    """Read OR-Library's rail files: `elements sets`, then each set's cost, count and elements.

    Elements are numbered from 1.
    """
    numbers = source.view(numeric_view)
    n_elements, n_sets = numbers.header("elements", "sets")
    sets, elements, counts = numbers.counted_rows(2, n_sets, 1, n_elements, "set", "an element")
    notes = numbers.notes(sets, elements, numbers.values[counts - 1])
    labels = range(1, n_sets + 1), range(1, n_elements + 1)
    return Reading(sets, elements, *labels, notes=notes, costs=numbers.costs(counts - 1))


def write_rail(instance: Instance) -> Iterator[str]:
    """Yield the lines of an instance in the format of OR-Library's rail files."""
    note_numbering(instance)
    yield spaced(instance.n_elements, instance.n_sets)
    sets = rows_of(instance.set_start, instance.set_elements, 1)
    for cost, elements in zip(cost_texts(instance), sets, strict=True):
        yield spaced(cost, len(elements), *elements)


def read_gecco(source: Source, options: ReadOptions) -> Reading:
    """Read GECCO 2020's camera files: `elements sets`, then each element's number, count and sets.

    Elements and sets are numbered from 0.
    """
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


def read_p_center(source: Source, options: ReadOptions) -> Reading:
    """Read a p-center file of npbenchmark: `nodes p`, then each node's count and those it reaches.

    Nodes are numbered from 0. At the end stand the ranks of the present and the least radius, and a
    list for each step between them. Those are about smaller radii, and are left out.
    """
    numbers = source.view(numeric_view)
    nodes, centres = numbers.header("nodes", "centres")
    sets, elements, counts = numbers.counted_rows(
        2, nodes, 0, nodes - 1, "node", "a node", 0, is_all=False
    )
    if np.count_nonzero(sets == elements) < nodes and options.format is None:
        raise numbers.error(2, "expected each node to reach itself")
    end = int(counts[-1] + 1 + numbers.values[counts[-1]])
    if len(ranks := numbers.values[end : end + 2]) == 2:
        steps = int(ranks[0] - ranks[1])
        numbers.counted_rows(end + 2, steps, 0, nodes - 1, "smaller radius", "a node", 0)
    else:
        numbers.expect_end(end, "last node")
    how = f"it asks for a cover of {centres} at its first radius"
    return Reading(sets, elements, range(nodes), range(nodes), how, numbers.open_end())
