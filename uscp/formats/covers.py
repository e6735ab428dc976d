"""Reading and writing the file of one cover.

It may be JSON, PACE's `.sol`, one label a line, a table or, for reading only, a MaxSAT solver's
answer. A table (CSV or a workbook) has a row for each set, with its label first. That column's
heading carries the format's version, and the reasons why each set is needed stand in further
columns.
"""

import csv
import json
import re
import reprlib
from itertools import accumulate
from pathlib import Path
from typing import Any

from uscp.formats.source import Source
from uscp.formats.tables.table import LABEL, csv_lines
from uscp.formats.tables.workbook import sheet_rows, workbook_bytes
from uscp.formats.writing import from_text
from uscp.model.costs import spelt
from uscp.model.cover import Cover, CoverError, checked, checked_labels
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
        write_atomically(path, _table_bytes(texts, suffix, FORMAT, reasons, repeatedly))
    else:
        notices.warning(f"{path}: a label would not survive in a cell, so the file holds JSON")
        write_atomically(path, cover_text(labels, ".json", **about))


def read_cover(source: Source, instance: Instance, *, sized: bool = False) -> Cover:
    """Return the cover in a file of any kind, and raise `CoverError` unless it covers the instance.

    With `sized`, a plain list of labels must start with the number of sets that follow.
    """
    if source.is_database or not source.data.strip():
        found = "a database" if source.is_database else "nothing"
        raise InputError(f"{source.name}: expected a cover, found {found}")
    if table := labels_in_table(source):
        version, labels = table
        check_version(source.name, version, FORMAT)
        return _listed(instance, labels, sized=False)
    return _cover_in_text(source, instance, sized=sized)


def _cover_in_text(source: Source, instance: Instance, *, sized: bool) -> Cover:
    """Return the cover in a text file that is no table, after checking that it covers.

    With `sized`, a plain list of labels must start with the number of sets that follow.
    """
    lines = [line for raw in source.text.split("\n") if (line := raw.strip())] or [""]
    if header := _HEADER.fullmatch(lines[0]):
        check_version(source.name, int(header[1]), FORMAT)
        return _listed(instance, lines[1:], sized=lines[0][0] == "c")
    known = {str(label) for label in instance.set_labels}
    if _is_maxsat_answer(lines, known):
        return checked(instance, _true_variables(lines, instance.n_sets))
    if lines[0][:1] in "{[" and lines[0] not in known:
        return _in_json(source, instance)
    words = _words_of(lines, known)
    if sized or source.name.endswith(".sol"):
        return _listed(instance, words, sized=True)
    return _with_optional_size(instance, words, known)


def _is_maxsat_answer(lines: list[str], known: set[str]) -> bool:
    """Whether the lines are a MaxSAT solver's output, and none is among the `known` set labels."""
    return any(line.startswith("v ") for line in lines) and all(
        re.match(r"[cosv]( |$)", line) and line not in known for line in lines
    )


def _words_of(lines: list[str], known: set[str]) -> list[str]:
    """Split lines into words, and skip comments. A line that is a `known` set label stays whole."""
    words: list[str] = []
    for line in lines:
        parts = re.findall(r'[^\s,;"]+', line)
        if line in known:
            words.append(line)
        elif parts and not (line[0] == "#" or (parts[0] == "c" and "c" not in known)):
            words += parts
    return words


def _with_optional_size(instance: Instance, words: list[str], known: set[str]) -> Cover:
    """Return the checked cover whose sets the words name. The first word may be their count.

    If it equals the number of other words, it is tried as that count. If that gives no cover, and
    it is among the instance's set labels (`known`), it is tried as a set.
    """
    if words and words[0] == str(len(words) - 1):
        try:
            return _listed(instance, words, sized=True)
        except CoverError:
            if words[0] not in known:
                raise
    return _listed(instance, words, sized=False)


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


def _listed(instance: Instance, words: list[str], *, sized: bool) -> Cover:
    """Return the checked cover with these set labels. If `sized`, the first word is their count."""
    if sized and words[:1] != [str(len(words) - 1)]:
        stated = words[0] if words else "nothing"
        raise CoverError(
            f"the first line should give the size, {max(0, len(words) - 1)}, and gives {stated}"
        )
    return checked_labels(instance, words[1:] if sized else words)


def _true_variables(lines: list[str], count: int) -> list[int]:
    """Return the indices, from 0, of the variables that a MaxSAT solver's output sets to true.

    Only the first `count` variables are considered. The lines are like `v 0110` or `v -1 2 3 -4`.
    If the solver printed several models, the last counts.
    """
    words = [word for line in lines if line[0] == "v" for word in line.split()[1:]]
    if re.fullmatch(rf"[01]{{{count},}}", words[-1]) and (count > 1 or len(words) == 1):
        return [place for place, value in enumerate(words[-1][:count]) if value == "1"]
    if not all(re.fullmatch(r"-?[0-9]{1,10}", word) for word in words):
        raise CoverError(f"expected a value for each of the {count:,} variables after 'v'")
    values = {abs(int(word)): int(word) > 0 for word in words}
    return [variable - 1 for variable, value in values.items() if value and variable <= count]


def without_header(lines: list[str]) -> list[str]:
    """Return a cover file's lines without the header that uscp writes, if they start with it."""
    if not lines or not _HEADER.fullmatch(lines[0]):
        return lines
    return lines[2:] if lines[0][0] == "c" else lines[1:]  # a .sol file states its size too


def _in_json(source: Source, instance: Instance) -> Cover:
    """Return the checked cover in a JSON file, and check any cost that the file claims for it."""
    cover = checked_labels(instance, json_labels(source))
    document = json_document(source)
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
    labels: list[str], suffix: str, version: int, reasons: list[Reason] | None, repeatedly: bool
) -> bytes:
    """Return a cover as a workbook if the suffix is `.xlsx`, and otherwise as CSV.

    The file format's `version` goes into the heading. Any `reasons`, which say why each set is
    needed, fill further columns. `repeatedly` words them for elements that must be covered more
    than once.
    """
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


def labels_in_table(source: Source) -> tuple[int, list[str]] | None:
    """Return the format version and the set labels of a cover in a workbook or a CSV file.

    Return None for a text file that does not start with the heading `set (uscp cover format N)`.
    """
    if source.is_workbook:
        cells = [row[0] for _, row in sheet_rows(source, None) if row[0]]
    elif _TABLE_HEADING.match(source.text.lstrip('"')):
        rows = csv_rows(source)
        cells = [from_text(row[0].strip()) for row in rows if row and row[0].strip()]
    else:
        return None
    heading = _TABLE_HEADING.fullmatch(cells[0]) if cells else None
    return (int(heading[1]), cells[1:]) if heading else (1, cells)


def csv_rows(source: Source) -> list[list[str]]:
    """Return the cells of a CSV file that uscp wrote.

    A spreadsheet may have saved it again with semicolons.
    """
    mark = ";" if ";" in source.text.partition("\n")[0] else ","
    try:
        return list(csv.reader(source.text.split("\n"), delimiter=mark))
    except csv.Error as error:
        raise InputError(f"{source.name}: not valid CSV: {error}") from None
