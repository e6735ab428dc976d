"""Linux, macOS and other Unix systems."""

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
"""The exit status of a program that this request ended, and that of a shell around it."""
INTERRUPTS = {signal.SIGINT: 130, signal.SIGTERM: 143}
"""The signals that interrupt a command, each with its exit status."""
C_LIBRARY = None
"""This process itself offers its functions."""
PIPE_ENCODING = None
"""The locale says what a pipe carries."""

split, quote, readable = shlex.split, shlex.quote, wait


class ProcessGroup:
    """A program and all that it starts. They are killed when we end, even by `kill -9`.

    Only we can write to a certain pipe, so it closes when we end. Linux is told to send SIGKILL to
    the group then. Elsewhere a shell waits for that and sends it. Either way it needs no help from
    a program that hangs or is paused.
    """

    def __init__(self, command: Sequence[str], channel: int | None = None, **options: Any) -> None:
        """The program inherits the `channel`."""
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
        """From any thread. `kill` must still follow."""
        self._signal(signal.SIGKILL)

    def kill(self) -> None:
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
    return Connection(channel)


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"was killed by {signal.Signals(-status).name}"
    except ValueError:
        return f"was killed by signal {-status}"


def try_lock(file: IO[bytes]) -> bool:
    """Lock the file until it is closed. False if another process has locked it."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def offer_as_first_to_lose_memory() -> None:
    """If memory runs out, Linux is to end this process and no other."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_bytes(b"1000")
