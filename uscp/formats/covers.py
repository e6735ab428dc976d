"""Covers as files: JSON, PACE's `.sol`, a table, one label a line, or a MaxSAT solver's answer."""

import json
import re
import reprlib
from pathlib import Path
from typing import Any

from uscp.formats.cover_tables import labels_in_table, table_bytes
from uscp.formats.source import Source
from uscp.formats.tables.table import LABEL
from uscp.model.cover import Cover, CoverError, checked, checked_labels
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.model.reasons import Reason
from uscp.proof.units import Amount
from uscp.system.files import write_atomically

FORMAT = 1
_HEADER = re.compile(r"[#c] uscp cover, format (\d{1,9})")


def cover_text(labels: list[Any], suffix: str = ".txt", **about: Any) -> str:
    """The file's content. Labels that cannot stand alone on a line are written as JSON.

    Only JSON holds what is said `about` the cover.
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
    """The wording of the reasons depends on whether elements are covered `repeatedly`."""
    about = {
        key: value for key, value in (("cost", cost), ("reasons", reasons)) if value is not None
    }
    suffix, texts = path.suffix.lower(), [str(label) for label in labels]
    if suffix not in (".csv", ".xlsx"):
        write_atomically(path, cover_text(labels, suffix, **about))
    elif all(re.fullmatch(LABEL, text) for text in texts):
        write_atomically(path, table_bytes(texts, suffix, FORMAT, reasons, repeatedly))
    else:
        notices.warning(f"{path}: a label would not survive in a cell, so the file holds JSON")
        write_atomically(path, cover_text(labels, ".json", **about))


def read_cover(source: Source, instance: Instance, *, sized: bool = False) -> Cover:
    """The checked cover in a file. It is `sized` if its first number must be its size."""
    if source.is_database or not source.data.strip():
        found = "a database" if source.is_database else "nothing"
        raise InputError(f"{source.name}: expected a cover, found {found}")
    if table := labels_in_table(source):
        check_version(source.name, table[0], FORMAT)
        return _listed(instance, table[1], sized=False)
    lines = [line for raw in source.text.split("\n") if (line := raw.strip())] or [""]
    if header := _HEADER.fullmatch(lines[0]):
        check_version(source.name, int(header[1]), FORMAT)
        return _listed(instance, lines[1:], sized=lines[0][0] == "c")
    known = {str(label) for label in instance.set_labels}
    if any(line.startswith("v ") for line in lines) and all(
        re.match(r"[cosv]( |$)", line) and line not in known for line in lines
    ):
        return checked(instance, _true_variables(lines, instance.n_sets))
    if lines[0][:1] in "{[" and lines[0] not in known:
        return _in_json(source, instance)
    words: list[str] = []
    for line in lines:
        parts = re.findall(r'[^\s,;"]+', line)
        if line in known:
            words.append(line)
        elif parts and not (line[0] == "#" or (parts[0] == "c" and "c" not in known)):
            words += parts
    if sized or source.name.endswith(".sol"):
        return _listed(instance, words, sized=True)
    if words and words[0] == str(len(words) - 1):  # the size, or by chance the first set
        try:
            return _listed(instance, words, sized=True)
        except CoverError:
            if words[0] not in known:
                raise
    return _listed(instance, words, sized=False)


def check_version(name: str, version: object, newest: int) -> None:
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
    if sized and words[:1] != [str(len(words) - 1)]:
        stated = words[0] if words else "nothing"
        raise CoverError(
            f"the first line should give the size, {max(0, len(words) - 1)}, and gives {stated}"
        )
    return checked_labels(instance, words[sized:])


def _true_variables(lines: list[str], count: int) -> list[int]:
    """From a MaxSAT solver's lines `v 0110` or `v -1 2 3 -4`. The last model counts."""
    words = [word for line in lines if line[0] == "v" for word in line.split()[1:]]
    if re.fullmatch(rf"[01]{{{count},}}", words[-1]) and (count > 1 or len(words) == 1):
        return [place for place, value in enumerate(words[-1][:count]) if value == "1"]
    if not all(re.fullmatch(r"-?[0-9]{1,10}", word) for word in words):
        raise CoverError(f"expected a value for each of the {count:,} variables after 'v'")
    values = {abs(int(word)): int(word) > 0 for word in words}
    return [variable - 1 for variable, value in values.items() if value and variable <= count]


def without_header(lines: list[str]) -> list[str]:
    """The labels among the lines of one of our own files."""
    return lines[1 + (lines[0][0] == "c") :] if lines and _HEADER.fullmatch(lines[0]) else lines


def _in_json(source: Source, instance: Instance) -> Cover:
    cover, document = checked_labels(instance, json_labels(source)), json_document(source)
    if isinstance(document, dict) and instance.cost_unit is not None:
        cost = instance.cost_of(cover)
        if document.get("cost", cost) != cost:
            raise CoverError(
                f"the file claims a cost of {document['cost']}, and its sets cost {cost}"
            )
    return cover


def json_labels(source: Source) -> list[Any]:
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
