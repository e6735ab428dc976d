"""Locks on files. Each ends with its process, however that ends."""

import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from uscp.model.errors import InputError


def try_lock(file: IO[str]) -> bool:
    """Lock the file until it is closed. False if another process has locked it."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def locked(folder: Path, name: str = "study.lock", flag: str = "-o") -> Iterator[None]:
    """Have the folder to ourselves. An error says that the `flag` chooses another."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            is_ours = try_lock(stack.enter_context(open(folder / name, "a")))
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
