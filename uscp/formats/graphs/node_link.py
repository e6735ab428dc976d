"""Node-link JSON, as networkx and D3 write it. A vertex without an id is named by its position."""

import json
import re
from typing import Any

from uscp.formats.graphs.by_networkx import parsed, reading_of
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions

_SIGNS = rb'\A\s*\{\s*"', rb'"nodes"\s*:\s*\[\s*\{', rb'"(?:links|edges)"\s*:\s*\[\s*[{\]]'


def marked(source: Source) -> bool:
    return re.match(_SIGNS[0], source.data) is not None and all(
        re.search(sign, source.data) for sign in _SIGNS[1:]
    )


def read(source: Source, options: ReadOptions) -> Reading:
    found = parsed(source, "node-link JSON", lambda: _graph(json.loads(source.text), options))
    return reading_of(source, found, options)


def _graph(document: Any, options: ReadOptions) -> Any:
    import networkx

    graph = networkx.DiGraph() if document.get("directed", options.directed) else networkx.Graph()
    for place, node in enumerate(document["nodes"]):
        graph.add_nodes_from([(_name(node.get("id", place)), node)])
    for link in document["links" if "links" in document else "edges"]:
        ends = _name(link["source"]), _name(link["target"])
        if not all(end in graph for end in ends):
            raise ValueError(f"the edge {ends} has an end that is not among the nodes")
        graph.add_edge(*ends)
    return graph


def _name(given: Any) -> str | int:
    """JSON has no tuples, so networkx writes them as lists."""
    if isinstance(given, list):
        return str(tuple(given))
    return given if type(given) is int else str(given)
