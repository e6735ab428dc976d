"""Processes, signals and locks on Linux, macOS and other Unix. `windows.py` has the same names."""

import fcntl
import os
import shlex
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import IO, Any

STOP_REQUEST = "SIGTERM"
STOPPED = (-signal.SIGTERM, 128 + signal.SIGTERM)
"""The exit statuses of a program that SIGTERM ended, and of a shell around such a program."""
INTERRUPTS = {signal.SIGINT: 130, signal.SIGTERM: 143}
"""The signals that interrupt a command, each with its exit status."""
C_LIBRARY = None
"""The name under which ctypes finds the C library. None means this process itself."""
PIPE_ENCODING = None
"""The encoding for output that goes to a pipe. None leaves it to the locale."""

split, quote, readable = shlex.split, shlex.quote, wait


class ProcessGroup:
    """A program and all that it starts. They are killed when we end, even by `kill -9`.

    Only we can write to a certain pipe, so it closes when we end. Linux is told to send SIGKILL to
    the group then. Elsewhere a shell waits for that and sends it. Either way it needs no help from
    a program that hangs or is paused.
    """

    def __init__(self, command: Sequence[str], channel: int | None = None, **options: Any) -> None:
        """Start the command with `Popen`'s `options`. It inherits the descriptor `channel`."""
        watched, held = os.pipe()
        self._held, self._watched = os.fdopen(held, "wb"), os.fdopen(watched, "rb")
        self._watcher: subprocess.Popen[bytes] | None = None
        try:
            inherited = [watched] if channel is None else [watched, channel]
            self.process = subprocess.Popen(
                command, pass_fds=inherited, start_new_session=True, **options
            )
            if hasattr(fcntl, "F_SETSIG"):
                fcntl.fcntl(watched, fcntl.F_SETOWN, -self.process.pid)
                fcntl.fcntl(watched, fcntl.F_SETSIG, signal.SIGKILL)
                fcntl.fcntl(watched, fcntl.F_SETFL, os.O_ASYNC)
            else:
                self._watcher = subprocess.Popen(
                    ["/bin/sh", "-c", f"read line; kill -s KILL -- -{self.process.pid}"],
                    stdin=watched,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
        except BaseException:
            self._held.close()
            self._watched.close()
            raise

    def ask_to_stop(self) -> None:
        self._signal(signal.SIGTERM)

    def pause(self) -> None:
        self._signal(signal.SIGSTOP)

    def resume(self) -> None:
        self._signal(signal.SIGCONT)

    def abort(self) -> None:
        """Kill the processes, from any thread. The owner must still call `kill` to clean up."""
        self._signal(signal.SIGKILL)

    def kill(self) -> None:
        """Kill the processes, wait for the program to end, and close our pipes."""
        self.abort()
        if self._watcher:
            self._watcher.kill()
            self._watcher.wait()
        self._held.close()
        self._watched.close()
        self.process.wait()

    def _signal(self, number: int) -> None:
        if not self._held.closed:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, number)


def connection_to(channel: int) -> Connection:
    """Return a child's connection to its parent, from the file descriptor that it inherited."""
    return Connection(channel)


def describe_exit(status: int) -> str:
    """Return a phrase for this exit status of a process, such as "was killed by SIGKILL"."""
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"was killed by {signal.Signals(-status).name}"
    except ValueError:
        return f"was killed by signal {-status}"


def try_lock(file: IO[bytes]) -> bool:
    """Lock the file until it is closed, and return False if another process has locked it."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def offer_as_first_to_lose_memory() -> None:
    """Ask Linux to kill this process, and no other, if the machine runs out of memory."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_bytes(b"1000")
