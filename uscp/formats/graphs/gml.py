"""GML. Vertices are named by their labels if those all differ, and otherwise by their ids."""

import re

from uscp.formats.graphs.by_networkx import parsed
from uscp.formats.problems import graph_reading
from uscp.formats.reading import Reading, ReadOptions
from uscp.formats.source import Source
from uscp.model.graphs import Graph

_START = rb"graph\s*\["


def marked(source: Source) -> bool:
    return source.find_header(_START) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    graph, notes = source.view(_graph)
    return graph_reading(source, graph, options, notes)


def _graph(source: Source) -> tuple[Graph, list[str]]:
    import networkx

    start = source.find_header(_START)
    text = source.data[start.start() if start else 0 :].decode()
    # networkx refuses a repeated edge unless the file says that it is a multigraph.
    text = re.sub(_START.decode(), "graph [ multigraph 1 ", text, count=1)
    return parsed(source, "GML", lambda: networkx.parse_gml(text, label=None))
