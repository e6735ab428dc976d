"""Locks on files. Each ends with its process, however that ends."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from uscp.model.errors import InputError
from uscp.system.native import native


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
