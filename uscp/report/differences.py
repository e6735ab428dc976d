"""Describe the first difference between a report's file and the one that `verify` derives.

Throughout, `theirs` is what the report has, and `ours` is what was derived from the evidence.
"""

import csv
import html
import io
import json
import math
import re
from itertools import zip_longest
from typing import Any

from uscp.model.errors import shortened
from uscp.report.run_covers import EMBEDDED_PLOT
from uscp.system.files import as_bytes

_WORD = re.compile(r"-?\d+(?:[.,]\d+)*%?|\w+|\S")
_TIMES = ("seconds", "seconds_to_best", "expected_seconds")
_NAMING = ("name", "instance", "method", "against", "seed")
"""The columns whose values say which row of a table differs, in a message from `uscp verify`."""


def first_difference(name: str, found: bytes, derived: str) -> str | None:
    """Describe where the content `found` in the file `name` first differs from the `derived` text.

    Return None if they agree. Line ends and the plots inside a page do not count, and a written
    table may lack columns that this release has.
    """
    theirs, ours = (
        EMBEDDED_PLOT.sub(b"", content).decode("utf-8-sig", "replace").replace("\r\n", "\n")
        for content in (found, as_bytes(derived))
    )
    if theirs == ours:
        return None
    if name.endswith(".csv"):
        tables = [csv.DictReader(io.StringIO(text)) for text in (theirs, ours)]
        if len(set(headings := tables[0].fieldnames or ())) < len(headings):
            return "a column stands twice"
        return _in_rows(*map(list, tables))
    return _in_json(theirs, ours) if name.endswith(".json") else _in_text(theirs, ours)


def first_changed_figure(name: str, found: bytes, derived: str) -> str | None:
    """Describe the first figure that differs in the tables of gaps and bounds of a page, if any.

    The page `name` has the content `found`, and may be worded differently from the `derived` text.
    """
    pages = found.decode("utf-8-sig", "replace").replace("\r\n", "\n"), derived
    for title in ("Gaps", "Bounds"):
        section = rf"(?s)(?:\n## {title}\n|<h2>{title}</h2>)(.*?)(?:\n## |</section>|$)"
        texts = ("".join(re.findall(section, page)) for page in pages)
        if name.endswith(".html"):
            texts = (re.sub(r"<[^>]*>", " ", text) for text in texts)
        for theirs, ours in zip_longest(*(re.findall(r"\d+(?:\.\d+)?", text) for text in texts)):
            if theirs != ours:
                return _mismatch_text(f"a figure of the table {title}", theirs, ours)
    return None


def _in_json(theirs: str, ours: str) -> str | None:
    """Describe the first value in which two texts of report.json differ, or return None.

    `theirs` is the file being verified, and `ours` was derived again from the report's evidence.
    """
    derived = json.loads(ours)
    for key, value in json.loads(theirs).items():
        if key in ("instances", "summary", "runs", "samples"):
            if difference := _in_rows(value, derived[key]):
                return f"{key}, {difference}"
        elif value != derived.get(key):
            return _mismatch_text(key, value, derived.get(key))
    return None


def _in_rows(theirs: list[dict[str, Any]], ours: list[dict[str, Any]]) -> str | None:
    """Describe the first cell in which a report's rows differ from those derived again, if any.

    `theirs` are the report's, and `ours` the derived ones. A different number of rows counts too,
    but a column that only `ours` have does not.
    """
    for number, (row, derived) in enumerate(zip(theirs, ours, strict=False), 1):
        for key, value in row.items():
            if key not in derived or not _agree(key, value, derived[key]):
                names = [str(row[one]) for one in _NAMING if row.get(one) not in (None, "")]
                mismatch = _mismatch_text(key, value, derived.get(key))
                return f"row {number} ({', '.join(names)}): {mismatch}"
    return None if len(theirs) == len(ours) else _mismatch_text("its rows", len(theirs), len(ours))


def _agree(key: str, theirs: Any, ours: Any) -> bool:
    """Whether a written and a derived value in the column `key` are equal, up to rounding.

    The last digits of a float in JSON, or of a time, may depend on the order of a sum.
    """
    if theirs == ours:
        return isinstance(theirs, bool) == isinstance(ours, bool)
    if key in _TIMES and theirs and ours:
        return math.isclose(float(theirs), float(ours), rel_tol=1e-8)
    return (
        isinstance(theirs, float)
        and isinstance(ours, float)
        and (math.isclose(theirs, ours, rel_tol=1e-15))
    )


def _in_text(theirs: str, ours: str) -> str | None:
    """Describe the first line and word in which a report's file differs from `ours`, if any.

    `theirs` is the file's text, and `ours` was derived again from the report's evidence.
    """
    lines = zip_longest(theirs.split("\n"), ours.split("\n"), fillvalue="")
    for number, pair in enumerate(lines, 1):
        if pair[0] != pair[1]:
            shown = [html.unescape(re.sub(r"<[^>]*>", " ", line)) for line in pair]
            words = [_WORD.findall(line) for line in (pair if shown[0] == shown[1] else shown)]
            for found, derived in zip_longest(*words):
                if found != derived:
                    start = shortened(" ".join(shown[0].split()), 40)
                    mismatch = _mismatch_text("a figure or word", found, derived)
                    return f"line {number} ({start}): {mismatch}"
            return f"line {number} is spaced differently"
    return None


def _mismatch_text(what: object, found: Any, derived: Any) -> str:
    """Return a message that the report gives `found` for `what`, and the evidence `derived`."""
    found, derived = (
        "nothing" if value in (None, "") else shortened(str(value)) for value in (found, derived)
    )
    return f"the report gives {found} for {what}, and the evidence gives {derived}"
