"""The ZIP file of a certificate that is too large for memory: its JSON, and its chunks of steps."""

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
"""The name of the member of a certificate's ZIP file that holds the certificate's JSON."""
_LEAST_BYTES = 14 * 10**6
"""The bytes assumed for a proof that has outgrown memory, if there is no estimate of its size."""
_DAMAGE = (
    *(KeyError, OSError, EOFError, RuntimeError, ValueError, OverflowError),
    *(zipfile.BadZipFile, zlib.error, struct.error),
)
"""The errors that reading a damaged ZIP file can raise."""


class Archive:
    """The writer of a certificate's ZIP file, to which threads add chunks of proof as they come.

    The file is written under a temporary name, and is moved to `path` once it is whole. `is_broken`
    is set once a chunk could not be written, or the archive is closed.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._draft = path, draft_beside(path)
        self._file: zipfile.ZipFile | None = None
        self._lock = threading.Lock()
        self.is_broken = False

    def has_room(self, expected: float | None) -> bool:
        """Whether the disk has room for a proof of about `expected` bytes.

        `expected` is None if there is no estimate, and a small size is then assumed. The user is
        told either way. If there is room, the certificate's ZIP file is opened for `add`.
        """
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
        """Write a compressed block of proof steps to the ZIP file, and return a reference to it.

        The proof holds that text in the block's place. It is "" if the block cannot be written.
        """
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
        """Add the certificate's JSON to the ZIP file, and give that file its final name."""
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
        """Stop writing the ZIP file, and delete it unless `finish` has given it its final name."""
        with self._lock:
            if self._file:
                with suppress(OSError):
                    self._file.close()
                self._draft.unlink(missing_ok=True)
                unfinished.discard(self._draft)
            self.is_broken = True


def is_archive(path: str | Path) -> bool:
    """Whether the path is a readable ZIP file that holds a certificate's JSON."""
    try:
        with zipfile.ZipFile(path) if os.path.isfile(path) else nullcontext() as file:
            return file is not None and DOCUMENT in file.namelist()
    except _DAMAGE:
        return False


@contextmanager
def opened(path: str | Path) -> Iterator[zipfile.ZipFile]:
    """Open a certificate's ZIP file for reading, once its list of members has been checked.

    Members of a kind that we never write, such as encrypted or overlapping ones, raise
    `ProofError`.
    """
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
    """Return the content of a ZIP file's member, or raise `ProofError` if it exceeds `most` bytes.

    No more is unpacked than the member says that it has.
    """
    try:
        if (size := file.getinfo(name).file_size) > most:
            raise ProofError(f"its member {name:.200} is too large")
        with file.open(name) as member:
            if len(content := member.read(size + 1)) != size:
                raise ProofError(f"its member {name:.200} is shorter than it says")
            return content
    except _DAMAGE as error:
        raise ProofError(f"its archive is damaged ({error!s:.200})") from None
