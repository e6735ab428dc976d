"""On a new machine, compile on an idle core what the runs to come will need.

The process has the lowest priority, so it takes next to no time from a run.
"""

import subprocess
import threading
from collections.abc import Iterable

from uscp.model.errors import notices
from uscp.run.records import Task
from uscp.system.native import native
from uscp.system.processes import Connection, Interpreter, start_python


class WarmUp:
    def __init__(self, cores: int) -> None:
        self._cores, self._lock, self._begun = cores, threading.Lock(), False
        self._functions: set[str] = set()
        self._child: Interpreter | None = None

    def expect(self, tasks: Iterable[Task]) -> None:
        self._functions |= {
            str(task.spec.function).rpartition(":")[2] for task in tasks if not task.spec.foreign
        }

    def begin(self) -> None:
        """From any thread, whenever a kernel is not in the cache."""
        with self._lock:
            if self._begun:
                return
            self._begun = True
            notices.info("Compiling for this machine. That is done once, and is not on any clock.")
            if self._cores > 1 and self._functions & {"portfolio", "branch", "weighting"}:
                silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                self._child, connection = start_python(__name__, **silent)
                with connection:
                    connection.send(self._functions)

    def close(self) -> None:
        with self._lock:
            self._begun = True
            if self._child:
                self._child.kill()


def main(connection: Connection) -> None:
    """The slowest kernels first, which are also the last that a run comes to."""
    native.take_idle_time_only()
    functions = connection.recv()
    from uscp.exact.branch.small import solve_small
    from uscp.heuristics.weighting.method import weighting
    from uscp.model.instance import Instance
    from uscp.model.run import Budget

    ring = Instance.from_sets([[n, (n + 1) % 11, (n + 3) % 11] for n in range(11)])
    if functions & {"portfolio", "branch"}:
        solve_small(ring)
    if functions & {"portfolio", "weighting"}:
        weighting(ring, Budget(iterations=10**5), 1, lambda *_, **__: None, portfolio=False)
