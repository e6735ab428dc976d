"""PACE hitting set: one edge a line. Its vertices are our sets, and its edges our elements."""

from collections.abc import Iterator

from uscp.formats.graphs import pace
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def marked(source: Source) -> bool:
    return pace.find_header(source, "hs") is not None


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = pace.numbers_of(source, "hs")
    n_sets, n_elements = numbers.header("vertices", "edges")
    numbers.expect_lines(n_elements, "edge")
    elements, places = numbers.line_rows(skip=0)
    sets = numbers.indices(places, 1, n_sets, "a vertex")
    notes = numbers.notes(elements, sets)
    return Reading(sets, elements, range(1, n_sets + 1), range(1, n_elements + 1), notes=notes)


def write(instance: Instance) -> Iterator[str]:
    note_numbering(instance)
    yield spaced("p hs", instance.n_sets, instance.n_elements)
    for sets in rows_of(instance.element_start, instance.element_sets, 1):
        yield spaced(*sets)
