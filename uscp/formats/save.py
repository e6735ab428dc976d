"""Write an instance in any format."""

import bz2
import gzip
import lzma
import sys
from collections.abc import Callable
from pathlib import Path

from uscp.formats.load import instance_of
from uscp.formats.reading import ReadOptions
from uscp.formats.registry import TABLES, WRITTEN, check_holds_costs, writer_named
from uscp.formats.source import open_source
from uscp.formats.tables.workbook import workbook_bytes
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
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


def save(
    instance: Instance, target: str | Path, format: str | None, default: str | None = None
) -> None:
    """Write to a file, compressed if its name says so, or to stdout for `-`.

    With no `format`, the file's extension chooses, and failing that the `default`.
    """
    path = Path(target)
    compress, suffix = _COMPRESSORS.get(path.suffix), _suffix(path)
    format = format or BY_SUFFIX.get(suffix, default)
    if format is None:
        raise InputError(f"say which format to write with --to: {', '.join(WRITTEN)}")
    module = writer_named(format)
    check_holds_costs(format, instance)
    if suffix != ".xlsx":
        content = "".join(module.write(instance)).encode()
    elif format in TABLES:
        content = workbook_bytes(module.rows(instance))
    else:
        raise InputError(f"a workbook can hold a matrix or pairs, not {format}")
    if target == "-":
        sys.stdout.buffer.write(content)
    else:
        write_atomically(path, compress(content) if compress else content)


def reads_back(instance: Instance, path: Path, default: str) -> str | None:
    """The format of a file that `save` wrote, if it gives the same matrix in the same order."""
    format = BY_SUFFIX.get(_suffix(path), default)
    options = ReadOptions(format, costs=instance.cost_unit is not None)
    notices.addFilter(quiet := lambda _: False)
    try:
        found = path.is_file() and instance_of(open_source(path), options).fingerprint
    except InputError:
        return None
    finally:
        notices.removeFilter(quiet)
    return format if found == instance.fingerprint else None


def _suffix(path: Path) -> str:
    return (path.with_suffix("") if path.suffix in _COMPRESSORS else path).suffix.lower()
