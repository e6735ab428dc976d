"""The worker's side of a run: load the method or solver, call it, and send each result."""

import importlib
import math
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sized
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from uscp.kernels.compiling import CompileWatcher, watching
from uscp.model.cover import (
    Cover,
    CoverError,
    as_cover,
    checked_positions,
    objective,
    without_vector,
)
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

_OURS = str(Path(__file__).parents[2])
_MOST_FRAMES, _MOST_CHARACTERS = 30, 8000


def reason_for(error: BaseException) -> str:
    """Return one line that says why a run failed with this exception."""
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
    """Return the exception's traceback, from the first frame of the user's code on.

    It is None for an error that we raised on purpose, whose message says it all.
    """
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
"""The user's functions that this worker process has loaded, by the digest of their code."""


class Attempt:
    """A run in progress, which calls the method or solver and passes improvements to `send`.

    The run ends early once `cancelled` is set.
    """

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
        """The highest lower bound for which a proof has been sent, for each of two kinds of proof.

        The key True is for proofs that are held whole in memory, and False for those that were
        checked as they were made and are not.
        """
        self.checking: dict[bool, float] = {}
        """The estimated seconds to check the best proof sent so far, for each kind of proof.

        The key says whether the proof is held whole in memory.
        """
        self.seconds_left: float | None = None
        self.wrong: CoverError | None = None
        self.watches_numba = False
        self.numba_folder: Path | None = None
        """The folder in which the machine code of a user's numba functions is kept between runs."""
        self.iterations: int | None = None
        self.facts: dict[str, Any] = {}
        self._cpu_seconds = 0.0
        self._warnings: tuple[str, ...] = ()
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
        """Load and call the method or solver, and return its seconds and its outcome."""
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
            outcome = replace(outcome, cover=self._checked(outcome.cover))
        outcome = replace(outcome, warnings=(*outcome.warnings, *self._warnings))
        self.report(outcome.cover, bound=outcome.bound, at=seconds)
        return seconds, outcome

    def _switched(self, seconds: float, running: bool) -> None:
        """Send word that the run's clock has started (`running`) or stopped, reading `seconds`.

        Processor time is counted only while the clock runs.
        """
        self.send(ClockSwitched(seconds, running))
        self._cpu_seconds += _processor_seconds() * (-1 if running else 1)

    def _note_parameters(self, function: Callable[..., Any]) -> None:
        """Record the value of each of the method's options, defaults included, for a report."""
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
        """Take a cover or bound from the running method or solver, and send it on if it is better.

        `source` names what found the bound, and `seconds_left` estimates the time to close the gap.
        `at` is when the cover was found, in seconds on the run's clock, and is now by default.
        """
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
        """Send a higher bound or a better proof, and set aside the time to check that proof."""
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
        """Take a report from a user's function, which may give `iterations` but not a time."""
        from uscp.run.own.function import listed_if_lazy

        if iterations is not None:
            if not isinstance(iterations, Integral) or not 0 <= int(iterations) < 2**63:
                raise ValueError(
                    f"iterations must be a whole number of at least 0, not {iterations!r}"
                )
            self.iterations = int(iterations)
        self.report(listed_if_lazy(cover), **bound, at=None)

    def _report_cover(self, choice: Any, seconds: float) -> None:
        """Send a cover if it is the best so far.

        A user's cover is checked first, with the clock stopped.
        """
        try:
            is_foreign = self.task.spec.foreign
            cover = as_cover(
                self.instance, without_vector(self.instance, choice) if is_foreign else choice
            )
        except CoverError:
            cover = None
        if cover is not None and objective(self.instance, cover) >= self.size:
            return
        if cover is None or self.task.spec.foreign:
            with self.clock.paused():
                try:
                    cover = self._checked(choice)
                except CoverError as error:
                    self.wrong = error
                    raise
        self.size = objective(self.instance, cover)
        self._log_imports()  # now, since the run may be killed and still be scored
        self.send(FoundCover(seconds, cover))

    def _checked(self, choice: Any) -> Cover:
        """Check a user's cover and return it, and note a warning if it names a set twice."""
        cover = checked_positions(self.instance, choice)
        if isinstance(choice, Sized) and len(without_vector(self.instance, choice)) > len(cover):
            self._warnings = ("its cover names a set more than once, and that set counts once",)
        return cover

    def _log_imports(self) -> None:
        """Send the parent process any newly imported modules, with the run's clock stopped."""
        if self.task.in_study and self.imports.is_behind():
            with self.clock.paused():
                self.imports.update()

    def _load_own(self) -> Callable[[Budget], Any]:
        """Load a user's function, and return a callable that runs it with a budget."""
        from uscp.run.own import function as user
        from uscp.run.own.sources import watching_imports

        spec, seed = self.task.spec, self.task.seed
        root = user.unpacked(spec)
        self.imports.root = str(root)
        pinned = {str(root / name): text for name, text in spec.sources.items()}
        self.hooks.enter_context(watching_imports(pinned, self.imports.read, self._importing))
        self._watch_numba()
        function = _loaded.get(spec.code) or user.load_function(spec, root, seed)
        if self.task.shares_process:
            _loaded[spec.code] = function
        self._note_parameters(function)
        return lambda budget: user.call(
            function, self.instance, budget, seed, self._report_own, spec.options
        )

    @contextmanager
    def _importing(self, library: str) -> Iterator[None]:
        """Stop the run's clock in the block, in which a user's method imports `library`.

        If that is numba, seed its generator, and have its compiling stop the clock from then on.
        """
        with self.clock.paused():
            yield
            if library == "numba":
                from uscp.kernels.numba_internals import seed_numba

                seed_numba(self.task.seed)
                self._watch_numba()

    def _load_built_in(self) -> Callable[[Budget], Any]:
        """Import one of our methods or solvers, and return a callable that takes a budget."""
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
        """Stop the clock while numba compiles a user's function or loads one from its cache.

        From then on, it also takes the code of such functions from earlier runs where it can.
        """
        if self.watches_numba or "numba" not in sys.modules:
            return
        from uscp.kernels import numba_internals

        self.watches_numba = True
        numba_internals.finish_starting_numba()
        self.hooks.enter_context(numba_internals.pausing_while_compiling(lambda: self.clock))
        if self.numba_folder:
            self.hooks.enter_context(
                numba_internals.sharing_code(self.numba_folder, self._code_key)
            )

    def _code_key(self, dispatcher: Any, signature: Any) -> str | None:
        """Return the key under which a user's numba function shares its code with other runs."""
        from uscp.run.own.numba_cache import key_of

        return key_of(dispatcher, signature, self.task.spec.code + self.imports.sources_digest())


def _processor_seconds() -> float:
    """Return the processor time used by this process and by its children that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _plain(value: Any) -> Any:
    """Return a parameter's value in a form that JSON can hold, and that is the same in every run.

    An object is given by its name if its `repr` has a memory address.
    """
    if (
        value is None
        or type(value) in (bool, int, str)
        or (type(value) is float and math.isfinite(value))
    ):
        return value
    text = repr(value)
    return getattr(value, "__name__", type(value).__name__) if " at 0x" in text else text[:200]
