"""A pool on a Dask cluster. Each of its threads makes runs just as a local core does.

Instances and the user's sources travel with the tasks, so no shared disk is needed.
"""

import os
import queue
import warnings
from functools import cache
from typing import Any

from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.run.imports import Staleness
from uscp.run.records import Run, Task
from uscp.run.workers.pool import Workers

_CONNECT_SECONDS = 10


class ClusterPool:
    threads = 1

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: install uscp with its [dask] extra") from None
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:  # a malformed address fails in many ways
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self.cores = max(1, sum(self._client.nthreads().values()))
        if not self._client.nthreads():
            notices.warning("the cluster has no workers yet; the runs will wait for some")
        self._staleness = Staleness()
        self._instances: dict[int, Any] = {}
        self._pending: dict[Any, Task] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(self, task: Task, instance: Instance) -> None:
        if id(instance) not in self._instances:
            # Not scattered: the scheduler must be able to replace a copy that dies with its worker.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about the size of the task
                self._instances[id(instance)] = self._client.submit(_held, instance, pure=False)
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
                raise InputError(
                    f"the Dask cluster failed ({type(error).__name__}: "
                    f"{error}). Finished runs are kept. "
                    "Is it still up, with this version of uscp on each worker?"
                ) from None
            if run.imports and not self._staleness.has_our_code(run.imports):
                reason = "its worker has another version of uscp than the study was planned with"
                return Run(task.key, "failed", 0.0, error=reason)
            return run

    def salvage(self) -> list[Run]:
        return []

    def close(self) -> None:
        self._client.close(timeout=1)


def _held(instance: Instance) -> Instance:
    return instance


@cache
def _workers(folder: str) -> Workers:
    return Workers()


def _make_run(task: Task, instance: Instance, folder: str) -> Run:
    with _workers(folder).borrow(task.spec.process, folder) as worker:
        return worker.run(task, instance)
