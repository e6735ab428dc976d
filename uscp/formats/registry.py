"""Each format is a module with `read` and `write`, and `marked` if a keyword gives it away."""

from types import ModuleType

from uscp.formats.graphs import hypergraph, pace_ds, pace_hs
from uscp.formats.lists import json_sets, lines
from uscp.formats.models import lp, mps
from uscp.formats.numeric import coursera, mtx, orlib, rail, steiner
from uscp.formats.tables import matrix, pairs
from uscp.model.errors import unknown

FORMATS: dict[str, ModuleType] = {
    "orlib": orlib,
    "rail": rail,
    "steiner": steiner,
    "coursera": coursera,
    "pace-hs": pace_hs,
    "pace-ds": pace_ds,
    "mtx": mtx,
    "mps": mps,
    "lp": lp,
    "json": json_sets,
    "hypergraph": hypergraph,
    "matrix": matrix,
    "pairs": pairs,
    "lines": lines,
}
NUMERIC = ("orlib", "rail", "steiner", "coursera")
TABLES = ("matrix", "pairs")


def format_named(name: str) -> ModuleType:
    if name not in FORMATS:
        raise unknown("format", name, FORMATS)
    return FORMATS[name]
