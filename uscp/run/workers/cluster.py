"""A pool on a Dask cluster. Each of its threads makes runs just as a local core does.

Instances and the user's sources travel with the tasks, so no shared disk is needed.
"""

import os
import queue
from functools import cache
from typing import Any

from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.run.imports import Staleness
from uscp.run.records import Run, Task
from uscp.run.workers.pool import Workers
from uscp.system.cluster import cluster_failure, connect, placed_on


class ClusterPool:
    threads = 1

    def __init__(self, address: str) -> None:
        self._client = connect(address)
        self.cores = max(1, sum(self._client.nthreads().values()))
        self._staleness = Staleness()
        self._instances: dict[int, Any] = {}
        self._pending: dict[Any, Task] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(self, task: Task, instance: Instance) -> None:
        if id(instance) not in self._instances:
            self._instances[id(instance)] = placed_on(self._client, instance)
        future = self._client.submit(
            _make_run, task, self._instances[id(instance)], os.getcwd(), pure=False
        )
        self._pending[future] = task
        future.add_done_callback(self._finished.put)

    def next_finished(self) -> Run:
        from distributed import KilledWorker

        while True:
            try:
                future = self._finished.get(timeout=0.2)
            except queue.Empty:
                continue
            task = self._pending.pop(future)
            try:
                run: Run = future.result()
            except KilledWorker:
                return Run(task.key, "failed", 0.0, error="each Dask worker that tried it died")
            except Exception as error:
                raise InputError(cluster_failure(error, "Finished runs")) from None
            if run.imports and not self._staleness.has_our_code(run.imports):
                reason = "its worker has another version of uscp than the study was planned with"
                return Run(task.key, "failed", 0.0, error=reason)
            return run

    def salvage(self) -> list[Run]:
        return []

    def close(self) -> None:
        self._client.close(timeout=1)


@cache
def _workers(folder: str) -> Workers:
    return Workers()


def _make_run(task: Task, instance: Instance, folder: str) -> Run:
    with _workers(folder).borrow(task.spec.process, folder) as worker:
        return worker.run(task, instance)
