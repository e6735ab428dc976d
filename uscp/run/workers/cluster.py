"""A pool on a Dask cluster. Each of its threads makes runs just as a local core does.

Instances and the user's sources travel with the tasks, so no shared disk is needed.
"""

import os
from functools import cache

from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.run.provenance import Staleness
from uscp.run.records import Run, Task
from uscp.run.workers.pool import Workers
from uscp.system.cluster import Cluster, ClusterTasks, cluster_failure


class ClusterPool:
    """A `Pool` that makes its runs on a Dask cluster, with one core for each run."""

    threads = 1

    def __init__(self, address: str) -> None:
        self._cluster = Cluster(address)
        self._tasks: ClusterTasks[Task] = ClusterTasks(self._cluster)
        self.cores = self._tasks.cores
        self._staleness = Staleness()

    def submit(self, task: Task, instance: Instance) -> None:
        self._tasks.submit(task, _make_run, instance, task, os.getcwd())

    def next_finished(self) -> Run:
        try:
            while not (ended := self._tasks.next_ended(timeout=0.2)):
                pass
        except Exception as error:
            raise InputError(cluster_failure(error, "Finished runs")) from None
        task, run = ended
        if run is None:
            return Run(task.key, "failed", 0.0, error="each Dask worker that tried it died")
        if run.imports and not self._staleness.has_our_code(run.imports):
            reason = "its worker has another version of uscp than the study was planned with"
            return Run(task.key, "failed", 0.0, error=reason)
        return run

    def salvage(self) -> list[Run]:
        return []

    def close(self) -> None:
        self._cluster.close()


@cache
def _workers(folder: str) -> Workers:
    """Return the workers that a Dask worker keeps for the studies that are run from this folder."""
    return Workers()


def _make_run(instance: Instance, task: Task, folder: str) -> Run:
    """Make one run on a Dask worker, in a child process that starts in `folder` if it exists."""
    with _workers(folder).borrow(task.process, folder) as worker:
        return worker.run(task, instance)
