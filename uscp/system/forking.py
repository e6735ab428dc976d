"""Call a function in a forked copy of this process, so that nothing that it changes remains.

This is for Linux. macOS's own libraries are not safe after a fork, and Windows has none.
"""

import ctypes
import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NoReturn

HAS_FORK = sys.platform == "linux"
_SET_CHILD_SUBREAPER = 36


def has_threads() -> bool:
    """Return whether this process has more than one thread, a library's own threads included.

    Such a process must not fork, since the copy could inherit a lock that nobody will release.
    """
    return len(os.listdir("/proc/self/task")) > 1


def call_in_fork(function: Callable[[], Any]) -> Any:
    """Call the function in a fork, and return its result, which must be picklable.

    If the fork crashes or exits before the function returns, this process ends in the same way. Its
    parent then sees just what it would have seen without the fork.
    """
    _adopt_orphans()
    gc.freeze()  # or each collection in the fork would copy all of our memory
    with open(os.memfd_create("result"), "w+b") as result:
        if (fork := os.fork()) == 0:
            status = 1
            try:
                own_id, value = os.getpid(), function()
                if os.getpid() == own_id:  # the function may itself have forked
                    pickle.dump(value, result)
                    result.flush()
                status = 0
            finally:
                os._exit(status)
        status = os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1])
        result.seek(0)
        if status or not (content := result.read()):
            _end_with(status)
    return pickle.loads(content)


def has_orphans() -> bool:
    """Return whether a fork has left a process running, which this process has adopted."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


@cache
def _adopt_orphans() -> None:
    """Become the parent of every descendant whose own parent ends."""
    ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _end_with(status: int) -> NoReturn:
    """End this process with an exit status, or by the signal whose number is its negative."""
    if status < 0:
        with suppress(OSError):  # SIGKILL has no handler to reset
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    os._exit(status)
