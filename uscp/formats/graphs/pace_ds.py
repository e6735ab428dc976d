"""PACE dominating set: one edge a line. A vertex covers itself and its neighbours."""

from collections.abc import Iterator

import numpy as np

from uscp.formats.graphs import pace
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.csr import owners
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.python_data import Graph
from uscp.model.settings import ReadOptions


def marked(source: Source) -> bool:
    return pace.find_header(source, "ds") is not None


def read(source: Source, options: ReadOptions) -> Reading:
    numbers = pace.numbers_of(source, "ds")
    n_vertices, n_edges = numbers.header("vertices", "edges", least_second=0)
    numbers.expect_lines(n_edges, "edge", width=2)
    edges, places = numbers.line_rows(skip=0)
    ends = numbers.indices(places, 1, n_vertices, "a vertex")
    graph = Graph(ends[::2], ends[1::2], range(1, n_vertices + 1))
    problem = "vertex-cover" if options.problem == "vertex-cover" else "dominating-set"
    return Reading(*graph.entries(problem), notes=numbers.notes(edges, ends))


def write(instance: Instance) -> Iterator[str]:
    n = instance.n_sets
    if not (
        np.array_equal(instance.set_start, instance.element_start)
        and np.array_equal(instance.set_elements, instance.element_sets)
        and (owners(instance.set_start) == instance.set_elements).sum() == n
    ):
        raise InputError(
            f"{instance.name}: pace-ds holds only the neighbourhoods of a graph. Try pace-hs."
        )
    note_numbering(instance)
    yield spaced("p ds", n, (instance.nonzeros - n) // 2)
    for vertex, near in enumerate(rows_of(instance.set_start, instance.set_elements, 1), 1):
        yield from (spaced(vertex, other) for other in near if other > vertex)
