"""The one protocol by which we have a function called in a child process.

Workers, the portfolio's foreign engines and the background compiler all use it:

1. The child sends `Ready` when its interpreter has started.
2. The parent sends a `Call`, and the child calls its function with a `Parent` as first argument.
3. The function may send the parent any typed messages, and ask it questions.
4. The child sends `Returned` or `Raised`, and waits for the next `Call`.
"""

import io
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from uscp.model.errors import RunError, shortened
from uscp.system.native import native
from uscp.system.processes import MOST_OUTPUT, Connection, start_python

_KEPT_OUTPUT = 2**14  # bytes
_LONGEST_WAIT = 0.5  # seconds between two looks at whether the child is still alive


@dataclass(frozen=True)
class Ready:
    """A child process's message that it has started.

    Before then, sending it a large call would block the parent.
    """


@dataclass(frozen=True)
class Call:
    """A message that asks a child process to call a function, which it must be able to import."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


@dataclass(frozen=True)
class Returned:
    """A child process's message that the function it was asked to call has returned `value`."""

    value: Any


@dataclass(frozen=True)
class Raised:
    """A child process's message that the function it was asked to call has raised an exception.

    `reason` describes the exception in one line.
    """

    reason: str


class ChildDied(RunError):
    """The child process ended in the middle of a call. The message says how."""


class Child:
    """The parent's handle on a child process, which dies with the parent.

    `purpose` appears in the process's command line, where people can see it. With `keeps_output`,
    the end of what the current call prints is in `output`. Otherwise that is thrown away. The
    child imports the modules in `imports` as it starts.
    """

    def __init__(
        self,
        purpose: str,
        *,
        keeps_output: bool = False,
        folder: str | None = None,
        imports: Sequence[str] = (),
    ) -> None:
        self._process, self._connection = start_python(
            __name__,
            purpose,
            imports,
            stdout=subprocess.PIPE if keeps_output else subprocess.DEVNULL,
            stderr=subprocess.STDOUT,
            cwd=folder if folder and os.path.isdir(folder) else None,
        )
        self._pipe = self._process.process.stdout
        self._is_ready, self._is_printing, self.is_alive = False, keeps_output, True
        self._unsent: Call | None = None
        self._printed, self.output = 0, b""

    def call(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Have the child process call `function(parent, *arguments)`, with a `Parent` of its own.

        The request is only stored here. It is sent during `receive`, once the child has started.
        """
        self._unsent, self._printed, self.output = Call(function, arguments), 0, b""

    def answer(self, message: Any) -> None:
        """Send the reply for which the function in the child process is waiting in `Parent.ask`."""
        with suppress(OSError):  # the next `receive` finds out how the child died
            self._connection.send(message)

    def receive(self, timeout: float) -> Any:
        """Return the child's next message, or None if there is none within `timeout` seconds.

        It raises `ChildDied` if the process has ended, and `RunError` if it floods its output.
        """
        deadline = time.monotonic() + timeout
        try:
            while True:
                if self._is_ready and self._unsent:
                    call, self._unsent = self._unsent, None
                    self._connection.send(call)
                message = self._next_message(deadline)
                if not isinstance(message, Ready):
                    break
                self._is_ready = True
        except (EOFError, OSError):
            raise self._death() from None
        if isinstance(message, Returned | Raised):
            self.drain_output()
        return message

    def drain_output(self) -> None:
        """Read what the child process has printed so far, and keep the end of it in `output`."""
        pipes: list[Any] = [self._pipe]
        while self._is_printing and native.readable(pipes, 0):
            self._read_output()

    def pause(self) -> None:
        self._process.pause()

    def resume(self) -> None:
        self._process.resume()

    def abort(self) -> None:
        """Kill the child from any thread. The thread that talks to it must still `close` it."""
        self._process.abort()

    def close(self) -> None:
        """Kill the child, and release its pipes and its temporary folder."""
        if self.is_alive:
            self.is_alive = self._is_printing = False
            self._process.kill()
            self._connection.close()
            if self._pipe:
                self._pipe.close()

    def _next_message(self, deadline: float) -> Any:
        while (left := deadline - time.monotonic()) > 0:
            sources: list[Any] = [self._connection]
            if self._is_printing:
                sources.append(self._pipe)
            # This is asked first, since the child may send its last messages just after the wait.
            had_ended = self._process.process.poll() is not None
            ready = native.readable(sources, min(left, _LONGEST_WAIT))
            if self._pipe in ready:
                self._read_output()
            if self._connection in ready:
                return self._connection.recv()
            if had_ended and not ready:
                raise EOFError  # though a child of the child still holds the connection open
        return None

    def _read_output(self) -> None:
        assert self._pipe
        chunk = os.read(self._pipe.fileno(), 2**16)
        self._is_printing = bool(chunk)
        self._printed += len(chunk)
        self.output = (self.output + chunk)[-_KEPT_OUTPUT:]
        if self._printed > MOST_OUTPUT:
            self.close()
            raise RunError(f"it printed more than {MOST_OUTPUT:,} bytes, and was killed")

    def _death(self) -> ChildDied:
        with suppress(subprocess.TimeoutExpired):  # so that its own status is seen, not our kill
            self._process.process.wait(1)
        self.drain_output()
        self.close()
        reason = f"its process {native.describe_exit(self._process.process.returncode)}"
        if last := self.output.decode(errors="replace").strip().rpartition("\n")[2]:
            reason += f" (last output: {shortened(last, 200)})"
        return ChildDied(reason)


class Parent:
    """A child process's link to its parent, for messages and questions. Any thread may use it."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._lock = connection, threading.Lock()

    def send(self, message: Any) -> None:
        with self._lock:
            self._connection.send(message)

    def ask(self, question: Any) -> Any:
        """Send a message, and wait for the parent's answer."""
        self.send(question)
        return self._connection.recv()


def main(connection: Connection) -> None:
    """Run in a child process: call each function that the parent sends, and send back the outcome.

    This ends when the parent closes the connection.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # line by line, so that a killed call has printed
            stream.reconfigure(
                encoding="utf-8", errors="backslashreplace", newline="\n", line_buffering=True
            )
    parent = Parent(connection)
    parent.send(Ready())
    while True:
        try:
            call: Call = connection.recv()
        except EOFError:
            return
        try:
            ending: Returned | Raised = Returned(call.function(parent, *call.arguments))
        except Exception as error:
            ending = Raised(f"{type(error).__name__}: {str(error)[:500]}")
        parent.send(ending)
