"""Write an instance in any format."""

import bz2
import gzip
import lzma
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from uscp.formats.load import instance_of
from uscp.formats.registry import TABLES, WRITTEN, check_holds_costs, writer_named
from uscp.formats.source import open_source
from uscp.formats.tables.workbook import workbook_bytes
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions
from uscp.system.files import write_atomically

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
BY_SUFFIX = {
    ".hgr": "pace-hs",
    ".gr": "pace-ds",
    ".hg": "hypergraph",
    ".json": "json",
    ".mps": "mps",
    ".lp": "lp",
    ".mtx": "mtx",
    ".wcnf": "wcnf",
}
"""The format that each file extension implies for writing."""


def save(
    instance: Instance, target: str | Path, format: str | None, default: str | None = None
) -> None:
    """Write an instance to a file, compressed if its name says so, or to stdout for `-`.

    With no `format`, the file's extension chooses one, and failing that the format `default` is
    used.
    """
    path = Path(target)
    compress = _COMPRESSORS.get(path.suffix)
    suffix = _suffix(path)
    format = format or BY_SUFFIX.get(suffix, default)
    if format is None:
        raise InputError(f"say which format to write with --to: {', '.join(WRITTEN)}")
    writer = writer_named(format)
    check_holds_costs(format, instance)
    if suffix != ".xlsx":
        content = "".join(writer.write(instance)).encode()
    elif format in TABLES:
        content = workbook_bytes(writer.rows(instance))
    else:
        raise InputError(f"a workbook can hold a matrix or pairs, not {format}")
    if target == "-":
        sys.stdout.buffer.write(content)
    else:
        write_atomically(path, compress(content) if compress else content)


def save_somehow(instance: Instance, path: Path) -> None:
    """Write an instance in the format that the path implies, or as `orlib` if that cannot hold it.

    This is for a result that must not be lost.
    """
    try:
        save(instance, path, _likeliest_format(path))
    except InputError as error:
        save(instance, path, "orlib")
        notices.warning(f"{path} cannot have its usual format, so it is written as orlib: {error}")


def reads_back(instance: Instance, path: Path) -> str | None:
    """Return the format in which a file that `save_somehow` wrote gives this instance again.

    The sets and elements must come in the same order. Return None if they do not, or if there is no
    such file.
    """
    if not path.is_file():
        return None
    notices.addFilter(quiet := lambda _: False)
    try:
        for format in (_likeliest_format(path), "orlib"):
            options = ReadOptions(format=format, costs=instance.cost_unit is not None)
            with suppress(InputError):
                if instance_of(open_source(path), options).fingerprint == instance.fingerprint:
                    return format
        return None
    finally:
        notices.removeFilter(quiet)


def _likeliest_format(path: Path) -> str:
    """Return the format that the path's extension suggests, and `orlib` if it suggests none."""
    return (BY_SUFFIX | {".csv": "matrix", ".xlsx": "matrix"}).get(_suffix(path), "orlib")


def _suffix(path: Path) -> str:
    """Return the path's extension in lower case, looking past one for compression such as `.gz`."""
    return (path.with_suffix("") if path.suffix in _COMPRESSORS else path).suffix.lower()
