"""The worker process: it makes one run at a time, and tells its parent of each improvement.

The messages, in order: `("clock", seconds, running)` whenever the clock starts or stops;
`("cover", seconds, cover)` and `("bound", bound, proof, source)`; then
`("done", seconds, outcome)` or `("failed", seconds, reason)`.
"""

import importlib
import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from uscp.compiled.source_digest import source_digest
from uscp.model.cover import CoverError, as_cover, checked, objective
from uscp.model.errors import InputError, RunError
from uscp.model.instance import Instance
from uscp.model.run import Budget, Clock, Outcome
from uscp.proof.rules import Proof
from uscp.study.records import Task


def main(descriptor: int) -> None:
    threading.Thread(target=_follow_parent, args=[os.getppid()], daemon=True).start()
    connection, lock = Connection(descriptor), threading.Lock()

    def send(*message: object) -> None:
        with lock:  # solvers call back from threads of their own
            connection.send(message)

    instance = None
    while True:
        try:
            task, fresh = connection.recv()
        except EOFError:
            return
        instance = fresh or instance
        assert instance is not None
        _Attempt(task, instance, send).make()


def _follow_parent(parent: int) -> None:
    """Where no signal comes when the parent dies, notice that the parent has gone."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os.killpg(0, signal.SIGKILL)


class _Attempt:
    def __init__(self, task: Task, instance: Instance, send: Callable[..., None]) -> None:
        self.task, self.instance, self.send = task, instance, send
        self.clock = Clock()
        self.size, self.bound, self.proven = math.inf, 0, 0
        self.wrong: CoverError | None = None

    def make(self) -> None:
        task = self.task
        try:
            start = self._load()
            self.clock = Clock(lambda seconds, running: self.send("clock", seconds, running))
            budget = Budget(
                **asdict(task.limits),
                upper_bound=task.upper_bound,
                threads=task.threads,
                with_proof=task.with_proof,
                clock=self.clock,
            )
            with _paused_while_compiling(self.clock):
                self.send("clock", 0.0, True)
                result = start(budget)
            seconds = self.clock.elapsed()
            outcome = result if isinstance(result, Outcome) else Outcome(result)
            if self.wrong:  # the method caught the error that its wrong cover raised
                raise self.wrong
            if task.spec.foreign and outcome.cover is not None:
                outcome = replace(outcome, cover=checked(self.instance, outcome.cover))
            self.report(outcome.cover, bound=outcome.bound, at=seconds)
            self.send("done", seconds, replace(outcome, cover=None))
        except (CoverError, RunError, InputError) as error:
            self.send("failed", self.clock.elapsed(), str(error))
        except SystemExit as error:
            self.send(
                "failed",
                self.clock.elapsed(),
                f"it exited the process, with sys.exit({error.code!r})",
            )
        except Exception as error:
            self.send("failed", self.clock.elapsed(), _describe(error))

    def report(
        self,
        cover: Any = None,
        *,
        bound: int | None = None,
        proof: Proof | None = None,
        source: str | None = None,
        at: float | None = None,
    ) -> None:
        seconds = self.clock.elapsed() if at is None else at
        if cover is not None:
            self._report_cover(cover, seconds)
        if bound is not None and self.task.spec.kind == "solver":
            if not (self.task.with_proof and proof and proof.bound > self.proven):
                proof = None
            if proof or bound > self.bound:
                self.bound = max(self.bound, bound)
                self.proven = proof.bound if proof else self.proven
                self.send("bound", int(self.bound), proof, source)

    def _report_cover(self, choice: Any, seconds: float) -> None:
        try:
            cover = as_cover(self.instance, choice)
            if (size := objective(self.instance, cover)) >= self.size:
                return
            if self.task.spec.foreign:
                with self.clock.paused():
                    checked(self.instance, cover)
        except CoverError as error:
            self.wrong = error
            raise
        self.size = size
        self.send("cover", seconds, cover)

    def _load(self) -> Callable[[Budget], Any]:
        spec, given = self.task.spec, (self.task.seed, self.report)
        if spec.root:
            from uscp.study.own import function as user

            function = user.load_function(spec)
            return lambda budget: user.call(function, self.instance, budget, *given, spec.options)
        module, _, name = str(spec.function).partition(":")
        if not spec.code.startswith(source_digest(module)):
            raise RunError(
                "this worker has another version of uscp than the study was planned with"
            )
        function = getattr(importlib.import_module(module), name)
        if spec.by_parts:
            from uscp.exact.by_parts import solve_by_parts

            function = partial(solve_by_parts, function)
        return lambda budget: function(self.instance, budget, *given, **spec.options)


def _paused_while_compiling(clock: Clock) -> AbstractContextManager[object]:
    """Stop the clock while numba compiles a function or loads one from its cache."""
    if "numba" not in sys.modules:
        return nullcontext()
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            clock.pause()

        def on_end(self, _: object) -> None:
            clock.resume()

    return event.install_listener("numba:compiler_lock", Listener())


def _describe(error: Exception) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"{type(error).__name__}: {str(error)[:500]} "
        f"({Path(place.filename).name}, line {place.lineno})"
    )
