"""Graphs under a header `p KIND vertices edges`: DIMACS's, with `e u v`, and PACE's `.gr`."""

import re

from uscp.formats.graphs import pace
from uscp.formats.problems import graph_reading
from uscp.formats.reading import Reading, ReadOptions
from uscp.formats.source import Source
from uscp.model.graphs import Graph

_KINDS = "(?:edges?|col|sp|td|tw|vc|cep)"


def marked(source: Source) -> bool:
    return pace.find_header(source, _KINDS) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    graph, notes = source.view(_graph)
    return graph_reading(source, graph, options, notes)


def _graph(source: Source) -> tuple[Graph, list[str]]:
    data, weighted = re.subn(rb"(?mi)^[ \t]*[nv][ \t,;][^\n]*", b"", source.data)
    bare = Source(source.name, re.sub(rb"(?i)\n[ \t]*[ea](?=[ \t,;])", b"\n", data))
    numbers = pace.numbers_of(bare, _KINDS)
    n_vertices, n_edges = numbers.header("vertices", "edges", least_second=0)
    listed, notes = len(numbers.widths) - 1, []
    if listed and n_edges in (2 * listed, listed / 2) and len(bare.data) < len(data):
        notes.append(f"its header counts {n_edges:,} edges, and it lists {listed:,}")
        n_edges = listed  # published files disagree on whether an edge counts in both directions
    width = 3 if listed and numbers.widths[1] == 3 else 2
    numbers.expect_lines(n_edges, "edge", width)
    if weighted or width == 3:
        notes.append("its weights are dropped: every vertex costs 1")
    starts = numbers.line_start[1:-1]
    first, second = (numbers.indices(starts + end, 1, n_vertices, "a vertex") for end in (0, 1))
    return Graph(first, second, range(1, n_vertices + 1)), notes + numbers.open_end()
