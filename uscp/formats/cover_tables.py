"""Covers as CSV files and workbooks: one column, whose heading carries the format's version."""

import csv
import re

from uscp.formats.source import Source
from uscp.formats.tables.table import csv_lines
from uscp.formats.tables.workbook import sheet_rows, workbook_bytes
from uscp.model.errors import InputError
from uscp.model.spreadsheet import from_text

_HEADING = re.compile(r"set \(uscp cover format (\d{1,9})\)")


def table_bytes(labels: list[str], suffix: str, version: int) -> bytes:
    rows = [[text] for text in (f"set (uscp cover format {version})", *labels)]
    if suffix == ".xlsx":
        return workbook_bytes(rows)
    text = "".join(csv_lines(rows))
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def labels_in_table(source: Source) -> tuple[int, list[str]] | None:
    """The version and the labels, or None if this is text without our heading."""
    if source.is_workbook:
        cells = [row[0] for _, row in sheet_rows(source, None) if row[0]]
    elif _HEADING.match(source.text.lstrip('"')):
        mark = ";" if ";" in source.text.partition("\n")[0] else ","
        try:
            rows = list(csv.reader(source.text.split("\n"), delimiter=mark))
        except csv.Error as error:
            raise InputError(f"{source.name}: not valid CSV: {error}") from None
        cells = [from_text(row[0].strip()) for row in rows if row and row[0].strip()]
    else:
        return None
    heading = _HEADING.fullmatch(cells[0]) if cells else None
    return (int(heading[1]), cells[1:]) if heading else (1, cells)
