"""Files of several covers: JSON, or a table with a row for each cover and its number first."""

import re
from itertools import chain
from pathlib import Path
from typing import Any

from uscp.formats.covers import (
    FORMAT,
    check_version,
    cover_text,
    csv_bytes,
    json_document,
    rows_below,
)
from uscp.formats.source import Source
from uscp.formats.tables.table import LABEL
from uscp.formats.tables.workbook import workbook_bytes
from uscp.model.cover import Cover, CoverError, checked_labels
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.system.files import write_atomically

_HEADING = re.compile(r"cover \(uscp covers format (\d{1,9})\)")


def save_covers(
    cover: list[Any], covers: list[list[Any]], path: Path, about: dict[str, Any]
) -> None:
    """Write `covers`, each a list of set labels, as JSON, a workbook or CSV by the path's suffix.

    `cover` is the main result, of which `covers` lists the alternatives. JSON holds both, and the
    further keys in `about`. A table holds `cover` only if `covers` is empty.
    """
    covers_or_one = covers or [cover]
    suffix = path.suffix.lower()
    if suffix != ".json" and not _fit_cells(covers_or_one):
        notices.warning(f"{path}: a label would not survive in a cell, so the file holds JSON")
        suffix = ".json"
    if suffix == ".json":
        write_atomically(path, cover_text(cover, suffix, covers=covers, **about))
    else:
        write_atomically(path, _table(covers_or_one, suffix))


def render_covers(covers: list[list[Any]], path: Path) -> str | bytes:
    """Return the covers as `save_covers` would write them to this path, and write nothing."""
    suffix = path.suffix.lower()
    if suffix == ".json" or not _fit_cells(covers):
        return cover_text([], ".json", covers=covers)
    return _table(covers, suffix)


def _fit_cells(covers: list[list[Any]]) -> bool:
    """Whether every label of these covers would be read back unchanged from a table's cell."""
    return all(re.fullmatch(LABEL, str(label)) for label in set(chain.from_iterable(covers)))


def _table(covers: list[list[Any]], suffix: str) -> bytes:
    """Return a file with a row for each cover: a workbook for the suffix `.xlsx`, or else CSV."""
    rows = [[f"cover (uscp covers format {FORMAT})", "its sets"]]
    rows += [[str(number), *map(str, one)] for number, one in enumerate(covers, 1)]
    if suffix != ".xlsx":
        return csv_bytes(rows)
    rows[0] += [""] * (max(map(len, rows)) - len(rows[0]))
    return workbook_bytes(rows)


def read_covers(source: Source, instance: Instance) -> list[Cover] | None:
    """Return the covers that a file lists, or None if it holds no list of covers.

    Raise `CoverError` unless each covers the instance, all differ, and all have the same cost.
    """
    lists = None if source.is_database or source.is_array else _lists_in(source)
    if not lists:
        return None
    covers: dict[bytes, Cover] = {}
    for number, labels in enumerate(lists, 1):
        try:
            cover = checked_labels(instance, labels)
        except CoverError as error:
            raise CoverError(f"cover {number}: {error}") from None
        if cover.tobytes() in covers:
            raise CoverError(f"cover {number} repeats an earlier one")
        if instance.cost_of(cover) != instance.cost_of(next(iter(covers.values()), cover)):
            raise CoverError(f"cover {number} and cover 1 cannot both be minimum covers")
        covers[cover.tobytes()] = cover
    return list(covers.values())


def _lists_in(source: Source) -> list[list[Any]] | None:
    """Return the set labels of each cover in a file, or None if it is no file of several covers."""
    if (rows := rows_below(source, _HEADING)) is not None:
        return [[cell for cell in row[1:] if cell] for row in rows]
    if not source.is_text or source.text.lstrip()[:1] != "{" or '"covers":' not in source.text:
        return None
    document = json_document(source)
    lists = document.get("covers") or []
    check_version(source.name, document.get("format", FORMAT), FORMAT)
    if not isinstance(lists, list) or not all(isinstance(one, list) for one in lists):
        raise InputError(f"{source.name}: expected lists of sets under the key 'covers'")
    return lists
