"""Write an instance in any format."""

import bz2
import gzip
import lzma
import sys
from collections.abc import Callable
from pathlib import Path

from uscp.formats.registry import TABLES, WRITTEN, check_holds_costs, writer_named
from uscp.formats.tables.workbook import workbook_bytes
from uscp.model.errors import InputError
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
    compress = _COMPRESSORS.get(path.suffix)
    suffix = (path.with_suffix("") if compress else path).suffix.lower()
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
