"""GraphML. Vertices are named by their ids."""

import re

from uscp.formats.graphs.by_networkx import Parsed, parsed, reading_of
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions


def marked(source: Source) -> bool:
    start = source.data[: 2**16]
    return start.lstrip()[:1] == b"<" and re.search(rb"<graphml[\s>]", start) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    return reading_of(source, source.view(_graph), options)


def _graph(source: Source) -> Parsed:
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
    return parsed(source, "GraphML", lambda: networkx.parse_graphml(text))
