"""The graph formats that are read through networkx: GML, GraphML and node-link JSON.

networkx is slow to import, so only the functions that parse import it.
"""

import json
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uscp.formats.problems import graph_reading
from uscp.formats.reading import Advice, Doubt, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.model.errors import listed, shortened
from uscp.model.python_data import Graph, graph_of
from uscp.model.settings import COST_WORD, ReadOptions

_GML_START = rb"graph\s*\["
_NODE_LINK_SIGNS = (
    rb'\A\s*\{\s*"',
    rb'"nodes"\s*:\s*\[\s*\{',
    rb'"(?:links|edges)"\s*:\s*\[\s*[{\]]',
)
_ParsedGraph = tuple[Graph, bool, list[dict[str, Any]]]
"""A graph, whether it is directed, and each vertex's attributes."""


def is_gml(source: Source) -> bool:
    """Whether the file starts with GML's `graph [`."""
    return source.find_header(_GML_START) is not None


def read_gml(source: Source, options: ReadOptions) -> Reading:
    """Read a GML graph.

    Vertices are named by their labels if those all differ, or else by their ids.
    """
    return _reading_of(source, source.view(_gml_graph), options)


def _gml_graph(source: Source) -> _ParsedGraph:
    import networkx

    start = source.find_header(_GML_START)
    text = source.data[start.start() if start else 0 :].decode()
    # networkx refuses a repeated edge unless the file says that it is a multigraph.
    text = re.sub(_GML_START.decode(), "graph [ multigraph 1 ", text, count=1)
    return _parse_with_networkx(source, "GML", lambda: networkx.parse_gml(text, label=None))


def is_graphml(source: Source) -> bool:
    """Whether the file is XML with a `<graphml>` element near its start."""
    start = source.data[: 2**16]
    return start.lstrip()[:1] == b"<" and re.search(rb"<graphml[\s>]", start) is not None


def read_graphml(source: Source, options: ReadOptions) -> Reading:
    """Read a GraphML graph. Vertices are named by their ids."""
    return _reading_of(source, source.view(_graphml_graph), options)


def _graphml_graph(source: Source) -> _ParsedGraph:
    """Parse a GraphML file. One with XML entities or with more than one graph is refused."""
    import networkx

    if (at := source.data.find(b"<!ENTITY")) >= 0:
        problem = "it declares an XML entity, and uscp expands none"
        raise FormatError(source.where(source.line_at(at)), problem)
    if len(starts := [m.start() for m in re.finditer(rb"<graph[\s>]", source.data)]) > 1:
        problem = (
            "it has a graph nested inside a vertex, or a second graph, and uscp reads only one"
        )
        raise FormatError(source.where(source.line_at(starts[1])), problem)
    # The text has been decoded already, so what it declares of its encoding no longer holds.
    text = re.sub(r"\A\s*<\?xml[^>]*\?>", "", source.text)
    return _parse_with_networkx(source, "GraphML", lambda: networkx.parse_graphml(text))


def is_node_link(source: Source) -> bool:
    """Whether the file is a JSON object with lists of `nodes` and of `links` or `edges`."""
    return re.match(_NODE_LINK_SIGNS[0], source.data) is not None and all(
        re.search(sign, source.data) for sign in _NODE_LINK_SIGNS[1:]
    )


def read_node_link(source: Source, options: ReadOptions) -> Reading:
    """Read node-link JSON, as networkx and D3 write it.

    A vertex without an id is named by its position.
    """
    doubts: list[Doubt] = []
    found = _parse_with_networkx(
        source, "node-link JSON", lambda: _node_link_graph(json.loads(source.text), options, doubts)
    )
    return replace(_reading_of(source, found, options), doubts=doubts)


def _node_link_graph(document: Any, options: ReadOptions, doubts: list[Doubt]) -> Any:
    """Return the networkx graph that a parsed node-link document describes.

    A link holds its ends' ids or, as networkx 1 wrote it, their positions. If both would fit and
    differ, they are taken as ids, and a doubt is appended to `doubts`.
    """
    import networkx

    graph = networkx.DiGraph() if document.get("directed", options.directed) else networkx.Graph()
    names = [_vertex_name(node.get("id", place)) for place, node in enumerate(document["nodes"])]
    graph.add_nodes_from(zip(names, document["nodes"], strict=True))
    links = document["links" if "links" in document else "edges"]
    pairs: Any = [(_vertex_name(link["source"]), _vertex_name(link["target"])) for link in links]
    used = {end for pair in pairs for end in pair}
    if used <= set(range(len(names))) and any(names[end] != end for end in used):
        if options.format == "node-link-1" or not used <= set(names):
            pairs = [(names[first], names[second]) for first, second in pairs]
        elif "links" in document:
            problem = "its links are taken to hold the nodes' ids, and could hold their positions."
            doubts.append(Doubt(problem, [Advice("If networkx 1 wrote it", format="node-link-1")]))
    for ends in pairs:
        if not all(end in graph for end in ends):
            raise ValueError(f"the edge {ends} has an end that is not among the nodes")
        graph.add_edge(*ends)
    return graph


def _vertex_name(given: Any) -> str | int:
    """Return the vertex label for a node's id in node-link JSON.

    networkx saves a tuple as a list, so a list is spelt as a tuple again: `[0, 1]` gives "(0, 1)".
    """
    if isinstance(given, list):
        return str(tuple(given))
    return given if type(given) is int else str(given)


def _reading_of(source: Source, found: _ParsedGraph, options: ReadOptions) -> Reading:
    """Return the vertex cover or dominating set instance of a parsed graph, as `--problem` asks.

    The costs come from the vertex attribute that `--cost-column` names, or else from the only one
    whose name suggests a cost.
    """
    graph, is_directed, attributes = found
    notes = []
    if is_directed and not options.directed:
        hint = ". To keep them, add --directed." if options.problem == "dominating-set" else ""
        notes.append(f"its edges' directions are dropped{hint}")
    elif options.directed and not is_directed:
        notes.append("--directed has no effect, since it says that its graph is undirected")
        options = replace(options, directed=False)
    keys = sorted({str(key) for own in attributes for key in own})
    named = options.cost_column
    chosen = [key for key in keys if (key == named if named else COST_WORD.fullmatch(key))]
    if len(chosen) != 1:
        if named or (chosen and options.costs):
            have = listed(keys) or "no attributes"
            problem = (
                f"name the attribute of the costs with --cost-column. The vertices have {have}"
            )
            raise FormatError(source.where(), problem)
        return graph_reading(source, graph, options, notes)
    costs = StatedCosts(
        lambda: [own.get(chosen[0]) for own in attributes],
        lambda vertex: f"{source.name}, vertex {graph.labels[vertex]}",
    )
    return graph_reading(source, graph, options, [*notes, COSTS_DROPPED], costs)


def _parse_with_networkx(source: Source, format: str, parse: Callable[[], Any]) -> _ParsedGraph:
    """Call `parse`, which returns a networkx graph, and convert its result.

    Any failure becomes a `FormatError`, in which `format` names the kind of file.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes of unknown types
            found = parse()
    except Exception as error:  # a damaged file fails in many ways, and not all are networkx's own
        problem = f"not valid {format}: {shortened(str(error), 200)}"
        raise FormatError(source.where(), problem) from None
    graph = graph_of(found)
    defaults = found.graph.get("node_default") if format == "GraphML" else None
    attributes = [(defaults or {}) | data for _, data in found.nodes(data=True)]
    names = [data.get("label") for data in attributes]
    plain = all(type(name) in (str, int) for name in names)
    if format == "GML" and plain and len(set(map(str, names))) == len(names):
        graph = replace(graph, labels=tuple(names))
    return graph, found.is_directed(), attributes
