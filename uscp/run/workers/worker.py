"""Workers, each of which makes one run at a time: in a child process, or on the calling thread."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from uscp.model.cover import CoverError
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.messages import ClockSwitched, Compiling, Imported, Message
from uscp.proof.rules import ProofError
from uscp.run.provenance import record_of
from uscp.run.records import Imports, Run, Task
from uscp.run.workers.attempt import Attempt
from uscp.run.workers.checking import last_moment_to_check
from uscp.run.workers.head_start import worker_process
from uscp.run.workers.isolation import run_in_child
from uscp.run.workers.recording import Recording
from uscp.system.child import ChildDied, Raised, Returned

OnProgress = Callable[[Run], None]
"""A function that is shown an unfinished run each time that the run has reported something."""
HERE = "here"
"""The name under which a pool keeps the workers that run on a thread of this process."""

_KEPT_IMPORTS = 16
_LONGEST_PAUSE = 600.0  # seconds for which a run's clock may stand still


def runs_here(task: Task) -> bool:
    """Whether the task can run on a thread of this process, and needs no child process.

    A user's code cannot, since it must be killable. Nor can the runs of a study, whose timing would
    suffer from sharing the GIL.
    """
    return task.spec.process == "numba" and not task.spec.foreign and not task.in_study


class ProcessWorker:
    """A child process that makes runs. It is killed if a run overstays its deadline."""

    def __init__(
        self, on_compiling: Callable[[], None], kind: str, folder: str | None = None
    ) -> None:
        self._on_compiling = on_compiling
        self.cancelled = False
        self.recording: Recording | None = None
        self._instance: Instance | None = None
        self._imports: Imports | None = None
        self._recent_imports: deque[tuple[Imported, Imports]] = deque(maxlen=_KEPT_IMPORTS)
        self._child = worker_process(kind, folder)

    @property
    def alive(self) -> bool:
        return self._child.is_alive

    def run(self, task: Task, instance: Instance, on_progress: OnProgress | None = None) -> Run:
        """Make a run. Whatever goes wrong in it, the result is a `Run` that says so."""
        recording = self.recording = Recording(task, instance)
        held, self._instance = self._instance, instance
        if task.is_isolated:
            self._imports = None
        self._child.call(run_in_child, task, None if held is instance else instance)
        try:
            if not self._follow(task, recording, on_progress):
                self._cut_short(task, recording)
            run = recording.checked()
        except (RunError, CoverError, ProofError) as error:
            run = recording.failed(error)
        output = self._child.output.decode(errors="replace") or None
        return replace(run, imports=self._imports, output=output)

    def cancel(self) -> None:
        """End the current run from any thread. It keeps what it has reported."""
        self.cancelled = True
        self._child.abort()

    def close(self) -> None:
        self._child.close()

    def _follow(self, task: Task, recording: Recording, on_progress: OnProgress | None) -> bool:
        """Record the child's messages, and return whether the run came to its own end."""
        limit, deadline = _hard_limit(task), time.monotonic() + _LONGEST_PAUSE
        while message := self._receive(recording, deadline):
            match message:
                case ClockSwitched(seconds, running):
                    deadline = time.monotonic() + (limit - seconds if running else _LONGEST_PAUSE)
                case Compiling():
                    self._on_compiling()
                case Imported():
                    self._note_imports(message)
                case Returned(ended):
                    if not ended.is_reusable:
                        self.close()
                    recording.take(ended.ending)
                    return True
                case Raised(reason):
                    raise RunError(reason)
            recording.take(message)
            if on_progress:
                on_progress(recording.run)
        return False

    def _note_imports(self, message: Imported) -> None:
        """Record what the run has imported. Most runs repeat an earlier list, which is reused."""
        self._imports = next((old for told, old in self._recent_imports if told == message), None)
        if self._imports is None:
            self._imports = record_of(message)
            self._recent_imports.append((message, self._imports))

    def _receive(self, recording: Recording, deadline: float) -> Message | Returned | Raised | None:
        """Return the child process's next message, or None if the run is cancelled or out of time.

        `deadline` is a reading of `time.monotonic`.
        """
        try:
            return self._child.receive(deadline - time.monotonic())
        except ChildDied:
            recording.run.seconds = recording.elapsed()
            if self.cancelled:
                return None
            raise

    def _cut_short(self, task: Task, recording: Recording) -> None:
        """Kill a run that was cancelled or has overstayed, and note why it stopped."""
        run = recording.run
        run.seconds = recording.elapsed()
        self._child.drain_output()
        self.close()
        if self.cancelled:
            run.stop = "cancelled"
        elif task.spec.kind == "solver":
            run.stop = "deadline"
        elif run.cover is not None:
            run.stop = "deadline" if recording.in_time else "late"
        else:
            raise RunError(
                f"it was still running after {run.seconds:.1f} s, well past "
                "its budget, and was killed"
            )


class ThreadWorker:
    """A worker that runs built-in methods and solvers on the calling thread."""

    def __init__(self, on_compiling: Callable[[], None]) -> None:
        self.alive, self._on_compiling = True, on_compiling
        self._cancelled = threading.Event()
        self.recording: Recording | None = None

    def run(self, task: Task, instance: Instance, on_progress: OnProgress | None = None) -> Run:
        """Make a run. Whatever goes wrong in it, the result is a `Run` that says so."""
        recording = self.recording = Recording(task, instance)
        lock = threading.Lock()

        def send(message: Message) -> None:
            with lock:  # engines report from several threads
                if isinstance(message, Compiling):
                    self._on_compiling()
                recording.take(message)
                if on_progress:
                    on_progress(recording.run)

        try:
            send(Attempt(task, instance, send, cancelled=self._cancelled).make())
            return recording.checked()
        except (RunError, CoverError, ProofError) as error:
            return recording.failed(error)

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        """Ask the current run, from any thread, to stop as if its time were up."""
        self._cancelled.set()

    def close(self) -> None:
        self.alive = False


def _hard_limit(task: Task) -> float:
    """Return the seconds on a run's clock after which its process is killed."""
    seconds, spec = task.limits.seconds, task.spec
    if seconds is None:
        return math.inf
    if spec.kind == "solver" and (spec.by_parts or spec.root):
        return last_moment_to_check(task)
    if spec.foreign:
        return seconds * 1.25 + task.overtime + (0 if spec.root else spec.options.get("grace", 2))
    return seconds * 1.25 + _LONGEST_PAUSE  # ours keep time, but must finish their first cover
