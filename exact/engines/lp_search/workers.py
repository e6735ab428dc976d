"""The workers that search a proof's subproblems: this machine's threads, or a Dask cluster."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Protocol

from uscp.exact.engines.lp_search.case import (
    CaseResult,
    CaseSearch,
    CaseTask,
    LpSearchProblem,
    search_case,
)
from uscp.kernels.source_digest import source_digest
from uscp.model.errors import RunError
from uscp.system.cluster import Cluster, ClusterTasks, cluster_failure

NextTask = Callable[[], CaseTask | None]
"""A function that hands out the next subproblem to search, or None if none is waiting now.

Any thread may call it.
"""

_SLICE_SECONDS, _GRACE_SECONDS = 0.04, 0.01


class CaseWorkers(Protocol):
    """A pool of workers that search cases (subproblems of a proof) on `cores` cores."""

    cores: int

    def work(self, next_task: NextTask) -> list[CaseResult]:
        """Search subproblems for some tens of milliseconds, and return those that ended.

        They come from `next_task`. Those that are still under way go on at the next call.
        """

    def close(self) -> None: ...


class ThreadWorkers:
    """Searches a proof's subproblems on the caller's thread, and a thread for each further core.

    The further threads go on briefly after `work` returns, while the caller does its bookkeeping.
    They pause if it stays away, as it does when the portfolio's other solvers have their turn.
    """

    def __init__(self, problem: LpSearchProblem, cores: int) -> None:
        self._problem, self.cores = problem, cores
        self._pool = ThreadPoolExecutor(cores)
        self._searches: list[CaseSearch | None] = [None] * cores
        self._futures: dict[int, Future[None]] = {}
        self._results: deque[CaseResult] = deque()
        self._threads_run_until = 0.0

    def work(self, next_task: NextTask) -> list[CaseResult]:
        until = time.perf_counter() + _SLICE_SECONDS
        self._threads_run_until = until + _GRACE_SECONDS
        for core in range(1, self.cores):
            if core not in self._futures or self._futures[core].done():
                if core in self._futures:
                    self._futures[core].result()  # raises whatever that thread raised
                self._futures[core] = self._pool.submit(
                    self._serve, core, next_task, lambda: self._threads_run_until
                )
        self._serve(0, next_task, lambda: until)
        if not self._results:
            busy = [future for future in self._futures.values() if not future.done()]
            wait(busy, max(0.0, until - time.perf_counter()), FIRST_COMPLETED)
        return [self._results.popleft() for _ in range(len(self._results))]

    def close(self) -> None:
        self._threads_run_until = 0.0
        self._pool.shutdown()

    def _serve(self, core: int, next_task: NextTask, until: Callable[[], float]) -> None:
        """Search subproblems for one core, until none waits or `time.perf_counter()` is `until()`.

        An unfinished search is kept for that core's next call.
        """
        while time.perf_counter() < until():
            if (search := self._searches[core]) is None:
                if (task := next_task()) is None:
                    return
                search = self._searches[core] = CaseSearch(self._problem, task)
            if not search.advance():
                self._results.append(search.result)
                self._searches[core] = None


class ClusterWorkers:
    """Searches a proof's subproblems on the workers of a Dask cluster.

    Each worker checks the proofs of its own. A subproblem is searched again if its worker is lost.
    """

    def __init__(self, problem: LpSearchProblem, cluster: Cluster) -> None:
        self._problem = problem
        self._tasks: ClusterTasks[CaseTask] = ClusterTasks(cluster, in_flight_per_core=3)
        self.cores = self._tasks.cores

    def work(self, next_task: NextTask) -> list[CaseResult]:
        results = []
        timeout = _SLICE_SECONDS / 2
        try:
            while self._tasks.has_room() and (task := next_task()):
                self._tasks.submit(
                    task, _search_on_worker, self._problem, task, source_digest(__name__)
                )
            while ended := self._tasks.next_ended(timeout):
                if ended[1] is None:
                    raise RunError("each worker that tried one of the cases died")
                results.append(ended[1])
                timeout = 0
        except Exception as error:
            raise RunError(cluster_failure(error, "With --work, the closed cases")) from None
        self.cores = self._tasks.cores
        return results

    def close(self) -> None:
        self._tasks.cancel()


def _search_on_worker(problem: LpSearchProblem, task: CaseTask, sender_digest: str) -> CaseResult:
    """Search one subproblem on a cluster's worker. Raise `RunError` if its uscp code differs.

    `sender_digest` is the `source_digest` of this module on the machine that sent the task.
    """
    if sender_digest != source_digest(__name__):
        raise RunError("a worker has another version of uscp")
    return search_case(problem, task)
