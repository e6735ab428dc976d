"""Each format is a module with `read`, often `write`, and `marked` if a keyword gives it away."""

from types import ModuleType

from uscp.formats.coverage import coverage_py, lcov, pit, stryker
from uscp.formats.graphs import (
    dimacs,
    edges,
    gml,
    graphml,
    hypergraph,
    node_link,
    pace_ds,
    pace_hs,
    pace_htd,
)
from uscp.formats.lists import json_sets, lines, sized_lines
from uscp.formats.models import lp, mps, wcnf, wcnf_old
from uscp.formats.numeric import coursera, gecco, mtx, orlib, orlib_no_costs, rail, steiner
from uscp.formats.tables import matrix, named_rows, pairs, points
from uscp.model.errors import InputError, unknown
from uscp.model.instance import Instance

FORMATS: dict[str, ModuleType] = {
    "coverage": coverage_py,  # first, since its database is no text for the others to look at
    "orlib": orlib,
    "rail": rail,
    "orlib-no-costs": orlib_no_costs,
    "gecco": gecco,
    "steiner": steiner,
    "coursera": coursera,
    "pace-hs": pace_hs,
    "pace-ds": pace_ds,
    "pace-htd": pace_htd,
    "dimacs": dimacs,
    "gml": gml,
    "graphml": graphml,
    "node-link": node_link,
    "stryker": stryker,
    "pit": pit,
    "lcov": lcov,
    "wcnf": wcnf,
    "wcnf-old": wcnf_old,
    "mtx": mtx,
    "mps": mps,
    "lp": lp,
    "json": json_sets,
    "hypergraph": hypergraph,
    "edges": edges,
    "matrix": matrix,
    "pairs": pairs,
    "named-rows": named_rows,
    "points": points,
    "lines": lines,
    "sized-lines": sized_lines,
}
WRITTEN = tuple(name for name, module in FORMATS.items() if hasattr(module, "write"))
WITH_COSTS = (
    "orlib",
    "rail",
    "coursera",
    "wcnf",
    "wcnf-old",
    "mps",
    "lp",
    "json",
    "matrix",
    "pairs",
)
"""The written formats that can hold costs."""
NUMERIC = ("orlib", "rail", "steiner", "coursera")
TABLES = ("matrix", "pairs")


def format_named(name: str) -> ModuleType:
    if name not in FORMATS:
        raise unknown("format", name, FORMATS)
    return FORMATS[name]


def writer_named(name: str) -> ModuleType:
    if not hasattr(format_named(name), "write"):
        raise InputError(f"uscp only reads {name}. It writes: {', '.join(WRITTEN)}.")
    return FORMATS[name]


def check_holds_costs(format: str, instance: Instance) -> None:
    if instance.cost_unit is not None and format not in WITH_COSTS:
        raise InputError(
            f"{instance.name} has costs, and the {format} format cannot hold them. "
            f"These can: {', '.join(WITH_COSTS)}."
        )
