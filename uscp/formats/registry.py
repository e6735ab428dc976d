"""Each format is a module with `read` and `write`, and `marked` if a keyword gives it away."""

from types import ModuleType

from uscp.formats import (
    coursera,
    hypergraph,
    json_sets,
    lines,
    lp,
    matrix,
    mps,
    mtx,
    orlib,
    pace_ds,
    pace_hs,
    pairs,
    rail,
    steiner,
)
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
