"""The table of all formats, by the names that `--format` and `--to` take.

To add a format, write its `read` function in the folder of its kind, and add one `Format` line to
`FORMATS`. It may also have `write`, and `marked`, which recognises its files by a keyword.
"""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple, NoReturn

from uscp.formats.coverage import coverage_py, lcov, mutation
from uscp.formats.graphs import by_networkx, compact, edges, hypergraph, pace
from uscp.formats.lists import folder, json_sets, lines
from uscp.formats.models import lp, mps, wcnf
from uscp.formats.numeric import line_based, matrices, orlib
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.formats.tables import geojson, matrix, named_rows, pairs, points
from uscp.model.errors import InputError, unknown
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


def _not_written(instance: Instance) -> NoReturn:
    """Raise `NotImplementedError`, as the writer of a format that uscp only reads.

    It is never reached, since `writer_named` refuses such a format first.
    """
    raise NotImplementedError


class Format(NamedTuple):
    """The functions that read, write and recognise one file format."""

    read: Callable[[Source, ReadOptions], Reading]
    """Parses a file, and raises `FormatError` if it does not fit the format."""
    write: Callable[[Instance], Iterable[str]] = _not_written
    """Yields the text of an instance's file, piece by piece."""
    marked: Callable[[Source], bool] | None = None
    """Says whether a file has a keyword or syntax that only this format has.

    It is None for a format that has no such sign.
    """
    rows: Callable[[Instance], Iterable[Sequence[str]]] = _not_written
    """Yields an instance as rows of cells, for a workbook. Only `matrix` and `pairs` have this."""
    writes_costs: bool = False
    """Whether a file that `write` makes holds the sets' costs."""


FORMATS = {
    # These are first, since they are no text for the others to look at.
    "folder": Format(folder.read, marked=attrgetter("is_folder")),
    "numpy": Format(matrices.read_numpy, marked=attrgetter("is_array")),
    "coverage": Format(coverage_py.read, marked=coverage_py.marked),
    "orlib": Format(orlib.read, orlib.write, writes_costs=True),
    "rail": Format(orlib.read_rail, orlib.write_rail, writes_costs=True),
    "orlib-no-costs": Format(orlib.read_without_costs),
    "gecco": Format(orlib.read_gecco),
    "p-center": Format(orlib.read_p_center),
    "steiner": Format(line_based.read_steiner, line_based.write_steiner),
    "coursera": Format(line_based.read_coursera, line_based.write_coursera, writes_costs=True),
    "pace-hs": Format(pace.read_hs, pace.write_hs, pace.is_hs),
    "pace-ds": Format(pace.read_ds, pace.write_ds, pace.is_ds),
    "pace-htd": Format(pace.read_htd, pace.write_htd, pace.is_htd),
    "dimacs": Format(pace.read_dimacs, marked=pace.is_dimacs),
    "gml": Format(by_networkx.read_gml, marked=by_networkx.is_gml),
    "graphml": Format(by_networkx.read_graphml, marked=by_networkx.is_graphml),
    "node-link": Format(by_networkx.read_node_link, marked=by_networkx.is_node_link),
    "node-link-1": Format(by_networkx.read_node_link),  # it sees this name in its options
    "geojson": Format(points.read, marked=geojson.marked),
    "stryker": Format(mutation.read_stryker, marked=mutation.is_stryker),
    "pit": Format(mutation.read_pit, marked=mutation.is_pit),
    "lcov": Format(lcov.read, marked=lcov.marked),
    "wcnf": Format(wcnf.read, wcnf.write, wcnf.marked, writes_costs=True),
    "wcnf-old": Format(wcnf.read, wcnf.write_with_header, writes_costs=True),
    "mtx": Format(matrices.read_mtx, matrices.write_mtx, matrices.is_mtx),
    "mps": Format(mps.read, mps.write, mps.marked, writes_costs=True),
    "lp": Format(lp.read, lp.write, lp.marked, writes_costs=True),
    "json": Format(json_sets.read, json_sets.write, json_sets.marked, writes_costs=True),
    "hypergraph": Format(hypergraph.read, hypergraph.write, hypergraph.marked),
    "edges": Format(edges.read, marked=edges.marked),
    "metis": Format(compact.read_metis, marked=compact.is_metis),
    "graph6": Format(compact.read_graph6, marked=compact.is_graph6),
    "matrix": Format(matrix.read, matrix.write, rows=matrix.rows, writes_costs=True),
    "pairs": Format(pairs.read, pairs.write, rows=pairs.rows, writes_costs=True),
    "named-rows": Format(named_rows.read),
    "points": Format(points.read),
    "lon-lat": Format(points.read),  # the reader sees this name in its options
    "lines": Format(lines.read, lines.write),
    "sized-lines": Format(lines.read),  # the reader sees this name in its options
}
"""Every file format, by its name. Detection looks for their keywords in this order."""
WRITTEN = tuple(name for name, format in FORMATS.items() if format.write is not _not_written)
"""The names of the formats that uscp can write."""
WITH_COSTS = tuple(name for name, format in FORMATS.items() if format.writes_costs)
"""The names of the formats that uscp can write with costs."""
SELF_EVIDENT = (
    *("pace-hs", "pace-ds", "pace-htd", "dimacs", "gml", "graphml", "node-link", "node-link-1"),
    *("coverage", "lcov", "stryker", "pit", "wcnf", "mps", "lp", "hypergraph"),
)
"""The formats whose files say by a keyword what they mean, so that nothing is guessed."""
NUMERIC = ("orlib", "rail", "steiner", "coursera")
"""The formats that are tried first on a file whose format no keyword gives away.

Each holds only numbers, and starts with its counts of sets and elements.
"""
TABLES = ("matrix", "pairs")
"""The formats that are tables of cells, and can be written as CSV or as a workbook."""


def format_named(name: str) -> Format:
    """Return the format of this name, or raise an `InputError` if there is none."""
    if name not in FORMATS:
        raise unknown("format", name, FORMATS)
    return FORMATS[name]


def writer_named(name: str) -> Format:
    """Return the format of this name, or raise an `InputError` unless uscp can write it."""
    if format_named(name).write is _not_written:
        raise InputError(f"uscp only reads {name}. It writes: {', '.join(WRITTEN)}.")
    return FORMATS[name]


def check_holds_costs(format: str, instance: Instance) -> None:
    """Raise an `InputError` if the instance has costs and this format cannot hold them."""
    if instance.cost_unit is not None and format not in WITH_COSTS:
        raise InputError(
            f"{instance.name} has costs, and the {format} format cannot hold them. "
            f"These can: {', '.join(WITH_COSTS)}."
        )
