"""A Dask cluster: the connection to it, and tasks that outlast the workers that come and go."""

import queue
import time
import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from uscp.model.errors import InputError, notices

Tag = TypeVar("Tag")

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1.0
_MOST_SUBMISSIONS = 5  # Dask gives each of them up only after four lost workers


class Cluster:
    """An open connection to a Dask scheduler, which the caller closes."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: install uscp with its [dask] extra") from None
        try:
            self.client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:  # a malformed address fails in many ways
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        if not self.client.nthreads():
            notices.warning("the cluster has no workers yet; the runs will wait for some")

    def close(self) -> None:
        self.client.close(timeout=1)


@dataclass
class _QueuedCall(Generic[Tag]):
    """One queued call of a function on the cluster, and how often it has been submitted."""

    tag: Tag
    function: Callable[..., Any]
    shared: Any
    arguments: tuple[Any, ...]
    submissions: int = 0


class ClusterTasks(Generic[Tag]):
    """A queue of calls to be made on a cluster, each known by a tag of the caller's.

    Dask blames every task that is assigned to a lost worker, started or not, and fails it after a
    few such losses. Under Slurm's time limit, workers end all the time. So only as many calls are
    in flight as the cluster has threads for, and a call that Dask fails is submitted again.
    """

    def __init__(self, cluster: Cluster, in_flight_per_core: int = 1) -> None:
        self._client, self._in_flight_per_core = cluster.client, in_flight_per_core
        self._waiting: deque[_QueuedCall[Tag]] = deque()
        self._in_flight: dict[Any, _QueuedCall[Tag]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._placed: dict[int, tuple[Any, Any]] = {}
        self._counted_at = 0.0
        self.cores = 1
        self._recount()

    def has_room(self) -> bool:
        """Return whether one more call would be sent to the cluster at once, and not be queued."""
        return len(self._in_flight) + len(self._waiting) < self._in_flight_per_core * self.cores

    def submit(self, tag: Tag, function: Callable[..., Any], shared: Any, *arguments: Any) -> None:
        """Queue the call `function(shared, *arguments)` under a tag.

        `shared` is an object that many calls use, such as an instance, and is sent to the cluster
        only once.
        """
        self._waiting.append(_QueuedCall(tag, function, shared, arguments))

    def next_ended(self, timeout: float) -> tuple[Tag, Any] | None:
        """Return the tag and the result of a call that has ended, or None if none has yet.

        This waits at most `timeout` seconds. The result beside the tag is None if so many Dask
        workers died while they held the call that it must be what kills them.
        """
        from distributed import KilledWorker

        self._send_waiting()
        try:
            future = self._ended.get(timeout=timeout)
        except queue.Empty:
            return None
        call = self._in_flight.pop(future)
        try:
            return call.tag, future.result()
        except KilledWorker:
            if call.submissions >= _MOST_SUBMISSIONS:
                return call.tag, None
            self._waiting.appendleft(call)
            return None
        finally:
            self._send_waiting()

    def cancel(self) -> None:
        """Forget every call. Dask cancels a task once its future is gone."""
        self._waiting.clear()
        self._in_flight.clear()

    def _recount(self) -> None:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self.cores = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()

    def _send_waiting(self) -> None:
        self._recount()
        while self._waiting and len(self._in_flight) < self._in_flight_per_core * self.cores:
            call = self._waiting.popleft()
            call.submissions += 1
            shared = self._future_of(call.shared)
            future = self._client.submit(call.function, shared, *call.arguments, pure=False)
            self._in_flight[future] = call
            future.add_done_callback(self._ended.put)

    def _future_of(self, shared: Any) -> Any:
        """Return a future of a shared object on the cluster.

        It is placed there as a task, which Dask repeats if its worker is lost, and not as a
        scattered copy.
        """
        if id(shared) not in self._placed or self._placed[id(shared)][1].status == "error":
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about the size of the task
                self._placed[id(shared)] = shared, self._client.submit(_held, shared, pure=False)
        return self._placed[id(shared)][1]


def cluster_failure(error: Exception, kept: str) -> str:
    """Return the message for a Dask cluster that failed with this error.

    `kept` names the results that are safe, as the subject of "... are kept".
    """
    return (
        f"the Dask cluster failed ({type(error).__name__}: {error}). {kept} are kept. "
        "Is it still up, with this version of uscp on each worker?"
    )


def _held(value: Any) -> Any:
    return value
