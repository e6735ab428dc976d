"""Safe writing: a file is written whole or not at all, and a folder has one user at a time."""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from uscp.model.errors import InputError
from uscp.system.native import native

unfinished: set[Path] = set()
"""The temporary files that are being written and not yet renamed, for an abrupt exit to remove."""


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def draft_beside(path: Path) -> Path:
    """Return a unique path in the folder of `path`, for a temporary file to be renamed to it.

    No other thread, process or machine uses that name.
    """
    return path.parent / f".uscp-{secrets.token_hex(8)}.part"


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a temporary file and rename it to `path`.

    That way a full disk or a kill never destroys an older file there.
    """
    data = as_bytes(content)
    draft = draft_beside(path)
    unfinished.add(draft)
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        replace_file(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
        unfinished.discard(draft)


def replace_file(draft: Path, path: Path) -> None:
    """Rename the finished temporary file `draft` to `path`, replacing any file there.

    On Windows this is tried for a second, since it fails while a virus scanner has either file
    open.
    """
    if os.name == "nt":
        for _ in range(20):
            with suppress(PermissionError):
                draft.replace(path)
                return
            time.sleep(0.05)
    draft.replace(path)


def check_writable(path: Path) -> None:
    """Raise `InputError` now if the file cannot be written, before a long run is made in vain."""
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.exists(place))
    if (nearest == path) == nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{path}: cannot be written")


@contextmanager
def locked(folder: Path, name: str = "study.lock", flag: str = "-o") -> Iterator[None]:
    """Lock a folder against other uscp commands, with a lock file of this `name` inside it.

    If it is in use, the error says that `flag` chooses another. The lock ends with its process,
    however that ends.
    """
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            is_ours = native.try_lock(stack.enter_context(open(folder / name, "ab")))
        except OSError as error:
            raise InputError(
                f"{folder}: cannot write to this folder: {error.strerror}. "
                f"Choose another with {flag}."
            ) from None
        if not is_ours:
            raise InputError(
                f"{folder}: another uscp command is using this folder. Wait for "
                f"it, or choose another with {flag}."
            )
        yield
