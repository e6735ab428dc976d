"""PACE 2019's hypergraphs: a line for each edge, with its number and then its vertices."""

from collections.abc import Iterator

import numpy as np

from uscp.formats.graphs import pace
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def marked(source: Source) -> bool:
    return pace.find_header(source, "htd") is not None


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = pace.numbers_of(source, "htd")
    n_vertices, n_edges = numbers.header("vertices", "edges")
    numbers.expect_lines(n_edges, "edge")
    starts = numbers.line_start[1:-1]
    edges = numbers.indices(starts, 1, n_edges, "an edge's number")
    if (uses := np.bincount(edges)).max() > 1:
        again = np.flatnonzero(edges == uses.argmax())[1]
        raise numbers.error(int(starts[again]), f"edge {uses.argmax() + 1} is given twice")
    lines, places = numbers.line_rows(skip=1)
    vertices = numbers.indices(places, 1, n_vertices, "a vertex")
    labels = range(1, n_edges + 1), range(1, n_vertices + 1)
    return Reading(edges[lines], vertices, *labels, notes=numbers.notes(lines, vertices))


def write(instance: Instance) -> Iterator[str]:
    note_numbering(instance)
    yield spaced("p htd", instance.n_elements, instance.n_sets)
    for edge, vertices in enumerate(rows_of(instance.set_start, instance.set_elements, 1), 1):
        yield spaced(edge, *vertices)
