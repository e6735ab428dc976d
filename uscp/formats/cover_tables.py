"""Covers as CSV files and workbooks: a row for each set, with its label first.

That column's heading carries the format's version. Reasons stand in further columns.
"""

import csv
import re
from itertools import accumulate
from typing import Any

from uscp.formats.source import Source
from uscp.formats.tables.table import csv_lines
from uscp.formats.tables.workbook import sheet_rows, workbook_bytes
from uscp.formats.writing import from_text
from uscp.model.costs import spelt
from uscp.model.errors import InputError, printable
from uscp.model.reasons import Reason, why_forced

_MOST_IN_A_CELL = 32_000  # characters; Excel takes 32,767
_HEADING = re.compile(r"set \(uscp cover format (\d{1,9})\)")


def table_bytes(
    labels: list[str], suffix: str, version: int, reasons: list[Reason] | None, repeatedly: bool
) -> bytes:
    rows: list[list[Any]] = [[text] for text in (f"set (uscp cover format {version})", *labels)]
    if reasons is not None:
        rows[0] += [
            "cost",
            "needed by" if repeatedly else "only it holds",
            "forced",
            "why it is forced",
        ]
        for row, reason in zip(rows[1:], reasons, strict=True):
            forced = "yes" if reason["forced"] else "no"
            row += [
                reason["cost"],
                _joined(reason["elements"]),
                forced,
                printable(why_forced(reason, repeatedly)),
            ]
    if suffix == ".xlsx":
        return workbook_bytes(rows)
    return csv_bytes(rows)


def csv_bytes(rows: list[list[Any]]) -> bytes:
    text = "".join(csv_lines([c if isinstance(c, str) else spelt(c) for c in row] for row in rows))
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _joined(elements: list[Any]) -> str:
    names = [printable(element) for element in elements]
    fitting = sum(end <= _MOST_IN_A_CELL for end in accumulate(len(name) + 2 for name in names))
    more = len(names) - fitting
    return ", ".join(names[:fitting]) + f" and {more:,} more" * bool(more)


def labels_in_table(source: Source) -> tuple[int, list[str]] | None:
    """The version and the labels, or None if this is text without our heading."""
    if source.is_workbook:
        cells = [row[0] for _, row in sheet_rows(source, None) if row[0]]
    elif _HEADING.match(source.text.lstrip('"')):
        rows = csv_rows(source)
        cells = [from_text(row[0].strip()) for row in rows if row and row[0].strip()]
    else:
        return None
    heading = _HEADING.fullmatch(cells[0]) if cells else None
    return (int(heading[1]), cells[1:]) if heading else (1, cells)


def csv_rows(source: Source) -> list[list[str]]:
    """Of a file of ours, which a spreadsheet may have saved again with semicolons."""
    mark = ";" if ";" in source.text.partition("\n")[0] else ","
    try:
        return list(csv.reader(source.text.split("\n"), delimiter=mark))
    except csv.Error as error:
        raise InputError(f"{source.name}: not valid CSV: {error}") from None
