"""The formats with `c` comments and a header `p KIND vertices edges`.

They are PACE 2025's for hitting set (`hs`) and dominating set (`ds`), PACE 2019's for hypergraphs
(`htd`), and the plain graphs of DIMACS and PACE.
"""

import re
from collections.abc import Iterator

import numpy as np

from uscp.formats.numeric.numbers import Numbers, parse_numbers
from uscp.formats.problems import graph_reading
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.csr import owners
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.python_data import Graph
from uscp.model.settings import ReadOptions

_COMMENT = rb"[cC](?![^\s;,])"
_DIMACS_KINDS = "(?:edges?|col|sp|td|tw|vc|cep)"
_VERTEX_LINE = rb"(?mi)^[ \t]*[nv][ \t,;][^\n]*"


def find_header(source: Source, kind: str) -> re.Match[bytes] | None:
    """Return the match of `p KIND` near the file's top, or None. `kind` is a regular expression."""
    return source.find_header(rb"p[ \t;,]+" + kind.encode() + rb"(?![^\s;,])", _COMMENT)


def _numbers_of(source: Source, kind: str) -> Numbers:
    """Return the two counts in the header `p KIND`, and every number after them."""
    header = find_header(source, kind)
    if header is None:
        raise FormatError(
            source.where(),
            f"expected a header 'p {kind if kind.isalpha() else 'edge'} VERTICES EDGES'",
        )
    body = re.sub(rb"\n[ \t]*[cC][^\n]*", b"\n", source.data[header.end() :])
    return parse_numbers(source, body, header.end())


def is_hs(source: Source) -> bool:
    """Whether the file has the header `p hs` of PACE's hitting set format."""
    return find_header(source, "hs") is not None


def read_hs(source: Source, options: ReadOptions) -> Reading:
    """Read PACE's hitting set format, one edge a line.

    Vertices are the sets, and edges the elements.
    """
    numbers = _numbers_of(source, "hs")
    n_sets, n_elements = numbers.header("vertices", "edges")
    numbers.expect_lines(n_elements, "edge")
    elements, places = numbers.line_rows(skip=0)
    sets = numbers.indices(places, 1, n_sets, "a vertex")
    notes = numbers.notes(elements, sets)
    return Reading(sets, elements, range(1, n_sets + 1), range(1, n_elements + 1), notes=notes)


def write_hs(instance: Instance) -> Iterator[str]:
    """Yield the lines of PACE's hitting set format: a header, then the sets of each element."""
    note_numbering(instance)
    yield spaced("p hs", instance.n_sets, instance.n_elements)
    for sets in rows_of(instance.element_start, instance.element_sets, 1):
        yield spaced(*sets)


def is_ds(source: Source) -> bool:
    """Whether the file has the header `p ds` of PACE's dominating set format."""
    return find_header(source, "ds") is not None


def read_ds(source: Source, options: ReadOptions) -> Reading:
    """Read PACE's dominating set format, one edge a line.

    A vertex covers itself and its neighbours, unless `--problem vertex-cover` is given.
    """
    numbers = _numbers_of(source, "ds")
    n_vertices, n_edges = numbers.header("vertices", "edges", least_second=0)
    numbers.expect_lines(n_edges, "edge", width=2)
    edges, places = numbers.line_rows(skip=0)
    ends = numbers.indices(places, 1, n_vertices, "a vertex")
    graph = Graph(ends[::2], ends[1::2], range(1, n_vertices + 1))
    problem = "vertex-cover" if options.problem == "vertex-cover" else "dominating-set"
    return Reading(*graph.entries(problem), notes=numbers.notes(edges, ends))


def write_ds(instance: Instance) -> Iterator[str]:
    """Yield the lines of PACE's dominating set format.

    The sets must be a graph's closed neighbourhoods.
    """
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


def is_htd(source: Source) -> bool:
    """Whether the file has the header `p htd` of PACE 2019's hypergraphs."""
    return find_header(source, "htd") is not None


def read_htd(source: Source, options: ReadOptions) -> Reading:
    """Read a PACE 2019 hypergraph, whose edges are the sets.

    Each line has an edge's number and then its vertices.
    """
    numbers = _numbers_of(source, "htd")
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


def write_htd(instance: Instance) -> Iterator[str]:
    """Yield the lines of a PACE 2019 hypergraph, with an edge for each set."""
    note_numbering(instance)
    yield spaced("p htd", instance.n_elements, instance.n_sets)
    for edge, vertices in enumerate(rows_of(instance.set_start, instance.set_elements, 1), 1):
        yield spaced(edge, *vertices)


def is_dimacs(source: Source) -> bool:
    """Whether the file has the header of a DIMACS or PACE graph, such as `p edge` or `p td`."""
    return find_header(source, _DIMACS_KINDS) is not None


def read_dimacs(source: Source, options: ReadOptions) -> Reading:
    """Read a DIMACS graph (lines `e u v`) or PACE's `.gr`, as vertex cover or dominating set.

    `options.problem` says which.
    """
    graph, notes = source.view(_dimacs_graph)
    costs = _vertex_costs(source, len(graph.labels)) if COSTS_DROPPED in notes else None
    return graph_reading(source, graph, options, notes, costs)


def _vertex_costs(source: Source, n_vertices: int) -> StatedCosts:
    """Return the vertices' costs from the lines `n VERTEX COST`. A vertex without one costs 1."""
    lines: dict[int, int] = {}

    def values() -> list[str]:
        costs = ["1"] * n_vertices
        for line, text in enumerate(source.text.split("\n"), 1):
            if not re.match(_VERTEX_LINE.decode(), text):
                continue
            found = re.fullmatch(r'\s*\w[\s,;]+([0-9]{1,9})[\s,;]+"?([^\s;"]*?)"?[\s,;]*', text)
            if not found or not 1 <= int(found[1]) <= n_vertices or int(found[1]) - 1 in lines:
                problem = f"expected 'n VERTEX COST', once for each vertex from 1 to {n_vertices}"
                raise FormatError(source.where(line), problem)
            vertex = int(found[1]) - 1
            costs[vertex] = found[2]
            lines[vertex] = line
        return costs

    return StatedCosts(values, lambda v: f"{source.where(lines.get(v))}, vertex {v + 1}")


def _dimacs_graph(source: Source) -> tuple[Graph, list[str]]:
    """Parse a DIMACS or `.gr` file, and return its graph and the warnings about it."""
    data, weighted = re.subn(_VERTEX_LINE, b"", source.data)
    bare = Source(source.name, re.sub(rb"(?i)\n[ \t]*[ea](?=[ \t,;])", b"\n", data))
    numbers = _numbers_of(bare, _DIMACS_KINDS)
    n_vertices, n_edges = numbers.header("vertices", "edges", least_second=0)
    listed = len(numbers.widths) - 1
    notes = []
    if listed and n_edges in (2 * listed, listed / 2) and len(bare.data) < len(data):
        notes.append(f"its header counts {n_edges:,} edges, and it lists {listed:,}")
        n_edges = listed  # published files disagree on whether an edge counts in both directions
    width = 3 if listed and numbers.widths[1] == 3 else 2
    numbers.expect_lines(n_edges, "edge", width)
    if width == 3:
        notes.append("the edges' weights are dropped")
    if weighted:
        notes.append(COSTS_DROPPED)
    starts = numbers.line_start[1:-1]
    first, second = (numbers.indices(starts + end, 1, n_vertices, "a vertex") for end in (0, 1))
    return Graph(first, second, range(1, n_vertices + 1)), notes + numbers.open_end()
