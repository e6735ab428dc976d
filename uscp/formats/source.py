"""The one place where bytes become text: compression, encodings and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from uscp.formats import limits, unread
from uscp.model.errors import InputError

T = TypeVar("T")

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
START_BYTES = 2**16
MOST_TITLE_LINES = 5
"""The most lines of title that may stand above a file's header or data."""


@dataclass
class Source:
    """The unpacked content of a file, which every reader is given.

    Unless the file is a workbook, a database or an array, `data` is UTF-8 with line feeds.
    """

    name: str
    """The file's path as the user gave it, or "stdin"."""
    data: bytes
    notes: list[str] = field(default_factory=list)
    """Warnings for the user on how the file was decoded."""
    file_size: int | None = None
    """The file's size in bytes before it was unpacked, if that is known."""
    is_folder: bool = False
    """Whether `name` is that of a folder, whose files the reader opens. `data` is then empty."""
    _views: dict[Callable[..., Any], Any] = field(default_factory=dict)

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04") and not self.is_array

    @property
    def is_array(self) -> bool:
        """Whether this is numpy's `.npy`, or a ZIP file that starts with one, as `.npz` is."""
        return re.match(rb"(?s)\x93NUMPY|PK\x03\x04.{26}[ -~]{1,200}\.npy", self.data) is not None

    @property
    def is_text(self) -> bool:
        return not (self.is_workbook or self.is_array or self.is_database or self.is_folder)

    @property
    def is_database(self) -> bool:
        return self.data.startswith(b"SQLite format 3\0")

    @cached_property
    def text(self) -> str:
        return self.data.decode()

    def start(self) -> "Source":
        """Return the whole lines among the file's first bytes, which show how its lines look."""
        if len(self.data) <= START_BYTES:
            return self
        return Source(self.name, self.data[:START_BYTES].rpartition(b"\n")[0] or self.data)

    def view(self, parse: Callable[["Source"], T]) -> T:
        """Return `parse(self)`, which is computed once however many readers ask for it."""
        if parse not in self._views:
            self._views[parse] = parse(self)
        return self._views[parse]

    def where(self, line: int | None = None) -> str:
        """Return the file's name and any line or row, as an error message starts with them."""
        if line is None:
            return self.name
        return f"{self.name}, {'row' if self.is_workbook else 'line'} {line}"

    def line_at(self, offset: int) -> int:
        """Return the number, from 1, of the line that holds the byte at this offset in `data`."""
        return self.data.count(b"\n", 0, offset) + 1

    def find_header(self, pattern: bytes, comment: bytes = b"#") -> re.Match[bytes] | None:
        """Return the first match of `pattern` at the start of a line near the top, or None.

        Case is ignored. Above that line may stand only a short title, and lines that start with the
        pattern `comment`.
        """
        header, skipped = re.compile(pattern, re.IGNORECASE), re.compile(comment)
        titles = 0
        for line in re.finditer(rb"[^\s;,][^\n]*", self.data):
            if found := header.match(self.data, line.start()):
                return found
            titles += not skipped.match(line[0])
            if titles > MOST_TITLE_LINES:
                break
        return None


def open_source(path: str | Path, about: int | None = None) -> Source:
    """Read, unpack and decode a file, or standard input for `-`.

    For a certificate or a cover, `about` is the size of its instance: sets, elements and nonzeros
    together. The file may then unpack only in proportion to that and to its own size.
    """
    name = "stdin" if path == "-" else str(path)
    try:
        if path == "-":
            return source_of(name, _bounded(name, sys.stdin.buffer, limits.MOST_BYTES), about)
        with open(path, "rb") as file:
            return source_of(name, _bounded(name, file, limits.MOST_BYTES), about)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None


def files_in(folder: Path, skipped: re.Pattern[str]) -> list[Path]:
    """Return a folder's files in natural order (2 before 10), except for `skipped` names."""
    try:
        files = [
            one for one in folder.iterdir() if one.is_file() and not skipped.fullmatch(one.name)
        ]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return sorted(files, key=lambda one: re.sub(r"\d+", lambda m: m[0].zfill(12), one.name))


def source_of(name: str, data: bytes, about: int | None = None) -> Source:
    """Unpack and decode the bytes of the file `name`.

    For a certificate or a cover, `about` is the size of its instance: sets, elements and nonzeros
    together. The file may then unpack only in proportion to that and to its own size.
    """
    size = len(data)
    most = limits.MOST_BYTES if about is None else limits.most_evidence_bytes(size + about)
    for magic, opener in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                data = _bounded(name, opener(io.BytesIO(data)), most)
            except (OSError, EOFError, MemoryError, lzma.LZMAError, zlib.error) as error:
                raise InputError(
                    f"{name}: the compressed file is damaged or cut off: {error}"
                ) from None
            if about is not None and (reason := limits.refuse_values(data, size + about)):
                raise InputError(f"{name}: {reason}. If you trust it, unpack it first.")
            break
    source = Source(name, data, file_size=size)
    if source.is_text:
        source.data = _as_utf8(source)
        if b"\r" in source.data:
            source.data = _with_line_feeds(source.data)
        source.data = source.data.removesuffix(b"\x1a")  # the end mark of DOS
        if source.data.startswith(b"```"):  # pasted from Markdown
            source.data = re.sub(rb"\A```\w*(?=\n)|(?<=\n)```\s*\Z", b"", source.data)
    return source


def _bounded(name: str, file: Any, most: int) -> bytes:
    """Read a stream to its end, and raise an `InputError` once it passes `most` bytes."""
    content = io.BytesIO()
    while chunk := file.read(2**18):  # each read first reserves that much, even for a tiny file
        content.write(chunk)
        if content.tell() > limits.MOST_BYTES:
            raise InputError(f"{name}: holds more than the limit of {limits.MOST_BYTES:,} bytes")
        if content.tell() > most:
            raise InputError(
                f"{name}: unpacks to more than the {most:,} bytes that its size allows. "
                "If you trust it, unpack it first."
            )
    return content.getvalue()


def _with_line_feeds(data: bytes) -> bytes:
    """Return the data with every kind of line end replaced by a line feed."""
    # A regular expression would hold an object for each line.
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _as_utf8(source: Source) -> bytes:
    """Return the file's text as UTF-8, whatever its encoding was. Binary data is refused."""
    data = source.data
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:  # UTF-16 without a mark: every other byte is 0
        little, big = data[1:200:2].count(0), data[0:200:2].count(0)
        if max(little, big) > len(data[:200]) // 4 + min(little, big):
            encoding = "utf-16-le" if little > big else "utf-16-be"
    if not encoding and b"\0" in data:
        unread.refuse_by_start(source.name, data)
        unread.refuse_by_extension(source.name)
    elif encoding or not data.isascii():
        # A no-break space looks like any other, and must not make one name into two.
        data = _decoded(source, encoding).lstrip("\ufeff").replace("\xa0", " ").encode()
    if b"\0" in data:
        raise InputError(f"{source.name}: expected text or an .xlsx workbook, found binary data")
    return data


def _decoded(source: Source, encoding: str | None) -> str:
    """Decode the file with this encoding, or as UTF-8 if it is None.

    In that case a file that is mostly not UTF-8 is read as Windows-1252, with a warning.
    """
    try:
        return source.data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        where = source.where(source.line_at(error.start))
    lenient = source.data.decode("utf-8", "replace")
    broken = lenient.count("\ufffd")
    if encoding or len(lenient) - len(lenient.encode("ascii", "ignore")) > 2 * broken:
        raise InputError(
            f"{where}: a byte here is not {encoding or 'utf-8'}, as the rest of the file is"
        )
    source.notes.append("not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
    # Python refuses the five bytes that Windows-1252 leaves unassigned; Windows does not.
    letters = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
    return source.data.decode("latin-1").translate(letters)
