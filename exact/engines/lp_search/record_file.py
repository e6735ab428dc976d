"""Read and write `proof.json`, in which `--work` saves a long proof's progress.

The file has a checksum, and limits on its size. docs/stored-formats.md gives the format.
"""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from uscp.model.errors import InputError
from uscp.proof.check_cases import cases_of
from uscp.proof.rules import LEAF, ProofError

FORMAT = 2
FILE = "proof.json"
KIND = "uscp proof record"
MOST_BYTES = 2**25
_MOST_MARKS = 2**20  # brackets, braces and quotes: each may cost a hundred bytes once it is parsed
_MOST_SPLITS, _MOST_DECISIONS = 2**19, 2**23  # in the whole record
_MOST_NUMBER = 2**62
_HEAD = re.compile(rb'\{"checksum":"([0-9a-f]{64})",')
_CLOSED = re.compile(rb'"closed":"[01?]*"')

Document = dict[str, Any]
"""The parsed JSON of a work folder's `proof.json`, or of one of the proofs in it."""


def text_of(document: Document) -> str:
    """Return the text of a work folder's `proof.json`: compact JSON that begins with its checksum.

    A document in format 1 gets no checksum, since that would vouch for earlier edits that went
    unseen.
    """
    text = json.dumps(document, separators=(",", ":"))
    if document["format"] == 1:
        return text + "\n"
    return f'{{"checksum":"{_checksum(text[1:].encode())}",{text[1:]}\n'


def read_record(path: Path) -> Document:
    """Read and validate a file of saved proof progress, and return it without its checksum.

    Any fault of the file raises `InputError`.
    """
    content = _content_of(path)
    try:
        document = json.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{path}: not a record of a proof, or a damaged one")
    version: Any = document.get("format")
    if not _is_whole(version, 1):
        raise damaged(path, "it names no format")
    if version > FORMAT:
        raise InputError(
            f"{path}: has format {version}, and this uscp reads up to {FORMAT}. Upgrade uscp."
        )
    if version > 1 or "checksum" in document:
        head = _HEAD.match(content)
        if head is None or head[1].decode() != _checksum(content[head.end() :]):
            raise damaged(path, "its checksum is wrong, so it has changed since uscp wrote it")
        del document["checksum"]
    try:
        _check_shape(document)
    except (ValueError, ProofError) as error:
        raise damaged(path, str(error)) from None
    return document


def damaged(path: Path, reason: str) -> InputError:
    """Return the error which says that the saved progress at `path` is damaged, for this reason."""
    return InputError(
        f"{path}: the record is damaged ({reason}). It is left as it is. Restore it from a copy, "
        "or prove the bound again in another folder."
    )


def is_complete(proof: Document) -> bool:
    """Return whether a proof's saved progress has every subproblem ruled out."""
    return set(proof["closed"]) == {"1"}


def _checksum(body: bytes) -> str:
    """Return the SHA-256, in hexadecimal, of the bytes after the checksum field in `proof.json`."""
    # A closed case may be marked with "?" to have it repeated, which can only weaken the record.
    unmarked = _CLOSED.sub(lambda found: found[0].replace(b"?", b"1"), body.rstrip(b"\r\n"))
    return hashlib.sha256(unmarked).hexdigest()


def _content_of(path: Path) -> bytes:
    """Return the bytes of a `proof.json`. Raise `InputError` if it is unreadable or too large."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: not a file, so not a record of a proof")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if len(content) > MOST_BYTES or sum(map(content.count, b'[{"')) > _MOST_MARKS:
        raise damaged(path, "it is larger than any record that uscp reads")
    return content


def _check_shape(document: Document) -> None:
    """Check the types and limits in a parsed `proof.json`, as far as that needs no instance.

    Raise `ValueError` or `ProofError` at the first fault.
    """
    for key in ("instance", "fingerprint"):
        _expect(isinstance(document.get(key), str), f"`{key}` is no text")
    _expect(isinstance(document.get("command"), str | None), "`command` is no text")
    _expect(isinstance(document.get("parts"), dict), "`parts` is no object")
    splits = decisions = 0
    for part in document["parts"].values():
        _expect(isinstance(part, dict) and isinstance(part.get("proofs"), list), "no `proofs`")
        cover = part.get("cover")
        _expect(cover is None or _are_whole(cover, 0), "`cover` is no list of positions")
        for proof in part["proofs"]:
            _check_fields(proof)
            splits += len(proof["splits"])
            _expect(splits <= _MOST_SPLITS, "it has too many cases")
            cases = 0
            for case in cases_of(proof["splits"], _MOST_NUMBER):
                cases, decisions = cases + 1, decisions + len(case)
                _expect(decisions <= _MOST_DECISIONS, "its cases are too deep")
            _expect(cases == len(proof["closed"]), "`closed` has not one digit for each case")
        bounds = {proof["bound"] for proof in part["proofs"]}
        _expect(len(bounds) == len(part["proofs"]), "a part has two proofs of one bound")


def _check_fields(proof: Any) -> None:
    """Raise `ValueError` unless a proof's saved progress has all its fields, of the right types."""
    _expect(isinstance(proof, dict), "a proof is no object")
    _expect(_is_whole(proof.get("bound"), 1), "`bound` is no positive whole number")
    _expect(_is_whole(proof.get("rounds"), 0), "`rounds` is no whole number")
    seconds, closed = proof.get("core_seconds"), proof.get("closed")
    is_time = type(seconds) in (int, float) and 0 <= seconds < _MOST_NUMBER
    _expect(is_time, "`core_seconds` is no time")
    _expect(isinstance(closed, str) and not closed.strip("01?"), "`closed` is not of 0, 1 and ?")
    _expect(_are_whole(proof.get("splits"), LEAF), "`splits` is no list of positions")
    _expect(_are_whole(proof.get("weights"), 0), "`weights` is no list of whole numbers")


def _is_whole(value: Any, least: int) -> bool:
    """Return whether the value is an int, and not a bool, from `least` to below 2⁶²."""
    return type(value) is int and least <= value < _MOST_NUMBER


def _are_whole(values: Any, least: int) -> bool:
    """Return whether the value is a list of ints, each from `least` to below 2⁶²."""
    if not isinstance(values, list) or not set(map(type, values)) <= {int}:
        return False
    return bool(least <= min(values, default=least) and max(values, default=0) < _MOST_NUMBER)


def _expect(holds: bool, fault: str) -> None:
    """Raise `ValueError` with the message `fault`, unless the condition `holds`."""
    if not holds:
        raise ValueError(fault)
