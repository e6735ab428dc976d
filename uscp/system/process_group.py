"""Make a process group die with the process that started it, even one killed by `kill -9`."""

import fcntl
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

MOST_OUTPUT = 32 * 2**20
"""A run that prints more bytes than this is a flood, and fails."""
_ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ProcessGroup:
    """A program in a process group of its own, which is killed when we exit or call `kill`.

    The program inherits the reading end of a pipe that only we can write to. Linux is told to send
    SIGKILL to the group when that pipe closes, which needs no help from a program that hangs.
    """

    def __init__(
        self, command: Sequence[str], pass_fds: Sequence[int] = (), **options: Any
    ) -> None:
        watched, held = os.pipe()
        self._held = os.fdopen(held, "wb")
        try:
            self.process = subprocess.Popen(
                command, pass_fds=[*pass_fds, watched], start_new_session=True, **options
            )
            if hasattr(fcntl, "F_SETSIG"):
                fcntl.fcntl(watched, fcntl.F_SETOWN, -self.process.pid)
                fcntl.fcntl(watched, fcntl.F_SETSIG, signal.SIGKILL)
                fcntl.fcntl(watched, fcntl.F_SETFL, os.O_ASYNC)
        except BaseException:
            self._held.close()
            raise
        self._watched = os.fdopen(watched, "rb")  # kept open, in case the program closes its copy

    def signal(self, number: int) -> None:
        if not self._held.closed:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, number)

    def kill(self) -> None:
        self.signal(signal.SIGKILL)
        self._held.close()
        self._watched.close()
        self.process.wait()


class _Interpreter(ProcessGroup):
    """With one thread for numerical libraries, and a temporary folder that dies with it."""

    def __init__(self, command: Sequence[str], descriptor: int, **options: Any) -> None:
        self._scratch = tempfile.mkdtemp(prefix="uscp-")
        _scratch_folders[self._scratch] = self
        variables = {**_ONE_CORE, **os.environ, "PYTHONHASHSEED": "0", "TMPDIR": self._scratch}
        super().__init__(command, [descriptor], stdin=subprocess.DEVNULL, env=variables, **options)

    def kill(self) -> None:
        super().kill()
        shutil.rmtree(self._scratch, ignore_errors=True)
        _scratch_folders.pop(self._scratch, None)


_scratch_folders: dict[str, _Interpreter] = {}


def kill_all() -> None:
    """Before an abrupt exit: end every interpreter that we started, and remove its folder."""
    for folder, child in _scratch_folders.copy().items():
        with suppress(AttributeError):  # another thread is just starting it
            child.signal(signal.SIGKILL)
        shutil.rmtree(folder, ignore_errors=True)


def start_python(module: str, **options: Any) -> tuple[ProcessGroup, Connection]:
    """Call the module's `main` in a new interpreter, with the descriptor of a connection to us.

    This is not `multiprocessing`, which would run the user's script a second time.
    """
    code = (
        "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
        f"from {module} import main; main(int(sys.argv[2]))"
    )
    path = json.dumps([os.path.abspath(folder) for folder in sys.path])
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-P", "-c", code, path, str(theirs.fileno())]
        child = _Interpreter(command, theirs.fileno(), **options)
    return child, Connection(ours.detach())


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"was killed by {signal.Signals(-status).name}"
    except ValueError:
        return f"was killed by signal {-status}"
