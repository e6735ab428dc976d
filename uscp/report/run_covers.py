"""The cover of every run, in one small file, so that a referee can check each size in a report.

It is JSON under gzip. `covers` follows the rows of `runs` in `report.json`. A cover lists the step
from each of its sets' positions to the next, starting at 0, which compresses well.
`digests` shows a later edit to what no cover can confirm: the traces, the logs and the plots.
"""

import gzip
import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from uscp.formats.covers import check_version, json_document
from uscp.formats.source import Source
from uscp.model.cover import Cover
from uscp.system.files import as_bytes

FILE = "run-covers.json.gz"
FORMAT = 1
EMBEDDED_PLOT = re.compile(rb"(?<=data:image/svg\+xml;base64,)[\w+/=]*")


class RunCovers(NamedTuple):
    covers: list[list[int] | None]
    digests: dict[str, str]


def digest_of(name: str, content: bytes) -> str:
    """Line ends do not count, since git may change them. Of the page, only the plots count."""
    if name == "report.html":
        content = b"".join(EMBEDDED_PLOT.findall(content))
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:20]


def run_covers_bytes(covers: Iterable[Cover | None], files: Mapping[str, str | bytes]) -> bytes:
    steps = [None if cover is None else np.diff(cover, prepend=0).tolist() for cover in covers]
    digests = {
        name: digest_of(name, as_bytes(content))
        for name, content in files.items()
        if name.startswith(("traces.csv", "report.html", "logs/", "plots/"))
    }
    document = {"format": FORMAT, "covers": steps, "digests": digests}
    return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), 6, mtime=0)


def read_run_covers(source: Source) -> RunCovers:
    document = json_document(source)
    check_version(source.name, document["format"], FORMAT)
    covers = [None if steps is None else list(accumulate(steps)) for steps in document["covers"]]
    return RunCovers(covers, document.get("digests", {}))
