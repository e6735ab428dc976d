"""Write a file completely or not at all, so that a full disk never destroys an older one.

Locks on files. Each ends with its process, however that ends.
"""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from uscp.model.errors import InputError
from uscp.system.native import native

unfinished: set[Path] = set()
"""Files that are being written, which an abrupt exit must remove."""


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def draft_beside(path: Path) -> Path:
    """Return a name for a draft of the file, which no other thread, process or machine uses."""
    return path.parent / f".uscp-{secrets.token_hex(8)}.part"


def write_atomically(path: Path, content: str | bytes) -> None:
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
    """Windows refuses while another program, such as a virus scanner, has either file open."""
    for _ in range(20 * (os.name == "nt")):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.05)
    draft.replace(path)


def check_writable(path: Path) -> None:
    """Fail now, and not after a long run, if the file cannot be written."""
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.exists(place))
    if (nearest == path) == nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{path}: cannot be written")


@contextmanager
def locked(folder: Path, name: str = "study.lock", flag: str = "-o") -> Iterator[None]:
    """Have the folder to ourselves. An error says that the `flag` chooses another."""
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
