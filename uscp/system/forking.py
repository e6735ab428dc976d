"""Call functions in forked copies of this process, to keep their changes out, or to use more cores.

This is for Linux. macOS's own libraries are not safe after a fork, and Windows has none.
"""

import ctypes
import gc
import os
import pickle
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import IO, Any, NoReturn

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
    with _nameless_file() as result:
        status = os.waitstatus_to_exitcode(os.waitpid(_fork(function, result), 0)[1])
        result.seek(0)
        if status or not (content := result.read()):
            _end_with(status)
    return pickle.loads(content)


def call_side_by_side(functions: Sequence[Callable[[], Any]], cores: int) -> list[Any]:
    """Call the functions on up to this many cores, and return their results in order.

    The results must be picklable. This process takes a share itself, and all of them where it
    cannot fork. It also makes a failed fork's calls again, so that an error is raised as usual.
    """
    count = max(1, min(cores, len(functions))) if HAS_FORK and not has_threads() else 1
    shares = [partial(_call_each, functions[first::count]) for first in range(count)]
    results: list[Any] = [None] * len(functions)
    with ExitStack() as stack:
        files = {first: stack.enter_context(_nameless_file()) for first in range(1, count)}
        forks: dict[int, int] = {}
        stack.callback(_kill_all, forks.values())
        for first, file in files.items():
            forks[first] = _fork(shares[first], file)
        results[::count] = shares[0]()
        for first, file in files.items():
            has_failed = os.waitpid(forks[first], 0)[1]
            del forks[first]
            file.seek(0)
            results[first::count] = shares[first]() if has_failed else pickle.load(file)
    return results


def _nameless_file() -> IO[bytes]:
    """Open a file for a fork's result, in memory if possible. conda's Pythons cannot do that."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("result"), "w+b")
    return tempfile.TemporaryFile()


def _call_each(functions: Sequence[Callable[[], Any]]) -> list[Any]:
    return [function() for function in functions]


def _kill_all(forks: Iterable[int]) -> None:
    for fork in forks:
        with suppress(OSError):
            os.kill(fork, signal.SIGKILL)
            os.waitpid(fork, 0)


def _fork(function: Callable[[], Any], result: IO[bytes]) -> int:
    """Start a fork that calls the function and pickles its `result`, and return its process id."""
    if fork := os.fork():
        return fork
    status = 1
    try:
        own_id, value = os.getpid(), function()
        if os.getpid() == own_id:  # the function may itself have forked
            pickle.dump(value, result)
            result.flush()
        status = 0
    finally:
        os._exit(status)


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
