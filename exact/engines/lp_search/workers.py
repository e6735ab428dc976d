"""Who searches the cases: this machine's cores, or the workers of a Dask cluster."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Protocol

from uscp.exact.engines.lp_search.case import CaseResult, CaseSearch, CaseTask, Problem, search_case
from uscp.kernels.source_digest import source_digest
from uscp.model.errors import RunError
from uscp.system.cluster import Cluster, ClusterTasks, cluster_failure

NextOrder = Callable[[], CaseTask | None]
"""Any thread may ask. None means that no case is waiting now."""

_SLICE_SECONDS, _GRACE_SECONDS = 0.04, 0.01


class CaseWorkers(Protocol):
    cores: int

    def work(self, next_order: NextOrder) -> list[CaseResult]:
        """Work for some tens of milliseconds, and give the cases that have ended."""

    def close(self) -> None: ...


class ThreadWorkers:
    """The caller's thread, and helpers. These go on while the caller does its bookkeeping, and
    pause if it stays away, as it does when other engines have their turn.
    """

    def __init__(self, problem: Problem, cores: int) -> None:
        self._problem, self.cores, self._pool = problem, cores, ThreadPoolExecutor(cores)
        self._searches: list[CaseSearch | None] = [None] * cores
        self._helpers: dict[int, Future[None]] = {}
        self._results: deque[CaseResult] = deque()
        self._helping_until = 0.0

    def work(self, next_order: NextOrder) -> list[CaseResult]:
        until = time.perf_counter() + _SLICE_SECONDS
        self._helping_until = until + _GRACE_SECONDS
        for core in range(1, self.cores):
            if core not in self._helpers or self._helpers[core].done():
                if core in self._helpers:
                    self._helpers[core].result()  # which raises what the helper raised
                task = core, next_order, lambda: self._helping_until
                self._helpers[core] = self._pool.submit(self._serve, *task)
        self._serve(0, next_order, lambda: until)
        if not self._results:
            busy = [helper for helper in self._helpers.values() if not helper.done()]
            wait(busy, max(0.0, until - time.perf_counter()), FIRST_COMPLETED)
        return [self._results.popleft() for _ in range(len(self._results))]

    def close(self) -> None:
        self._helping_until = 0.0
        self._pool.shutdown()

    def _serve(self, core: int, next_order: NextOrder, until: Callable[[], float]) -> None:
        while time.perf_counter() < until():
            if (search := self._searches[core]) is None:
                if (order := next_order()) is None:
                    return
                search = self._searches[core] = CaseSearch(self._problem, order)
            if not search.advance():
                self._results.append(search.result)
                self._searches[core] = None


class ClusterWorkers:
    """Each worker checks its own cases. A case is searched again if its worker is lost."""

    def __init__(self, problem: Problem, cluster: Cluster) -> None:
        self._problem = problem
        self._tasks: ClusterTasks[CaseTask] = ClusterTasks(cluster, in_flight_per_core=3)
        self.cores = self._tasks.cores

    def work(self, next_order: NextOrder) -> list[CaseResult]:
        results, timeout = [], _SLICE_SECONDS / 2
        try:
            while self._tasks.has_room() and (order := next_order()):
                self._tasks.submit(
                    order, _search_there, self._problem, order, source_digest(__name__)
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


def _search_there(problem: Problem, order: CaseTask, code: str) -> CaseResult:
    if code != source_digest(__name__):
        raise RunError("a worker has another version of uscp")
    return search_case(problem, order)
