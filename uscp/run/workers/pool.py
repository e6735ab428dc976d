"""Pools of workers. The local pool keeps this machine's cores busy, and never overbooks them."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

from uscp.model.cover import CoverError
from uscp.model.instance import Instance
from uscp.proof.rules import ProofError
from uscp.run.records import Run, Task
from uscp.run.workers.recording import Recording
from uscp.run.workers.worker import HERE, OnProgress, ProcessWorker, ThreadWorker, runs_here

AnyWorker = ProcessWorker | ThreadWorker
_MOST_IDLE_KINDS = 6


class Pool(Protocol):
    """Something that makes runs: tasks are submitted, and finished runs come back in any order."""

    cores: int
    threads: int
    """The most cores that one run can be given."""

    def submit(self, task: Task, instance: Instance) -> None: ...

    def next_finished(self) -> Run: ...

    def salvage(self) -> list[Run]:
        """End all runs, and return those that had begun, with what they had found.

        Runs that have been handed out already may be among them, and a run may come twice.
        """

    def close(self) -> None: ...


class Workers:
    """Idle workers that are reused between runs, since starting one takes about a second."""

    def __init__(
        self, most_idle: int = _MOST_IDLE_KINDS, on_compiling: Callable[[], None] = lambda: None
    ) -> None:
        self._on_compiling = on_compiling
        self._most_idle, self._lock, self._closed = most_idle, threading.Lock(), False
        self._idle: list[tuple[str, AnyWorker]] = []
        self._busy: set[AnyWorker] = set()

    @contextmanager
    def borrow(self, process: str, folder: str | None = None) -> Iterator[AnyWorker]:
        """Lend an idle worker of the kind `process` for the block, or start one in `folder`.

        The kind is a name such as "numba". Runs share a worker only if they are of the same kind,
        since some libraries clash in one process.
        """
        with self._lock:
            found = next((pair for pair in reversed(self._idle) if pair[0] == process), None)
            if found:
                self._idle.remove(found)
                worker = found[1]
            elif process == HERE:
                worker = ThreadWorker(self._on_compiling)
            else:
                worker = ProcessWorker(self._on_compiling, process, folder)
            self._busy.add(worker)
            if self._closed:
                worker.cancel()
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.discard(worker)
                if worker.alive and not worker.cancelled and not self._closed:
                    self._idle.append((process, worker))
                else:
                    worker.close()
                if len(self._idle) > self._most_idle:
                    self._idle.pop(0)[1].close()

    def run(self, task: Task, instance: Instance, on_progress: OnProgress | None = None) -> Run:
        """Make one run on a suitable worker, and return it when it is finished."""
        with self.borrow(HERE if runs_here(task) else task.process) as worker:
            return worker.run(task, instance, on_progress)

    def recordings(self) -> list[Recording]:
        """Return, for each run in progress, the `Recording` that collects what it has reported."""
        with self._lock:
            return [worker.recording for worker in self._busy if worker.recording]

    def cancel_running(self, key: str | None = None) -> None:
        """End the runs that are being made, or only the one with this `key`, from any thread.

        Further runs can still be made.
        """
        with self._lock:
            for worker in self._busy:
                if key is None or (worker.recording and worker.recording.run.key == key):
                    worker.cancel()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.cancel()
            while self._idle:
                self._idle.pop()[1].close()


class LocalPool:
    """A `Pool` on this machine. It starts a task once a core is free for each of its threads."""

    def __init__(
        self, cores: int, on_progress: OnProgress | None, on_compiling: Callable[[], None]
    ) -> None:
        self.cores = self.threads = self._free = cores
        self._on_progress, self._closed = on_progress, False
        self._workers = Workers(cores * _MOST_IDLE_KINDS, on_compiling)
        self._waiting: list[tuple[Task, Instance]] = []
        self._finished: queue.SimpleQueue[Run | Exception] = queue.SimpleQueue()
        self._latest: deque[Run] = deque(maxlen=cores)
        """The runs that finished last. Ctrl-C may strike while one is handed to the caller."""
        self._changed = threading.Condition()
        self._threads: list[threading.Thread] = []

    def submit(self, task: Task, instance: Instance) -> None:
        with self._changed:
            self._waiting.append((task, instance))
            self._changed.notify()
        if len(self._threads) < self.cores:
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()

    def next_finished(self) -> Run:
        # With a timeout, Ctrl-C is seen even if the signal went to another thread.
        while not (run := self.finished_within(0.2)):
            pass
        return run

    def finished_within(self, seconds: float) -> Run | None:
        """Return a run that has finished, or None if none does within these seconds."""
        try:
            result = self._finished.get(timeout=seconds)
        except queue.Empty:
            return None
        if isinstance(result, Exception):
            raise result
        return result

    def recordings(self) -> list[Recording]:
        """Return what each run in progress has reported so far, which is still unchecked."""
        return self._workers.recordings()

    def cancel_running(self, key: str | None = None) -> None:
        """End the runs that are being made, or only the one with this `key`, and stay open."""
        self._workers.cancel_running(key)

    def cancel(self) -> None:
        """End every run, from any thread. Runs that are still to come end as soon as they start."""
        self._workers.close()

    def is_timing(self) -> bool:
        """Return whether the clock of any run is running."""
        return any(recording.is_timing for recording in self._workers.recordings())

    def salvage(self) -> list[Run]:
        self.close()
        runs = list(self._latest)
        for recording in self._workers.recordings():  # such a run is compiling, or being checked
            recording.cut_short("cancelled")
            with suppress(CoverError, ProofError):
                runs.append(recording.checked())
        while not self._finished.empty():
            if isinstance(run := self._finished.get(), Run):
                runs.append(run)
        return runs

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._workers.close()
        for thread in self._threads:
            thread.join(0.3)

    def _serve(self) -> None:
        """Make one run after another on this thread, until the pool is closed."""
        while taken := self._take():
            task, instance = taken
            try:
                run = self._workers.run(task, instance, self._on_progress)
                self._latest.append(run)
                self._finished.put(run)
            except Exception as error:
                self._finished.put(error)
            with self._changed:
                self._free += task.threads
                self._changed.notify_all()

    def _take(self) -> tuple[Task, Instance] | None:
        """Wait for the first task that the free cores can serve, and return it.

        Return None if the pool is closed.
        """
        with self._changed:
            while not self._closed:
                if self._free:  # otherwise there is no need to look through a long queue
                    for place, (task, _) in enumerate(self._waiting):
                        if task.threads <= self._free:
                            self._free -= task.threads
                            return self._waiting.pop(place)
                self._changed.wait()
        return None
