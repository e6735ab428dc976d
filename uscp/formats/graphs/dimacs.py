"""Graphs under a header `p KIND vertices edges`: DIMACS's, with `e u v`, and PACE's `.gr`."""

import re

from uscp.formats.graphs import pace
from uscp.formats.problems import graph_reading
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.model.python_data import Graph
from uscp.model.settings import ReadOptions

_KINDS = "(?:edges?|col|sp|td|tw|vc|cep)"
_VERTEX = rb"(?mi)^[ \t]*[nv][ \t,;][^\n]*"


def marked(source: Source) -> bool:
    return pace.find_header(source, _KINDS) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    graph, notes = source.view(_graph)
    costs = _costs(source, len(graph.labels)) if COSTS_DROPPED in notes else None
    return graph_reading(source, graph, options, notes, costs)


def _costs(source: Source, n_vertices: int) -> StatedCosts:
    """From the lines `n VERTEX COST`. A vertex without one costs 1."""
    lines: dict[int, int] = {}

    def values() -> list[str]:
        costs = ["1"] * n_vertices
        for line, text in enumerate(source.text.split("\n"), 1):
            if not re.match(_VERTEX.decode(), text):
                continue
            found = re.fullmatch(r'\s*\w[\s,;]+([0-9]{1,9})[\s,;]+"?([^\s;"]*?)"?[\s,;]*', text)
            if not found or not 1 <= int(found[1]) <= n_vertices or int(found[1]) - 1 in lines:
                problem = f"expected 'n VERTEX COST', once for each vertex from 1 to {n_vertices}"
                raise FormatError(source.where(line), problem)
            costs[int(found[1]) - 1], lines[int(found[1]) - 1] = found[2], line
        return costs

    return StatedCosts(values, lambda v: f"{source.where(lines.get(v))}, vertex {v + 1}")


def _graph(source: Source) -> tuple[Graph, list[str]]:
    data, weighted = re.subn(_VERTEX, b"", source.data)
    bare = Source(source.name, re.sub(rb"(?i)\n[ \t]*[ea](?=[ \t,;])", b"\n", data))
    numbers = pace.numbers_of(bare, _KINDS)
    n_vertices, n_edges = numbers.header("vertices", "edges", least_second=0)
    listed, notes = len(numbers.widths) - 1, []
    if listed and n_edges in (2 * listed, listed / 2) and len(bare.data) < len(data):
        notes.append(f"its header counts {n_edges:,} edges, and it lists {listed:,}")
        n_edges = listed  # published files disagree on whether an edge counts in both directions
    width = 3 if listed and numbers.widths[1] == 3 else 2
    numbers.expect_lines(n_edges, "edge", width)
    notes += ["the edges' weights are dropped"] * (width == 3) + [COSTS_DROPPED] * bool(weighted)
    starts = numbers.line_start[1:-1]
    first, second = (numbers.indices(starts + end, 1, n_vertices, "a vertex") for end in (0, 1))
    return Graph(first, second, range(1, n_vertices + 1)), notes + numbers.open_end()
