"""On first use, a second process compiles the kernels that the runs will need.

Where the runs wait for their kernels, it works only while no run is being timed. Plain `solve` does
not wait: there it compiles the kernels that the portfolio has deferred.
"""

import gc
import importlib
import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace

import numpy as np

from uscp.exact import SOLVERS
from uscp.kernels.compiling import MissingKernel
from uscp.model.errors import notices
from uscp.model.instance import Instance, features_of
from uscp.run.records import Limits, Spec, Task
from uscp.run.specs import is_portfolio, method_spec, solver_spec
from uscp.run.workers.head_start import BUILT_IN, import_for, on_offer
from uscp.run.workers.worker import ThreadWorker
from uscp.system.child import Child, ChildDied, Parent


@dataclass(frozen=True)
class ToyRun:
    """A request for a short run on a small instance, which compiles the kernels that it uses."""

    spec: Spec
    with_costs: bool


@dataclass(frozen=True)
class FirstSearch:
    """A request to compile, of the local searches that suit `instance`, the quickest to compile."""

    instance: Instance


Piece = ToyRun | FirstSearch | MissingKernel
"""One request to the background process that compiles kernels before the runs need them."""
_MOST_NONZEROS_SENT = 2_000_000


def pieces_for(runs: list[tuple[Task, Instance]]) -> list[Piece]:
    """Return the requests that make a background process compile the kernels for these runs.

    Those for the last runs come first, since the first runs compile their own kernels meanwhile.
    """
    from uscp.exact.portfolio.solver import SMALL_NONZEROS

    pieces: list[Piece] = []
    for task, instance in reversed(runs):
        specs = [task.spec]
        if _begins_without_kernels(task) and instance.nonzeros > SMALL_NONZEROS:
            search = ToyRun(method_spec("weighting"), instance.whole_costs is not None)
            if instance.nonzeros > _MOST_NONZEROS_SENT:
                return [search]
            return [FirstSearch(instance), search]
        if is_portfolio(task.spec):  # branching is the first engine that a small part needs
            engines = sorted(SOLVERS, key=lambda name: name != "branch")
            specs = [solver_spec(name) for name in engines]
            specs.insert(1, method_spec("weighting"))
        pieces += [
            ToyRun(spec, instance.whole_costs is not None)
            for spec in specs
            if spec.process == "numba"
            and not spec.foreign
            and features_of(instance) <= {*spec.takes}
        ]
    return pieces


def _compile_in_child(_parent: Parent, piece: Piece) -> None:
    gc.disable()  # the compiler's garbage ends with this process
    compile_piece(piece)


def _begins_without_kernels(task: Task) -> bool:
    """Whether the task is a portfolio that starts to search while its engines are compiled."""
    return bool(task.resources and task.resources.compiler)


def compile_piece(piece: Piece) -> None:
    """Compile what one request asks for in this process, to get it into the cache on disk."""
    if isinstance(piece, MissingKernel):
        kernel = getattr(importlib.import_module(piece.module), piece.name)
        with suppress(AttributeError):  # one that is made on first use is compiled where it is used
            kernel.compile(piece.signature)
    elif isinstance(piece, FirstSearch):
        from uscp.heuristics.weighting.method import choose_searches

        cover = np.unique(piece.instance.cheapest_sets())
        searches = choose_searches(piece.instance, len(cover), 1, True)
        max(searches, key=lambda one: one.compiles_quickly).start(cover).advance(1, 0)
    else:
        ring = Instance.from_sets(
            [[n, (n + 1) % 23, (n + 3) % 23, (n + 7) % 23] for n in range(23)],
            costs=[10 + n % 3 for n in range(23)] if piece.with_costs else None,
        )
        whole = {"reduce": False} if piece.spec.by_parts else {}
        spec = replace(piece.spec, options=piece.spec.options | whole)
        ThreadWorker(lambda: None).run(Task(spec, "", 1, Limits(0.05)), ring)


_LOOK_SECONDS = 0.005


class CompileAhead:
    """Starts and directs the process that compiles kernels ahead of the runs.

    `is_timing` says whether any run's clock is running. With one core, no process is started.
    """

    def __init__(self, cores: int, is_timing: Callable[[], bool]) -> None:
        self._cores, self._is_timing = cores, is_timing
        self._lock, self._begun, self._closed = threading.Lock(), False, threading.Event()
        self._expected: dict[tuple[str, bool], tuple[Task, Instance]] = {}
        self._child: Child | None = None
        self._attendant: threading.Thread | None = None
        self._put_off: dict[tuple[str, str], dict[str, threading.Event]] = {}
        self._asked: deque[tuple[MissingKernel, threading.Event]] = deque()
        self._all_wait = False

    def expect(self, task: Task, instance: Instance) -> None:
        """Note a run that is to come, whose kernels may have to be compiled."""
        self._expected.setdefault((task.spec.label, instance.whole_costs is None), (task, instance))

    def begin(self) -> None:
        """Start the compiling process, once.

        Any thread calls this when it finds a kernel missing from the cache.
        """
        with self._lock:
            if self._begun:
                return
            self._begun = True
            notices.info("Compiling for this machine. This happens once for each algorithm.")
            runs = list(self._expected.values())
            if self._cores > 1 and (pieces := pieces_for(runs)):
                self._child = Child("compiler")
                self._all_wait = not any(_begins_without_kernels(task) for task, _ in runs)
                work = self._child, deque(pieces)
                self._attendant = threading.Thread(target=self._attend, args=work, daemon=True)
                self._attendant.start()

    def compile_elsewhere(self, kernel: MissingKernel) -> threading.Event | None:
        """Have a kernel compiled in the background, and return an event that marks its end.

        Return None if the caller is to compile it itself. That is so if there is no background
        process. It is also so once any kernel turns out to have been left to the background by an
        earlier command and to be missing still, or else short runs would never fill the cache.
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
        if self._child and self._attendant:
            self._child.abort()
            self._attendant.join()

    def _attend(self, child: Child, pieces: deque[Piece]) -> None:
        """Give the compiling process, `child`, one request after another, until this is closed.

        Kernels that a running search has asked for go before the planned `pieces`. If the search
        goes on during compiling, only the first of the `pieces` is sent, so that the child stays
        free for what the search asks for.
        """
        ready, is_first, workers = threading.Event(), True, ExitStack()
        try:
            self._start_solvers_workers(workers)
            while not self._closed.is_set():
                piece: Piece
                if self._asked:
                    piece, ready = self._asked.popleft()
                elif pieces and (self._all_wait or is_first):
                    piece, ready = pieces.popleft(), threading.Event()
                else:
                    self._closed.wait(10 * _LOOK_SECONDS)
                    continue
                is_first = False
                self._call(child, _compile_in_child, piece)
                ready.set()
        except ChildDied:  # each run then compiles for itself
            with self._lock:
                self._all_wait = True
            for waiting in (ready, *(event for _, event in self._asked)):
                waiting.set()
        finally:
            child.close()
            workers.close()

    def _start_solvers_workers(self, workers: ExitStack) -> None:
        """Start the workers of other libraries' solvers, if none of ours has to be compiled.

        The runs then compile only their methods, one kernel after another, so a core is idle.
        """
        specs = [task.spec for task, _ in self._expected.values() if task.spec.kind == "solver"]
        if all(spec.process != BUILT_IN for spec in specs):
            for kind in dict.fromkeys(spec.process for spec in specs):
                with ExitStack() as unfinished:
                    worker = unfinished.enter_context(closing(Child("worker", keeps_output=True)))
                    self._call(worker, import_for, kind)
                    unfinished.pop_all()
                workers.enter_context(on_offer(kind, worker))

    def _call(self, child: Child, function: Callable[..., None], argument: object) -> None:
        """Have the process `child` call a function, and wait until it is done or this is closed.

        Unless a search is meant to go on during compiling, the child is paused while any run's
        clock is running.
        """
        child.call(function, argument)
        is_paused = False
        while not child.receive(_LOOK_SECONDS) and not self._closed.is_set():
            if is_paused != (self._all_wait and self._is_timing()):
                (child.resume if is_paused else child.pause)()
                is_paused = not is_paused
        child.resume()
