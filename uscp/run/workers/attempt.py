"""One run of a method or solver, which tells of each improvement as it is found.

The worker process: it makes one run at a time, and sends its messages to its parent.

An exception in a run, as a reason of one line and as a traceback.
"""

import importlib
import math
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from uscp.kernels.compiling import CompileWatcher, watching
from uscp.model.cover import CoverError, as_cover, checked_positions, objective
from uscp.model.errors import InputError, RunError
from uscp.model.instance import Instance
from uscp.model.messages import (
    ClockSwitched,
    Compiling,
    Failed,
    Finished,
    Forecast,
    FoundBound,
    FoundCover,
    Send,
)
from uscp.model.options import parameters
from uscp.model.run import Budget, Clock, Outcome
from uscp.proof.rules import Proof, is_kept
from uscp.run.provenance import ImportLog
from uscp.run.records import Task
from uscp.run.workers.checking import is_worth_proving, seconds_to_check, seconds_to_reserve
from uscp.system.child import Parent

_OURS = str(Path(__file__).parents[2])
_MOST_FRAMES, _MOST_CHARACTERS = 30, 8000


def reason_for(error: BaseException) -> str:
    if isinstance(error, CoverError | RunError | InputError):
        return str(error)
    if isinstance(error, SystemExit):
        return f"it exited the process, with sys.exit({error.code!r})"
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"{type(error).__name__}: {str(error)[:500]} "
        f"({Path(place.filename).name}, line {place.lineno})"
    )


def traceback_of(error: BaseException) -> str | None:
    """From the first frame that is not the worker's. A refusal of our own has none."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith(_OURS + os.sep):
        frames = frames.tb_next
    if frames is None:
        if isinstance(error, CoverError | RunError | InputError):
            return None
        frames = error.__traceback__
    lines = traceback.format_exception(type(error), error, frames, limit=-_MOST_FRAMES)
    return "".join(line[:2000] for line in lines)[-_MOST_CHARACTERS:]


_loaded: dict[str, Callable[..., Any]] = {}
"""The user's function in this worker, by the digest of its code."""


class Attempt:
    def __init__(
        self,
        task: Task,
        instance: Instance,
        send: Send,
        imports: ImportLog | None = None,
        cancelled: threading.Event | None = None,
    ) -> None:
        self.task, self.instance, self.send = task, instance, send
        self.imports, self.cancelled = imports or ImportLog(send), cancelled
        self.clock, self.hooks = Clock(), ExitStack()
        self.size, self.bound = math.inf, 0
        self.proven = dict.fromkeys([True, False], -1 if instance.cost_unit else 0)
        """The bound of the best proof that is kept, and of the best that is not."""
        self.checking: dict[bool, float] = {}
        """The seconds that checking each of those two is expected to take."""
        self.seconds_left: float | None = None
        self.wrong: CoverError | None = None
        self.watches_numba = False
        self.iterations: int | None = None
        self.facts: dict[str, Any] = {}
        self._cpu_seconds = 0.0
        self.with_proof = is_worth_proving(task, instance)

    def make(self) -> Finished | Failed:
        """Make the run, and return the message that says how it ended."""
        try:
            with self.hooks:
                seconds, outcome = self._run()
            self._log_imports()
            ending: Finished | Failed = Finished(seconds, replace(outcome, cover=None), self.facts)
        except (Exception, SystemExit) as error:
            ending = Failed(self.clock.elapsed(), reason_for(error), traceback_of(error))
        if sys.__stdout__ and not sys.__stdout__.closed:
            sys.__stdout__.flush()
        return ending

    def _run(self) -> tuple[float, Outcome]:
        task = self.task
        start = self._load_own() if task.spec.root else self._load_built_in()
        if task.spec.root:
            self._watch_numba()
        self._log_imports()
        self.clock = Clock(self._switched)
        self.hooks.enter_context(
            watching(CompileWatcher(self.clock.paused, lambda: self.send(Compiling())))
        )
        budget = Budget(
            **asdict(task.limits),
            upper_bound=task.upper_bound,
            threads=task.threads,
            with_proof=self.with_proof,
            clock=self.clock,
            cancelled=self.cancelled,
        )
        if task.resources:
            from uscp.exact.resources import SolverBudget

            budget = SolverBudget(**vars(budget), resources=task.resources)
        self._switched(0.0, True)
        result = start(budget)
        seconds = self.clock.elapsed()
        if task.in_study:  # such a run has its process to itself
            self.facts["cpu_seconds"] = round(self._cpu_seconds + _processor_seconds(), 4)
        is_ours = isinstance(result, Outcome)
        outcome = result if is_ours else Outcome(result, iterations=self.iterations)
        if self.wrong:  # the method caught the error that its wrong cover raised
            raise self.wrong
        if task.spec.foreign and outcome.cover is not None:
            outcome = replace(outcome, cover=checked_positions(self.instance, outcome.cover))
        self.report(outcome.cover, bound=outcome.bound, at=seconds)
        return seconds, outcome

    def _switched(self, seconds: float, running: bool) -> None:
        """Processor time counts only while the clock runs."""
        self.send(ClockSwitched(seconds, running))
        self._cpu_seconds += _processor_seconds() * (-1 if running else 1)

    def _note_parameters(self, function: Callable[..., Any]) -> None:
        if self.task.in_study and self.task.spec.kind == "method":
            values = {name: one.default for name, one in parameters(function).items()}
            if not self.task.spec.root:  # our methods then choose the value from the instance
                values = {name: "auto" if one is None else one for name, one in values.items()}
            self.facts["parameters"] = {
                name: _plain(value) for name, value in (values | self.task.spec.options).items()
            }

    def report(
        self,
        cover: Any = None,
        *,
        bound: int | None = None,
        proof: Proof | None = None,
        source: str | None = None,
        seconds_left: float | None = None,
        at: float | None = None,
    ) -> None:
        seconds = self.clock.elapsed() if at is None else at
        if cover is not None:
            self._report_cover(cover, seconds)
        if self.task.spec.kind != "solver":
            return
        if bound is not None:
            self._report_bound(bound, proof if self.with_proof else None, source)
        if seconds_left is not None:
            known = None if math.isnan(seconds_left) else float(seconds_left)
            if known != self.seconds_left:
                self.seconds_left = known
                self.send(Forecast(known))

    def _report_bound(self, bound: int, proof: Proof | None, source: str | None) -> None:
        if proof and proof.bound > self.proven[kept := is_kept(proof)]:
            self.proven[kept] = proof.bound
            self.checking[kept] = seconds_to_check(self.instance, proof)
            seconds = seconds_to_reserve(self.task, self.checking.values())
            self.clock.reserved = max(self.clock.reserved, seconds)
        else:
            proof = None
        if proof or bound > self.bound:
            self.bound = max(self.bound, bound)
            self._log_imports()
            self.send(FoundBound(int(self.bound), proof, source))

    def _report_own(self, cover: Any = None, *, iterations: Any = None, **bound: Any) -> None:
        """What a user's function is given, which cannot choose its time."""
        from uscp.run.own.function import listed_if_lazy

        if iterations is not None:
            if not isinstance(iterations, Integral) or not 0 <= int(iterations) < 2**63:
                raise ValueError(
                    f"iterations must be a whole number of at least 0, not {iterations!r}"
                )
            self.iterations = int(iterations)
        self.report(listed_if_lazy(cover), **bound, at=None)

    def _report_cover(self, choice: Any, seconds: float) -> None:
        try:
            cover = as_cover(self.instance, choice)
        except CoverError:
            cover = None
        if cover is not None and objective(self.instance, cover) >= self.size:
            return
        if cover is None or self.task.spec.foreign:
            with self.clock.paused():
                try:
                    cover = checked_positions(self.instance, choice)
                except CoverError as error:
                    self.wrong = error
                    raise
        self.size = objective(self.instance, cover)
        self._log_imports()  # now, since the run may be killed and still be scored
        self.send(FoundCover(seconds, cover))

    def _log_imports(self) -> None:
        if self.task.in_study and self.imports.is_behind():
            with self.clock.paused():
                self.imports.update()

    def _load_own(self) -> Callable[[Budget], Any]:
        from uscp.run.own import function as user
        from uscp.run.own.sources import watching_imports

        spec, seed = self.task.spec, self.task.seed
        root = user.unpacked(spec)
        self.imports.root = str(root)
        pinned = {str(root / name): text for name, text in spec.sources.items()}
        self.hooks.enter_context(watching_imports(pinned, self.imports.read, self._importing))
        if spec.code not in _loaded:
            _loaded[spec.code] = user.load_function(spec, root, seed)
        function = _loaded[spec.code]
        self._note_parameters(function)
        return lambda budget: user.call(
            function, self.instance, budget, seed, self._report_own, spec.options
        )

    @contextmanager
    def _importing(self, library: str) -> Iterator[None]:
        with self.clock.paused():
            yield
            if library == "numba":
                from uscp.kernels.numba_internals import seed_numba

                seed_numba(self.task.seed)
                self._watch_numba()

    def _load_built_in(self) -> Callable[[Budget], Any]:
        spec = self.task.spec
        module, _, name = str(spec.function).partition(":")
        function = getattr(importlib.import_module(module), name)
        self._note_parameters(function)
        if spec.by_parts:
            from uscp.exact.by_parts import solve_by_parts

            function = partial(solve_by_parts, function)
        return lambda budget: function(
            self.instance, budget, self.task.seed, self.report, **spec.options
        )

    def _watch_numba(self) -> None:
        """Stop the clock while numba compiles a user's function or loads one from its cache."""
        if self.watches_numba or "numba" not in sys.modules:
            return
        from uscp.kernels.numba_internals import finish_starting_numba, pausing_while_compiling

        self.watches_numba = True
        finish_starting_numba()
        self.hooks.enter_context(pausing_while_compiling(lambda: self.clock))


def _processor_seconds() -> float:
    """Of this process, and of its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _plain(value: Any) -> Any:
    """A parameter's value as JSON can hold it. An object's own text may have its address."""
    if (
        value is None
        or type(value) in (bool, int, str)
        or (type(value) is float and math.isfinite(value))
    ):
        return value
    text = repr(value)
    return getattr(value, "__name__", type(value).__name__) if " at 0x" in text else text[:200]


class _ChildWorker:
    """What a worker's process keeps from one run to the next."""

    instance: Instance | None = None
    imports: ImportLog | None = None


def attempt_in_child(parent: Parent, task: Task, instance: Instance | None) -> Finished | Failed:
    """Make a run in a worker's process. If `instance` is None, it is that of the run before."""
    _ChildWorker.instance = instance or _ChildWorker.instance
    _ChildWorker.imports = _ChildWorker.imports or ImportLog(parent.send)
    assert _ChildWorker.instance is not None
    return Attempt(task, _ChildWorker.instance, parent.send, _ChildWorker.imports).make()
