"""Reading and writing the file of one cover.

It may be JSON, PACE's `.sol`, one label a line or a table. `answers.py` reads what other programs
print. A table (CSV or a workbook) has a row for each set, with its label first. That column's
heading carries the format's version, and the reasons why each set is needed stand in further
columns.
"""

import csv
import json
import re
import reprlib
from itertools import accumulate, compress
from pathlib import Path
from typing import Any

from uscp.formats.answers import cover_in_lines, listed_cover
from uscp.formats.source import Source
from uscp.formats.tables.table import LABEL, csv_lines
from uscp.formats.tables.workbook import sheet_rows, workbook_bytes
from uscp.formats.writing import from_text
from uscp.model.costs import spelt
from uscp.model.cover import Cover, CoverError, checked_labels, truth_of
from uscp.model.errors import InputError, notices, printable
from uscp.model.instance import Instance
from uscp.model.reasons import Reason, why_forced
from uscp.proof.units import Amount
from uscp.system.files import write_atomically

FORMAT = 1
"""The version of our cover files, which each of them states."""
_HEADER = re.compile(r"[#c] uscp cover, format (\d{1,9})")
_MOST_IN_A_CELL = 32_000  # characters; Excel takes 32,767
_TABLE_HEADING = re.compile(r"set \(uscp cover format (\d{1,9})\)")


def cover_text(labels: list[Any], suffix: str = ".txt", **about: Any) -> str:
    """Return the text of a cover's file: JSON, PACE's `.sol` or one label a line, by the suffix.

    It is JSON too if a label cannot stand alone on a line. `about` gives further keys and values,
    such as the cost, which only JSON holds.
    """
    plain = all(re.fullmatch(r"\S(?:[^\r\n\0\xa0]*\S)?", str(label)) for label in labels)
    if suffix == ".json" or not plain:
        document = {"format": FORMAT, "size": len(labels), "cover": labels, **about}
        return (
            json.dumps(document, ensure_ascii=False, default=str).replace("\xa0", "\\u00a0") + "\n"
        )
    lines = (
        [f"c uscp cover, format {FORMAT}", len(labels)]
        if suffix == ".sol"
        else [f"# uscp cover, format {FORMAT}"]
    )
    return "".join(f"{line}\n" for line in [*lines, *labels])


def save_cover(
    labels: list[Any],
    path: Path,
    cost: Amount | None = None,
    reasons: list[Reason] | None = None,
    repeatedly: bool = False,
) -> None:
    """Write the labels of a cover's sets to a file, in the form that the path's suffix implies.

    JSON also holds the `cost`. JSON and tables hold the `reasons`, which say for each set why it is
    needed. `repeatedly` says that elements must be covered more than once, which changes how a
    table words the reasons.
    """
    about = {
        key: value for key, value in (("cost", cost), ("reasons", reasons)) if value is not None
    }
    suffix = path.suffix.lower()
    texts = [str(label) for label in labels]
    if suffix not in (".csv", ".xlsx"):
        write_atomically(path, cover_text(labels, suffix, **about))
    elif all(re.fullmatch(LABEL, text) for text in texts):
        write_atomically(path, _table_bytes(texts, suffix, reasons, repeatedly))
    else:
        notices.warning(f"{path}: a label would not survive in a cell, so the file holds JSON")
        write_atomically(path, cover_text(labels, ".json", **about))


def read_cover(source: Source, instance: Instance, *, sized: bool = False) -> Cover:
    """Return the cover in a file of any kind, and raise `CoverError` unless it covers the instance.

    With `sized`, a plain list of labels must start with the number of sets that follow.
    """
    if source.is_database or source.is_array or not source.data.strip():
        found = "binary data" if source.data.strip() else "nothing"
        raise InputError(f"{source.name}: expected a cover, found {found}")
    if (labels := labels_in_table(source)) is not None:
        return listed_cover(instance, labels)
    lines = [line for raw in source.text.split("\n") if (line := raw.strip())] or [""]
    if header := _HEADER.fullmatch(lines[0]):
        check_version(source.name, int(header[1]), FORMAT)
        return listed_cover(instance, lines[1:], sized=lines[0][0] == "c")
    is_json = re.match(r'\{|\[\s*(?:["\[{]|$)', lines[0])
    if is_json and lines[0] not in map(str, instance.set_labels):
        return _in_json(source, instance)
    is_sized = (sized or source.name.endswith(".sol")) and lines[0][:1] != "["
    return cover_in_lines(source.name, lines, instance, sized=is_sized)


def check_version(name: str, version: object, newest: int) -> None:
    """Raise an `InputError` unless the format version of the file `name` is from 1 to `newest`."""
    if version not in range(1, newest + 1):
        raise InputError(
            f"{name}: has format {reprlib.repr(version)}, and this uscp reads up to {newest}. "
            "Upgrade uscp."
        )


def json_document(source: Source) -> Any:
    """Return the file's JSON, which is parsed once however often it is asked for."""
    return source.view(_parsed)


def _parsed(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: not valid JSON: {error}") from None


def without_header(lines: list[str]) -> list[str]:
    """Return a cover file's lines without the header that uscp writes, if they start with it."""
    if not lines or not _HEADER.fullmatch(lines[0]):
        return lines
    return lines[2:] if lines[0][0] == "c" else lines[1:]  # a .sol file states its size too


def _in_json(source: Source, instance: Instance) -> Cover:
    """Return the checked cover in a JSON file, and check any cost that the file claims for it.

    Unless uscp wrote it, it may have a 0/1 vector in place of the labels, or map labels to 0 and 1.
    """
    document = json_document(source)
    truths = list(map(truth_of, document.values())) if isinstance(document, dict) else []
    if truths and None not in truths:
        return checked_labels(instance, compress(document, truths))
    labels = document.get("cover") if isinstance(document, dict) else document
    is_ours = isinstance(document, dict) and ("format" in document or "proven" in document)
    if isinstance(labels, list) and labels and None not in map(truth_of, labels) and not is_ours:
        cover = cover_in_lines(source.name, [" ".join(map(str, labels))], instance, sized=False)
    else:
        cover = listed_cover(instance, json_labels(source))
    if isinstance(document, dict) and instance.cost_unit is not None:
        cost = instance.cost_of(cover)
        if document.get("cost", cost) != cost:
            raise CoverError(
                f"the file claims a cost of {document['cost']}, and its sets cost {cost}"
            )
    return cover


def json_labels(source: Source) -> list[Any]:
    """Return the set labels in a JSON cover: a bare list, or the list under the key `cover`."""
    document = json_document(source)
    labels = document.get("cover") if isinstance(document, dict) else document
    if not isinstance(labels, list):
        raise InputError(f"{source.name}: expected a list of sets, alone or under the key 'cover'")
    if isinstance(document, dict):
        check_version(source.name, document.get("format", FORMAT), FORMAT)
        if document.get("size", len(labels)) != len(labels):
            raise CoverError(
                f"the file claims a size of {document['size']}, and lists {len(labels)} sets"
            )
    return labels


def _table_bytes(
    labels: list[str], suffix: str, reasons: list[Reason] | None, repeatedly: bool
) -> bytes:
    """Return a cover as a workbook if the suffix is `.xlsx`, and otherwise as CSV.

    The file format's version goes into the heading. Any `reasons`, which say why each set is
    needed, fill further columns. `repeatedly` words them for elements that must be covered more
    than once.
    """
    rows: list[list[Any]] = [[text] for text in (f"set (uscp cover format {FORMAT})", *labels)]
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
    """Return rows of text and numbers as a CSV file that Excel opens with the right encoding."""
    text = "".join(csv_lines([c if isinstance(c, str) else spelt(c) for c in row] for row in rows))
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _joined(elements: list[Any]) -> str:
    """Join the elements' labels for one cell: as many as fit, and then a count of the rest."""
    names = [printable(element) for element in elements]
    fitting = sum(end <= _MOST_IN_A_CELL for end in accumulate(len(name) + 2 for name in names))
    more = len(names) - fitting
    text = ", ".join(names[:fitting])
    return f"{text} and {more:,} more" if more else text


def labels_in_table(source: Source) -> list[str] | None:
    """Return the set labels of a cover in a workbook or a CSV file, or None for any other file."""
    if (rows := rows_below(source, _TABLE_HEADING)) is None and source.is_workbook:
        rows = [row for _, row in sheet_rows(source, None)]
    return None if rows is None else [row[0] for row in rows if row[0]]


def rows_below(source: Source, heading: re.Pattern[str]) -> list[list[str]] | None:
    """Return the rows of a table that uscp wrote, or None unless it starts with this `heading`.

    The heading has the format's version, which is checked. A spreadsheet may have saved the table
    again with semicolons.
    """
    if source.is_workbook:
        rows = [row for _, row in sheet_rows(source, None)]
    elif heading.match(source.text.lstrip('"')):
        mark = ";" if ";" in source.text.partition("\n")[0] else ","
        try:
            cells = list(csv.reader(source.text.split("\n"), delimiter=mark))
        except csv.Error as error:
            raise InputError(f"{source.name}: not valid CSV: {error}") from None
        rows = [[from_text(cell.strip()) for cell in row] for row in cells if any(row)]
    else:
        return None
    if not (found := heading.fullmatch(rows[0][0])):
        return None
    check_version(source.name, int(found[1]), FORMAT)
    return rows[1:]
