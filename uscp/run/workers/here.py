"""A worker that is no process: it runs our own kernels on the thread that calls it."""

import threading
from collections.abc import Callable

from uscp.model.cover import CoverError
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.proof.rules import ProofError
from uscp.run.records import Run, Task
from uscp.run.workers.attempt import Attempt
from uscp.run.workers.handle import OnProgress
from uscp.run.workers.messages import Compiling, Message
from uscp.run.workers.recording import Recording

HERE = "here"


def runs_here(task: Task) -> bool:
    """Foreign code must be killable, and a study's runs must not share an interpreter's lock."""
    return task.spec.process == "numba" and not task.spec.foreign and not task.in_study


class WorkerHere:
    def __init__(self, on_compiling: Callable[[], None]) -> None:
        self.alive, self._on_compiling = True, on_compiling
        self._cancelled = threading.Event()
        self.recording: Recording | None = None

    def run(self, task: Task, instance: Instance, on_progress: OnProgress | None = None) -> Run:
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
            Attempt(task, instance, send, cancelled=self._cancelled).make()
            return recording.checked()
        except (RunError, CoverError, ProofError) as error:
            return recording.failed(error)

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        """From any thread: the run finds that its time is up."""
        self._cancelled.set()

    def close(self) -> None:
        self.alive = False
