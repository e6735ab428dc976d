"""Write and read the file with every run's cover, by which a referee can check a report's sizes.

It is gzipped JSON. `covers` follows the rows of `runs` in `report.json`. A cover is stored as the
differences between its sets' successive indices, starting from 0, which compresses well. `digests`
reveals a later edit to what no cover can confirm: the traces, the logs and the plots.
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
"""A pattern for the base64 data of a plot that is embedded in report.html."""


class RunCovers(NamedTuple):
    """The content of a report's run-covers.json.gz, decoded."""

    covers: list[list[int] | None]
    """The set indices of each run's cover, or None if it has none, in the order of report.json."""
    digests: dict[str, str]
    """The digests of the report's traces, logs and plots, by file path.

    These files cannot be checked against a cover, so only a digest reveals a later edit.
    """


def digest_of(name: str, content: bytes) -> str:
    """Return a short digest of the content of the report's file `name`.

    Line ends do not count, since git may change them. Of report.html, only the plots count.
    """
    if name == "report.html":
        content = b"".join(EMBEDDED_PLOT.findall(content))
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:20]


def run_covers_bytes(covers: Iterable[Cover | None], files: Mapping[str, str | bytes]) -> bytes:
    """Return the content of run-covers.json.gz, from each run's cover and the report's `files`.

    `files` maps paths to contents. The digests of the traces, page, logs and plots are recorded.
    """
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
