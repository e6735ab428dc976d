"""Two formats that state a graph's size and nothing else: METIS, and graph6 with sparse6."""

import re

import numpy as np

from uscp.formats.limits import refuse_declared
from uscp.formats.numeric.numbers import parse_numbers
from uscp.formats.problems import graph_reading
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.model.python_data import Graph, graph_of
from uscp.model.settings import ReadOptions

_METIS_HEADER = rb"(\d{1,9})[ \t,;]+(\d{1,9})(?:[ \t,;]+([01]{1,3})(?:[ \t,;]+1)?)?[ \t,;]*\n"
_GRAPH6 = rb"\s*(>>(?:graph|sparse)6<<)?(:?)(~~[?-~]{6}|~[?-~]{3}|[?-}])([?-~]*)(?!\S)"


def is_metis(source: Source) -> bool:
    """Whether the file lists, below two counts, each vertex's neighbours as METIS does."""
    header = source.find_header(_METIS_HEADER, b"%")
    if not header or not 0 <= source.data.count(b"\n") - int(header[1]) <= 100:
        return False
    try:
        return len(source.view(_metis_graph)[0].first) > 2
    except FormatError:
        return False


def read_metis(source: Source, options: ReadOptions) -> Reading:
    """Read a graph in METIS's format, whose vertices' weights are their costs."""
    graph, costs = source.view(_metis_graph)
    return graph_reading(source, graph, options, [COSTS_DROPPED] if costs else [], costs)


def _metis_graph(source: Source) -> tuple[Graph, StatedCosts | None]:
    """Parse `vertices edges [format]` and then a line for each vertex, and check that they agree.

    The format's three digits say whether a line starts with the vertex's size, whether its weight
    follows, and whether each neighbour has the edge's weight after it.
    """
    header = source.find_header(_METIS_HEADER, b"%")
    if header is None:
        raise FormatError(source.where(), "expected a header 'VERTICES EDGES'")
    has_size, has_cost, has_weights = map(int, (header[3] or b"").decode().zfill(3))
    body = re.sub(rb"(?m)^[ \t]*%.*\n", b"", source.data[header.end() :])
    numbers, vertices = parse_numbers(source, body, header.end()), int(header[1])
    if len(numbers.ends) < vertices or not vertices:
        raise numbers.ran_out(f"the neighbours of vertex {vertices:,}")
    numbers.expect_end(numbers.ends[vertices - 1], "last vertex")
    starts = np.append(0, numbers.ends[:vertices])
    own = np.repeat(np.arange(vertices), np.diff(starts))
    place = np.arange(len(own)) - starts[own] - has_size - has_cost
    is_neighbour = (place >= 0) & (place % (1 + has_weights) == 0)
    first = own[is_neighbour]
    second = numbers.indices(is_neighbour, 1, vertices, "a vertex").astype(np.int64)
    is_mutual = np.array_equal(np.sort(first << 32 | second), np.sort(second << 32 | first))
    if len(first) != 2 * int(header[2]) or not is_mutual or (first == second).any():
        raise FormatError(
            source.where(), f"expected {int(header[2]):,} edges, each at both its ends"
        )
    if np.diff(starts).min() < has_size + has_cost:
        raise FormatError(source.where(), "expected a weight on the line of each vertex")
    graph = Graph(first.astype(np.int32), second.astype(np.int32), range(1, vertices + 1))
    return graph, numbers.costs(starts[:-1] + has_size) if has_cost else None


def is_graph6(source: Source) -> bool:
    """Whether the file starts with a graph in graph6 or sparse6, and has one word on each line."""
    found = re.match(_GRAPH6, source.data)
    if not found or re.search(rb"\S[^\S\n]+\S|[\d,;]", source.data[found.start(2) :][:1000]):
        return False
    vertices = _stated_vertices(found)
    return bool(found[1] or found[2]) or 0 < len(found[4]) == -(-vertices * (vertices - 1) // 12)


def read_graph6(source: Source, options: ReadOptions) -> Reading:
    """Read the one graph in a file of graph6 or sparse6. Its vertices are numbered from 0."""
    import networkx

    found = re.match(_GRAPH6, source.data)
    if not found or source.data[found.end() :].strip():
        raise FormatError(source.where(), "expected one graph in graph6, and nothing after it")
    if problem := refuse_declared(_stated_vertices(found), "vertices", len(source.data)):
        raise FormatError(source.where(), problem)
    parse = networkx.from_sparse6_bytes if found[2] else networkx.from_graph6_bytes
    try:
        return graph_reading(source, graph_of(parse(found[0].strip())), options, [])
    except networkx.NetworkXError as error:
        raise FormatError(source.where(), f"not valid graph6: {error}") from None


def _stated_vertices(found: re.Match[bytes]) -> int:
    """Return the number of vertices, which graph6 spells in base 64 after up to two `~`."""
    digits = found[3][len(found[3]) // 4 :]
    return sum((digit - 63) << 6 * place for place, digit in enumerate(reversed(digits)))
