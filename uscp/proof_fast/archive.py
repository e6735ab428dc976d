"""A certificate that is too large for memory: a ZIP file of its JSON and its streams' chunks."""

import os
import shutil
import struct
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from uscp.model.errors import InputError, notices
from uscp.proof.certificate import is_too_tight
from uscp.proof.chunks import IN_ARCHIVE, MOST_CHUNK_BYTES
from uscp.proof.rules import ProofError
from uscp.system.files import draft_beside, replace_file, unfinished

DOCUMENT = "certificate.json"
_LEAST_BYTES = 14 * 10**6
_DAMAGE = (
    *(KeyError, OSError, EOFError, RuntimeError, ValueError, OverflowError),
    *(zipfile.BadZipFile, zlib.error, struct.error),
)


class Archive:
    """It is written under another name, and takes the certificate's once it is whole."""

    def __init__(self, path: Path) -> None:
        self._path, self._draft = path, draft_beside(path)
        self._file: zipfile.ZipFile | None = None
        self._lock, self.is_broken = threading.Lock(), False

    def has_room(self, expected: float | None) -> bool:
        """Announce a proof of about this many bytes, if that is known, and say whether it fits."""
        if expected is None:
            expected, size = _LEAST_BYTES, f"more than {_LEAST_BYTES / 1e6:.0f} MB"
        elif expected > 1e9:
            size = f"about {expected / 1e9:,.1f} GB"
        else:
            size = f"about {expected / 1e6:.0f} MB"
        with self._lock, suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if not self.is_broken and 1.5 * expected < shutil.disk_usage(self._path.parent).free:
                self._file = self._file or zipfile.ZipFile(self._draft, "w")
                unfinished.add(self._draft)
                notices.info(f"{self._path}: the proof of the next bound will take {size}.")
                return True
        notices.warning(f"{self._path}: there is no room for a proof of {size}.")
        return False

    def add(self, chunk: bytes) -> str:
        """The chunk's name in the proof, or nothing if it cannot be written."""
        with self._lock:
            if self._file and not self.is_broken:
                try:
                    self._file.writestr(name := f"chunks/{len(self._file.filelist)}", chunk)
                    return IN_ARCHIVE + name
                except OSError as error:
                    self.is_broken = True
                    notices.warning(f"{self._path}: the proof cannot be written: {error.strerror}")
        return ""

    def finish(self, document: bytes) -> None:
        with self._lock:
            assert self._file
            try:
                chunks = sum(member.compress_size for member in self._file.filelist)
                is_stored = is_too_tight(len(document), chunks)
                method = zipfile.ZIP_STORED if is_stored else zipfile.ZIP_DEFLATED
                self._file.writestr(DOCUMENT, document, method)
                self._file.close()
                replace_file(self._draft, self._path)
            except OSError as error:
                raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None

    def close(self) -> None:
        with self._lock:
            if self._file:
                with suppress(OSError):
                    self._file.close()
                self._draft.unlink(missing_ok=True)
                unfinished.discard(self._draft)
            self.is_broken = True


def is_archive(path: str | Path) -> bool:
    try:
        with zipfile.ZipFile(path) if os.path.isfile(path) else nullcontext() as file:
            return file is not None and DOCUMENT in file.namelist()
    except _DAMAGE:
        return False


@contextmanager
def opened(path: str | Path) -> Iterator[zipfile.ZipFile]:
    """Open a certificate's ZIP file, unless its list of members is one that we never write."""
    try:
        file = zipfile.ZipFile(path)
    except _DAMAGE as error:
        raise ProofError(f"its archive is damaged ({error!s:.200})") from None
    with file:
        members, end = sorted(file.infolist(), key=lambda member: member.header_offset), 0
        if len(set(file.namelist())) < len(members):
            raise ProofError("its archive has two members of one name")
        for member in members:
            name = f"its member {member.filename:.200}"
            # Python unpacks the other methods without a limit.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ProofError(f"{name} is neither stored nor packed with deflate")
            if member.flag_bits & 1:
                raise ProofError(f"{name} is encrypted")
            if member.header_offset < end:
                raise ProofError(f"{name} overlaps another")
            # Reading such a member would take time that no limit counts.
            if member.compress_size > 2 * member.file_size + 64:
                raise ProofError(f"{name} is larger packed than unpacked")
            end = member.header_offset + member.compress_size
        yield file


def read_member(file: zipfile.ZipFile, name: str, most: int = 2 * MOST_CHUNK_BYTES) -> bytes:
    """Return a member of at most so many bytes. No more is unpacked than it says that it has."""
    try:
        if (size := file.getinfo(name).file_size) > most:
            raise ProofError(f"its member {name:.200} is too large")
        with file.open(name) as member:
            if len(content := member.read(size + 1)) != size:
                raise ProofError(f"its member {name:.200} is shorter than it says")
            return content
    except _DAMAGE as error:
        raise ProofError(f"its archive is damaged ({error!s:.200})") from None
