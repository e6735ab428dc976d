"""Tables of results that were obtained outside uscp.

`read_results` reads a table with a row for each run. `read_published` reads one from the
literature: a header, and then a row for each instance, by name.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path, PureWindowsPath

from uscp.formats.load import name_of
from uscp.formats.source import open_source
from uscp.formats.tables.table import read_table
from uscp.model.costs import decimal_of
from uscp.model.errors import InputError, listed, notices, shortened
from uscp.model.settings import ReadOptions

_REQUIRED = ("instance", "method")
_HEADINGS = {
    "instance": r"instance|inst|problem|file|dataset|benchmark|input|graph|case|name",
    "method": r"method|algorithm|algo|alg|solver|heuristic|approach",
    "size": r"(?:cover|solution|set)?size|(?:n|num|number|numberof)?sets|cardinality|k",
    "cost": r"(?:cover|solution|total|best)?(?:cost|weight|value)|obj(?:ective)?(?:value)?|best",
    "seed": r"seed|run|trial",
    "seconds": r"(?:run|cpu|wall|elapsed|execution|running)?(?:time)?(?:s|secs?|seconds)?",
    "cover": r"(?:cover|solution)(?:file|path)?",
}
"""The usual headings of each column of results, in lower case and without spaces or punctuation."""
_WHOLE = r"([0-9]{1,18})(?:[.,]0)?"
_DECIMAL = r"([0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]{1,2})?)"


@dataclass(frozen=True)
class ResultRow:
    """One run of a method outside uscp, as a row of a table states it. An empty cell gives None."""

    instance: str
    method: str
    size: int | None
    """The number of sets in the run's cover."""
    cost: Fraction | None
    seed: int | None
    seconds: float | None
    cover: Path | None
    """The file of the run's cover. The table gives its path relative to the table's own folder."""


def read_results(path: Path) -> list[ResultRow]:
    """Return the runs in a table with the columns instance, method, and size or cost.

    It may also have the columns seed, seconds and cover.
    """
    table = read_table(open_source(path), ReadOptions())
    header, *rows = table.rows or [[]]
    header = _usual_names(header)
    required = (*_REQUIRED, "cost" if "cost" in header else "size")
    if missing := [name for name in required if name not in header]:
        raise InputError(
            f"{path}: expected the columns instance, method and size or cost, and perhaps seed, "
            f"seconds and cover. It lacks {listed(missing)}, and has {listed(header)}."
        )
    if twice := [name for name in _HEADINGS if header.count(name) > 1]:
        raise InputError(f"{path}: has more than one column named {listed(twice)}")
    if not rows:
        raise InputError(f"{path}: has a header and no results")
    if idle := [name for name in header if name and name not in _HEADINGS]:
        notices.info(f"{path}: ignored the columns {listed(idle)}")
    return [
        _result(path, f"{path}, row {number}", dict(zip(header, row, strict=False)))
        for number, row in enumerate(rows, 2)
    ]


def _usual_names(header: list[str]) -> list[str]:
    """Return a header in lower case, with our own name for each column that has a usual other one.

    A column that already has our name is preferred, and the others then keep theirs.
    """
    names = [heading.lower() for heading in header]
    bare = [re.sub(r"[\W_]|(?<=.)(?:name|id)$", "", name) for name in names]
    for ours, others in _HEADINGS.items():
        found = [at for at, name in enumerate(bare) if name and re.fullmatch(others, name)]
        for at in found if ours not in names else ():
            names[at] = ours
    return names


def _result(path: Path, place: str, cells: dict[str, str]) -> ResultRow:
    """Parse one run from a row of the results table at `path`.

    `cells` maps each heading to the row's cell, and `place` is how errors refer to the row.
    """

    def number(column: str, pattern: str, expected: str) -> str | None:
        text = cells.get(column, "")
        if text and not (found := re.fullmatch(pattern, text)):
            raise InputError(
                f"{place}: expected {expected} as the {column}, found {shortened(text)!r}"
            )
        return found[1] if text and found else None

    if empty := [column for column in _REQUIRED if not cells.get(column)]:
        raise InputError(f"{place}: has no {empty[0]}")
    size = number("size", _WHOLE, "one run's whole number")
    cost = number("cost", _DECIMAL, "a number")
    if size is None and cost is None:
        raise InputError(f"{place}: has no {'cost' if 'cost' in cells else 'size'}")
    seed = number("seed", _WHOLE, "a whole number")
    seconds = number("seconds", _DECIMAL, "a number")
    return ResultRow(
        cells["instance"],
        cells["method"],
        None if size is None else int(size),
        None if cost is None else decimal_of(cost.replace(",", ".")),
        None if seed is None else int(seed),
        None if seconds is None else float(seconds.replace(",", ".")),
        path.parent / cells["cover"] if cells.get("cover") else None,
    )


def read_published(path: str | Path, names: list[str]) -> list[list[str]]:
    """Return the header of a table of published results, and its rows for the named instances.

    The column that names the instances comes first. By default it is the table's first. All
    cells are text, and all rows are equally long.
    """
    table = read_table(open_source(path), ReadOptions())
    header, *rows = (row + [""] * (table.width - len(row)) for row in table.rows)
    if "instance" in (usual := _usual_names(header)):
        for row in (header, *rows):
            row.insert(0, row.pop(usual.index("instance")))
    if table.width < 2:
        raise InputError(f"{path}: expected results beside a first column that names the instances")
    matched = matched_rows(path, [row[0] for row in rows], names)
    return [header, *([name, *rows[row][1:]] for row, name in matched)]


def matched_rows(path: str | Path, written: list[str], names: list[str]) -> list[tuple[int, str]]:
    """Match a table's rows to instances, and return (row index, instance name) for each match.

    `written` is what each row gives as its instance: one of the `names`, the path of that
    instance's file, or its name in the literature. A warning lists the rows that match none, and
    it is an error if no row matches.
    """
    by_key: dict[str, str | None] = {}
    for name in names:
        by_key[_key(name)] = None if _key(name) in by_key else name
    matched = {}
    for row, text in enumerate(written):
        file = PureWindowsPath(text)
        exact = [name for name in (text, name_of(file.name), file.stem) if name in names]
        key = _key(name_of(file.name))
        if found := (exact[0] if exact else by_key.get(key) or by_key.get(f"nr{key}")):
            matched[row] = found
    if not matched:
        raise InputError(f"{path}: expected rows that name the instances, such as {listed(names)}")
    if others := list(
        dict.fromkeys(text for row, text in enumerate(written) if row not in matched)
    ):
        notices.warning(
            f"{path}: the study has no instance named {listed(others)}; those rows are left out"
        )
    return list(matched.items())


def _key(name: str) -> str:
    """Return what the usual spellings of a name share, such as `CYC.6` and `scpcyc06`."""
    bare = re.sub(r"^scp|[\W_]", "", re.sub(r"(?<=clr\.\d\d)-4$", "", name.lower()))
    return re.sub(r"(?<=[a-z])0+(?=\d)", "", re.sub(r"^(?:stein|stn|data)(?=\d+$)", "sts", bare))
