"""GML. Vertices are named by their labels if those all differ, and otherwise by their ids."""

import re

from uscp.formats.graphs.by_networkx import Parsed, parsed, reading_of
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions

_START = rb"graph\s*\["


def marked(source: Source) -> bool:
    return source.find_header(_START) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    return reading_of(source, source.view(_graph), options)


def _graph(source: Source) -> Parsed:
    import networkx

    start = source.find_header(_START)
    text = source.data[start.start() if start else 0 :].decode()
    # networkx refuses a repeated edge unless the file says that it is a multigraph.
    text = re.sub(_START.decode(), "graph [ multigraph 1 ", text, count=1)
    return parsed(source, "GML", lambda: networkx.parse_gml(text, label=None))
