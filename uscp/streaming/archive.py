"""A certificate that is too large for memory: a ZIP file of its JSON and its streams' chunks."""

import os
import shutil
import threading
import zipfile
import zlib
from contextlib import nullcontext, suppress
from pathlib import Path

from uscp.model.errors import InputError, notices
from uscp.proof.chunks import IN_ARCHIVE, MOST_CHUNK_BYTES
from uscp.proof.rules import ProofError
from uscp.system.files import draft_beside, replace_file, unfinished

DOCUMENT = "certificate.json"
_MOST_DOCUMENT_BYTES, _LEAST_BYTES = 2**28, 14 * 10**6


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
                self._file.writestr(DOCUMENT, document, zipfile.ZIP_DEFLATED)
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
    except (OSError, zipfile.BadZipFile):
        return False


def read_member(file: zipfile.ZipFile, name: str) -> bytes:
    most = _MOST_DOCUMENT_BYTES if name == DOCUMENT else 2 * MOST_CHUNK_BYTES
    try:
        if file.getinfo(name).file_size > most:
            raise ProofError(f"its member {name} is too large")
        return file.read(name)
    except (KeyError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ProofError(f"its archive is damaged ({error})") from None
