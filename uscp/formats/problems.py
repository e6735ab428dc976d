"""Turning a parsed file into the covering problem that `--problem` and `--sets` ask for.

That may swap its sets and elements, or pose vertex cover or dominating set on its graph.
"""

from dataclasses import replace

import numpy as np

from uscp.formats.reading import Advice, Evidence, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.model.python_data import Graph
from uscp.model.settings import GRAPH_PROBLEMS, ReadOptions

AS_GRAPH = [
    Advice("To touch every edge with the fewest vertices", problem="vertex-cover"),
    Advice("To have every vertex chosen or next to a chosen one", problem="dominating-set"),
]
"""The advice for a file that may be a graph: choose vertex cover or dominating set."""
AS_HITTING_SET = (
    Advice("To choose the fewest items that hit every list", problem="hitting-set"),
    Advice("To choose the fewest lists that hold every item", problem="set-cover"),
)
"""The advice for lists that may as well be hit as chosen."""
BY_ROWS = (
    Advice("If the sets are its columns", sets="columns"),
    Advice("If the sets are its rows", sets="rows"),
)
"""The `turning` of a matrix without labels, whose rows were taken as the sets."""
GRAPHS = (
    "pace-ds",
    "dimacs",
    "edges",
    "gml",
    "graphml",
    "node-link",
    "node-link-1",
    "metis",
    "graph6",
)
"""The graph formats, whose readers already return a vertex cover or dominating set instance."""
LISTS = ("lines", "sized-lines", "json", "hypergraph", "pace-htd", "named-rows", "folder")
"""The formats in which each line or list is a set, unless `--sets columns` says otherwise."""
ARRAYS = ("mtx", "numpy")
"""The formats of a matrix whose columns are the sets, as in Ax ≥ 1, unless `--sets` says no."""
REVERSIBLE = (*LISTS, *ARRAYS, "matrix", "pairs", "coursera", "rail")
"""The formats whose sets and elements `--problem hitting-set` swaps.

Others, such as OR-Library's, list the sets that cover each element, which is a hitting set problem
as it stands.
"""


def graph_reading(
    source: Source,
    graph: Graph,
    options: ReadOptions,
    notes: list[str],
    costs: StatedCosts | None = None,
) -> Reading:
    """Return the vertex cover or dominating set problem of a graph, as `--problem` asks.

    Raise a `FormatError` if it asks for neither. `costs` are those of the vertices, and `notes` are
    warnings to pass on.
    """
    if options.problem not in GRAPH_PROBLEMS:
        raise FormatError(
            source.where(),
            "this is a graph, which could stand for either of two covering problems.",
            Evidence.WHOLE,
            AS_GRAPH,
        )
    how = f"the {options.problem.replace('-', ' ')} problem of its graph"
    if options.directed and options.problem == "dominating-set":
        how += ", where a vertex covers itself and its successors"
    return Reading(*graph.entries(options.problem, options.directed), how, list(notes), costs=costs)


def as_problem(source: Source, format: str, reading: Reading, options: ReadOptions) -> Reading:
    """Return a parsed file as the problem that `--problem` and `--sets` ask for.

    That is the reading itself, the reading with sets and elements swapped, or vertex cover or
    dominating set on the graph that it describes.
    """
    if options.problem in GRAPH_PROBLEMS and format not in GRAPHS:
        graph = _as_graph(source, format, reading, options)
        return replace(graph, doubts=reading.doubts, has_counts=reading.has_counts)
    turns = options.sets == "columns" and format in LISTS
    turns |= options.sets == "rows" and format == "orlib-no-costs"
    # An array's rows are the elements already, so they are what a hitting set must hit.
    hitting = options.problem == "hitting-set" and (format not in ARRAYS or options.sets)
    if turns == bool(hitting and format in REVERSIBLE):
        return reading
    how = "the sets to choose from are the items of the lists"
    return Reading(
        reading.elements,
        reading.sets,
        reading.element_labels,
        reading.set_labels,
        f"{reading.how}; then turned round, so {how}" if reading.how else how,
        [note for note in reading.notes if note != COSTS_DROPPED],  # they are not these sets'
        reading.doubts,
        reading.has_counts,
    )


def _as_graph(source: Source, format: str, reading: Reading, options: ReadOptions) -> Reading:
    """Interpret a reading as a graph, and return its vertex cover or dominating set problem.

    Lists of two vertices are edges. A square matrix, or lists named after vertices, give each
    vertex's neighbours. Raise a `FormatError` if the reading is no graph.
    """
    if not len(reading.sets):
        return reading  # which is refused as having nothing to cover
    if format == "pace-hs" and options.problem == "vertex-cover":
        if np.bincount(reading.elements).max() <= 2:
            return reading
    elif format in ("lines", "json", "matrix", *ARRAYS, "pairs", "named-rows"):
        lists, items = (
            [str(x) for x in axis] for axis in (reading.set_labels, reading.element_labels)
        )
        named = isinstance(reading.set_labels[0], str) and not set(lists).isdisjoint(items)
        if format in ("matrix", *ARRAYS) and len(lists) == len(items) and not named:
            graph = Graph(reading.sets, reading.elements, reading.set_labels)
            return graph_reading(source, graph, options, reading.notes, reading.costs)
        if named or format == "pairs":
            place = {name: index for index, name in enumerate(dict.fromkeys([*lists, *items]))}
            second = np.array([place[name] for name in items], np.int32)[reading.elements]
            graph = Graph(reading.sets, second, tuple(place))
            costs = reading.costs if len(place) == len(lists) and format != "pairs" else None
            return graph_reading(source, graph, options, reading.notes, costs)
        if format in LISTS and (np.bincount(reading.sets) == 2).all():
            graph = Graph(reading.elements[::2], reading.elements[1::2], reading.element_labels)
            found = graph_reading(source, graph, options, reading.notes)
            return replace(found, how=f"{found.how}, with each list as an edge")
    problem = f"--problem {options.problem} needs a graph, and this {format} file holds none"
    raise FormatError(source.where(), problem)
