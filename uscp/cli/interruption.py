"""Deliver the best so far when a command is interrupted."""

from collections.abc import Callable
from typing import NoReturn, TypeVar

from typer import Exit

from uscp.model.errors import Interrupted, notices

Result = TypeVar("Result")


def best_so_far(call: Callable[[], Result]) -> tuple[Result, bool]:
    """Make the call, and return its result and whether Ctrl-C cut it short.

    After Ctrl-C, the result is the best so far.
    """
    try:
        return call(), False
    except Interrupted as interruption:
        return interruption.result, True


def end(interrupted: bool, status: int, kept: str = "That is the best so far.") -> NoReturn:
    """End the command with this exit status, unless it was `interrupted`.

    In that case, print the sentence `kept`, which tells the user what results remain, and raise
    `KeyboardInterrupt`.
    """
    if interrupted:
        notices.warning(f"Interrupted. {kept}")
        raise KeyboardInterrupt
    raise Exit(status)
