"""What GML, GraphML and node-link JSON share: networkx reads them."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uscp.formats.problems import graph_reading
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.model.errors import listed, shortened
from uscp.model.python_data import Graph, graph_of
from uscp.model.settings import COST_WORD, ReadOptions

Parsed = tuple[Graph, bool, list[dict[str, Any]]]
"""The graph, whether it is directed, and each vertex's attributes."""


def reading_of(source: Source, found: Parsed, options: ReadOptions) -> Reading:
    graph, is_directed, attributes = found
    notes = []
    if is_directed and not options.directed:
        hint = ". To keep them, add --directed." * (options.problem == "dominating-set")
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


def parsed(source: Source, format: str, parse: Callable[[], Any]) -> Parsed:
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
