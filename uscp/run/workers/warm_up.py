"""On a new machine, a second process compiles what the runs will need.

Beside runs that wait for their kernels, it works only while every run's clock stands still. Beside
a search that does not wait, it compiles the kernels that the search has had to put off.
"""

import subprocess
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from uscp.compiled.compiling import Kernel
from uscp.model.errors import notices
from uscp.model.instance import Instance
from uscp.run.records import Task
from uscp.run.workers import compiler
from uscp.system.processes import Connection, Interpreter, start_python

_LOOK_SECONDS = 0.005


class WarmUp:
    def __init__(self, cores: int, is_timing: Callable[[], bool]) -> None:
        self._cores, self._is_timing = cores, is_timing
        self._lock, self._begun, self._closed = threading.Lock(), False, threading.Event()
        self._expected: dict[tuple[str, bool], tuple[Task, Instance]] = {}
        self._child: Interpreter | None = None
        self._put_off: dict[tuple[str, str], dict[str, threading.Event]] = {}
        self._asked: deque[tuple[Kernel, threading.Event]] = deque()
        self._all_wait = False

    def expect(self, task: Task, instance: Instance) -> None:
        self._expected.setdefault((task.spec.label, instance.whole_costs is None), (task, instance))

    def begin(self) -> None:
        """From any thread, whenever a kernel is not in the cache."""
        with self._lock:
            if self._begun:
                return
            self._begun = True
            notices.info("Compiling for this machine. That is done once, and is not on any clock.")
            runs = list(self._expected.values())
            if self._cores > 1 and (pieces := compiler.pieces_for(runs)):
                silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                self._child, connection = start_python(compiler.__name__, **silent)
                self._all_wait = not any(task.compile_elsewhere for task, _ in runs)
                work = self._child, connection, deque(pieces)
                threading.Thread(target=self._attend, args=work, daemon=True).start()

    def compile_elsewhere(self, kernel: Kernel) -> threading.Event | None:
        """Once it meets a kernel that an earlier run has put off, a run waits for every kernel.

        Otherwise short runs would never fill the cache.
        """
        self.begin()
        with self._lock:
            name, signature = (kernel.module, kernel.name), str(kernel.signature)
            self._all_wait |= not self._child or (
                name not in self._put_off and kernel.mark.exists()
            )
            events = self._put_off.setdefault(name, {})
            if self._all_wait or (signature in events and events[signature].is_set()):
                return None
            if signature not in events:
                self._asked.append((kernel, events.setdefault(signature, threading.Event())))
                with suppress(OSError):
                    kernel.mark.touch()
            return events[signature]

    def close(self) -> None:
        with self._lock:
            self._begun = True
            self._closed.set()
            if self._child:
                self._child.kill()

    def _attend(
        self, child: Interpreter, connection: Connection, pieces: deque[compiler.Piece]
    ) -> None:
        """Hand the child one piece after another, those first that a search has asked for.

        Beside a search that does not wait, it stays free for those after its first piece.
        """
        ready, is_paused, handed = threading.Event(), False, False
        try:
            while not self._closed.is_set():
                if self._asked or (pieces and (self._all_wait or not handed)):
                    handed = True
                    piece, ready = (
                        self._asked.popleft()
                        if self._asked
                        else (pieces.popleft(), threading.Event())
                    )
                    connection.send(piece)
                    while not connection.poll(_LOOK_SECONDS):
                        if is_paused != (self._all_wait and self._is_timing()):
                            (child.resume if is_paused else child.pause)()
                            is_paused = not is_paused
                    connection.recv()
                    ready.set()
                else:
                    self._closed.wait(10 * _LOOK_SECONDS)
        except (EOFError, OSError):  # the child is gone, so each run compiles for itself
            with self._lock:
                self._all_wait = True
            for waiting in (ready, *(event for _, event in self._asked)):
                waiting.set()
        finally:
            connection.close()
