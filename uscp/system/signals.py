"""Ctrl-C and SIGTERM in a command.

The first signal asks for the best result so far, and a second ends the command at once.
"""

import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from uscp.system.files import unfinished
from uscp.system.native import native
from uscp.system.processes import kill_all

_received: list[int] = []


def interrupt_on_signals() -> None:
    """Make Ctrl-C and SIGTERM raise `KeyboardInterrupt`, unless we began with them ignored."""
    for number in native.INTERRUPTS:
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _handle)


def was_interrupted() -> bool:
    """Whether Ctrl-C or SIGTERM has come, even if its `KeyboardInterrupt` was caught or lost."""
    return bool(_received)


def exit_interrupted() -> NoReturn:
    """End the process at once, with the exit status for the Ctrl-C or SIGTERM that it received.

    Child processes and half-written files are removed first. Python's own exit would wait for any
    thread that is compiling.
    """
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, RuntimeError):  # a signal may come in the midst of a write
            stream.flush()
    kill_all()
    for draft in unfinished.copy():
        with suppress(OSError):
            draft.unlink()
    os._exit(native.INTERRUPTS[signal.Signals(_received[0]) if _received else signal.SIGINT])


def _handle(number: int, _frame: object) -> None:
    _received.append(number)
    if len(_received) > 1:
        exit_interrupted()
    raise KeyboardInterrupt
