"""The parent's side of a worker: start it, hold it to its deadline, and check what it sends."""

import math
import os
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from uscp.model.cover import CoverError
from uscp.model.errors import RunError, shortened
from uscp.model.instance import Instance
from uscp.proof.rules import ProofError
from uscp.run.imports import record_of
from uscp.run.records import Imports, Run, Task
from uscp.run.workers.checking import last_moment_to_check
from uscp.run.workers.messages import ClockSwitched, Compiling, Failed, Finished, Imported, Message
from uscp.run.workers.recording import Recording
from uscp.system.native import native
from uscp.system.processes import MOST_OUTPUT, start_python

OnProgress = Callable[[Run], None]

_LONGEST_PAUSE = 600.0
_KEPT_OUTPUT = 2**14


class Worker:
    def __init__(self, on_compiling: Callable[[], None], folder: str | None = None) -> None:
        self._on_compiling = on_compiling
        self.alive, self.cancelled = True, False
        self.recording: Recording | None = None
        self._instance: Instance | None = None
        self._imports: Imports | None = None
        self._printed, self._last_words = 0, b""
        self._child, self._connection = start_python(
            "uscp.run.workers.worker",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=folder if folder and Path(folder).is_dir() else None,
        )

    def run(self, task: Task, instance: Instance, on_progress: OnProgress | None = None) -> Run:
        """Make a run. Whatever goes wrong in it, the result is a `Run` that says so."""
        recording = self.recording = Recording(task, instance)
        try:
            self._listen(task, instance, recording, on_progress)
            run = recording.checked()
        except (RunError, CoverError, ProofError) as error:
            run = recording.failed(error)
        if task.spec.root and not task.shares_process:  # its modules may hold state
            self.close()
        output = self._last_words.decode(errors="replace") or None
        return replace(run, imports=self._imports, output=output)

    def cancel(self) -> None:
        """From any thread: end the current run, which keeps what it has reported."""
        self.cancelled = True
        self._child.abort()

    def close(self) -> None:
        if self.alive:
            self.alive = False
            self._child.kill()
            self._connection.close()
            assert self._child.process.stdout
            self._child.process.stdout.close()

    def _listen(
        self, task: Task, instance: Instance, recording: Recording, on_progress: OnProgress | None
    ) -> None:
        """Fill in the run from the worker's messages, until it ends, dies or overstays."""
        limit, run = _hard_limit(task), recording.run
        deadline = time.monotonic() + _LONGEST_PAUSE
        self._printed, self._last_words = 0, b""
        try:
            held, self._instance = self._instance, instance
            self._connection.send((task, None if held is instance else instance))
            while message := self._receive(deadline):
                match message:
                    case ClockSwitched(seconds, running):
                        left = limit - seconds if running else _LONGEST_PAUSE
                        deadline = time.monotonic() + left
                    case Compiling():
                        self._on_compiling()
                    case Imported():
                        self._imports = record_of(message)
                    case Finished() | Failed():
                        self._drain()
                        return recording.take(message)
                recording.take(message)
                if on_progress:
                    on_progress(run)
            died = False
        except (EOFError, OSError):
            died = True
            with suppress(
                subprocess.TimeoutExpired
            ):  # so that its own status is seen, and not our kill
                self._child.process.wait(1)
        run.seconds = recording.elapsed()
        self._drain()
        self.close()
        if self.cancelled:
            run.stop = "cancelled"
        elif died:
            last = self._last_words.decode(errors="replace").strip().rpartition("\n")[2]
            said = f" (last output: {shortened(last, 200)})" if last else ""
            ending = native.describe_exit(self._child.process.returncode)
            raise RunError(f"its process {ending}{said}")
        elif task.spec.kind == "solver":
            run.stop = "deadline"
        elif run.cover is not None:
            run.stop = "deadline" if recording.in_time else "late"
        else:
            raise RunError(
                f"it was still running after {run.seconds:.1f} s, well past "
                "its budget, and was killed"
            )

    def _receive(self, deadline: float) -> Message | None:
        """The next message, or None at the deadline. Meanwhile, drain what the worker prints."""
        output = self._child.process.stdout
        assert output
        sources: list[Any] = [self._connection, output]
        while (left := deadline - time.monotonic()) > 0:
            ready = native.readable(sources, min(left, 0.5))
            if output in ready and not self._read_output():
                sources.remove(output)
            if self._connection in ready:
                return self._connection.recv()
            if (
                not ready and self._child.process.poll() is not None
            ):  # a child of its holds the connection
                raise EOFError
        return None

    def _drain(self) -> None:
        """Take what a run printed just before it ended."""
        output = self._child.process.stdout
        assert output
        sources: list[Any] = [output]
        while native.readable(sources, 0) and self._read_output():
            pass

    def _read_output(self) -> bool:
        assert self._child.process.stdout
        chunk = os.read(self._child.process.stdout.fileno(), 2**16)
        self._printed += len(chunk)
        self._last_words = (self._last_words + chunk)[-_KEPT_OUTPUT:]
        if self._printed > MOST_OUTPUT:
            self.close()
            raise RunError(f"it printed more than {MOST_OUTPUT:,} bytes, and was killed")
        return bool(chunk)


def _hard_limit(task: Task) -> float:
    """The seconds on its clock after which a run is killed."""
    seconds, spec = task.limits.seconds, task.spec
    if seconds is None:
        return math.inf
    if spec.kind == "solver" and (spec.by_parts or spec.root):
        return last_moment_to_check(task)
    if spec.foreign:
        return seconds * 1.25 + task.overtime + (0 if spec.root else spec.options.get("grace", 2))
    return seconds * 1.25 + _LONGEST_PAUSE  # ours keep time, but must finish their first cover
