"""What GML and GraphML share: networkx reads them."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uscp.formats.reading import FormatError
from uscp.formats.source import Source
from uscp.model.errors import shortened
from uscp.model.graphs import Graph, graph_of


def parsed(source: Source, format: str, parse: Callable[[], Any]) -> tuple[Graph, list[str]]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes, which we do not need
            found = parse()
    except Exception as error:  # a damaged file fails in many ways, and not all are networkx's own
        problem = f"not valid {format}: {shortened(str(error), 200)}"
        raise FormatError(source.where(), problem) from None
    graph = graph_of(found)
    names = [data.get("label") for _, data in found.nodes(data=True)]
    plain = all(type(name) in (str, int) for name in names)
    if format == "GML" and plain and len(set(map(str, names))) == len(names):
        graph = replace(graph, labels=tuple(names))
    return graph, ["its edges' directions are dropped"] if found.is_directed() else []
