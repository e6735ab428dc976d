"""Make a series of runs of one user's function in one fork, where a fork for each costs too much.

Most of a fork's cost is in copying the pages that its first run touches. So for `uscp.score`, a
fork makes one run after another, and loads the user's modules anew for each. It ends with the
series, so nothing at all remains for the next function. It ends sooner if a run has left a thread
or a process, has changed its surroundings, or holds much memory.
"""

import os
import sys
import time
from contextlib import suppress
from dataclasses import replace

import psutil

from uscp.model.cover import CoverError
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.messages import Failed, Finished
from uscp.run.own.sources import forgetting_imports
from uscp.run.records import Run, Task
from uscp.run.workers.isolation import RunEnded, RunServer
from uscp.run.workers.pool import Workers
from uscp.run.workers.recording import Recording
from uscp.run.workers.worker import OnProgress, ProcessWorker
from uscp.system import forking
from uscp.system.child import Call, Parent, Returned

_SERIES = "series"
_MOST_GROWTH = 2**27  # bytes of a fork's memory
_SECONDS_TO_END = 10.0


class SeriesWorkers(Workers):
    """A stock of workers for one thread, whose runs of users' functions share a fork.

    Call `end_series` after each function's last run. Where processes cannot fork, it is a plain
    `Workers`.
    """

    def run(self, task: Task, instance: Instance, on_progress: OnProgress | None = None) -> Run:
        if not (task.is_isolated and forking.HAS_FORK):
            return super().run(task, instance, on_progress)
        with self._lock:
            if _SERIES not in dict(self._idle):
                self._idle.append((_SERIES, _SeriesWorker(self._on_compiling, _SERIES)))
        with self.borrow(_SERIES) as worker:
            return worker.run(task, instance, on_progress)

    def end_series(self) -> None:
        """End the fork, and every process that its runs have started."""
        with self._lock:
            is_open = _SERIES in dict(self._idle)
        if is_open:
            with self.borrow(_SERIES) as worker:
                if isinstance(worker, _SeriesWorker):  # unless another thread has just closed it
                    worker.end_series()


class _SeriesWorker(ProcessWorker):
    """A child process whose fork makes runs until `end_series`."""

    def run(self, task: Task, instance: Instance, on_progress: OnProgress | None = None) -> Run:
        recording = self.recording = Recording(task, instance)
        self._child.call(_run_in_series, task, instance)  # anew, as a run may have changed its copy
        try:
            if not self._follow(task, recording, on_progress):
                self._cut_short(task, recording)
            run = recording.checked()
        except (RunError, CoverError) as error:
            run = recording.failed(error)
        return replace(run, output=self._child.output.decode(errors="replace") or None)

    def end_series(self) -> None:
        self.recording = None
        self._child.call(_end_series)
        with suppress(RunError):
            if isinstance(self._child.receive(_SECONDS_TO_END), Returned):
                return
        self.close()


class _SeriesServer(RunServer):
    """The state that a worker's process keeps from one series of runs to the next."""

    def __init__(self, parent: Parent) -> None:
        super().__init__(parent)
        self._parent = parent

    def serve(self, task: Task, instance: Instance) -> RunEnded | None:
        """Make this run in a fork, which then answers the parent's further calls in our place.

        Return the answer to the last call that the fork has read: the end of a run after which it
        was unfit for another, or None for the end of the series.
        """
        self._preload()
        if forking.has_threads():
            return RunEnded(self._attempt(task, instance)[0], is_reusable=False)
        ending, self._to_preload = forking.call_in_fork(lambda: self._series(task, instance))
        deadline = time.monotonic() + _SECONDS_TO_END / 2
        while forking.has_orphans() and time.monotonic() < deadline:
            for orphan in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    orphan.kill()
        self._empty_scratch()
        return ending and RunEnded(ending, is_reusable=not forking.has_orphans())

    def _series(self, task: Task, instance: Instance) -> tuple[Finished | Failed | None, list[str]]:
        """Make runs in the fork. Return the last one's ending, unless sent, and their imports."""
        process, path, at_start = psutil.Process(), sys.path.copy(), _surroundings()
        most_memory = process.memory_info().rss + _MOST_GROWTH
        imported: dict[str, None] = {}
        while True:
            with forgetting_imports():
                ending, names = self._attempt(task, instance)
            imported |= dict.fromkeys(names)
            sys.path[:] = path
            if (
                os.getpid() != process.pid  # the function has forked, and this is its copy
                or forking.has_threads()
                or forking.has_orphans()
                or _surroundings() != at_start
                or process.memory_info().rss > most_memory
            ):
                return ending, list(imported)
            self._empty_scratch()
            call: Call = self._parent.ask(Returned(RunEnded(ending)))
            if call.function is _end_series:
                return None, list(imported)
            task, instance = call.arguments


def _surroundings() -> object:
    """Return the state of this process that a function commonly changes, outside its modules."""
    with suppress(OSError):  # the function may have removed its working folder
        streams = sys.stdin, sys.stdout, sys.stderr
        return os.getcwd(), dict(os.environ), streams, sys.getrecursionlimit()
    return None


_servers: dict[Parent, _SeriesServer] = {}


def _run_in_series(parent: Parent, task: Task, instance: Instance) -> RunEnded | None:
    """Begin a series with this run. While its fork lasts, the fork reads such calls instead."""
    if parent not in _servers:
        _servers[parent] = _SeriesServer(parent)
    return _servers[parent].serve(task, instance)


def _end_series(parent: Parent) -> None:
    """Do nothing, since no series is open. A fork that reads this call ends."""
