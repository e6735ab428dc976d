"""The two ways in which an engine takes its turn: on a thread, or in a child process."""

import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from uscp.exact.interval import Interval, Steps
from uscp.model.cover import Cover, CoverError, checked, objective
from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.messages import FoundBound, FoundCover
from uscp.model.run import Budget
from uscp.system import processes
from uscp.system.child import Child, Parent, Raised, Returned
from uscp.system.native import native

_ASK_SECONDS = 0.02  # between two questions of a child about its interval
_LISTEN_SECONDS = 0.005  # another engine may close the interval meanwhile, so no wait is longer


class OnThread:
    """One of our own engines, run on the scheduler's thread. Its kernels release the GIL."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        self.uses_all_cores = False

    def run_until(self, deadline: float, is_over: Callable[[], bool]) -> bool:
        """Run the solver until `deadline` or `is_over()`, and return whether it has more to do.

        `deadline` is on `time.perf_counter`. The turn ends early if the solver wants another number
        of cores.
        """
        for wants_all in self._steps:
            changed, self.uses_all_cores = bool(wants_all) != self.uses_all_cores, bool(wants_all)
            if changed or is_over() or time.perf_counter() > deadline:
                return True
        return False

    def close(self) -> None:
        self._steps.close()


@dataclass(frozen=True)
class _AskInterval:
    """A child process's request to its parent for the present bounds and best cover."""


@dataclass(frozen=True)
class _IntervalNow:
    """The parent's answer to a child process: the present bounds and the best cover.

    The cover is None if there is none, or if the child has been sent it already.
    """

    lower: int
    upper: int
    cover: Cover | None


@dataclass(frozen=True)
class _ChildModules:
    """A child process's message that lists the source files it has imported.

    A study's stored result of the run depends on that code too.
    """

    files: dict[str, str]


class InChildProcess:
    """An engine or a solver of another library, run in a process that can be killed or lost.

    The process is stopped between its turns, so that it needs no pause of its own. A crash is a
    `RunError`, and a hang only wastes its turns.
    """

    uses_all_cores = False

    def __init__(
        self,
        interval: Interval,
        name: str,
        function: Callable[..., Any],
        seed: int,
        with_proof: bool,
    ) -> None:
        self._interval, self._name = interval, name
        self._sent_cover: Cover | None = None
        self.has_gained = False
        """Whether the solver has improved the bound or the cover in its last turn."""
        self._child = Child(f"portfolio-{name}")
        self._child.call(_run_in_child, function, interval.instance, seed, with_proof)

    def run_until(self, deadline: float, is_over: Callable[[], bool]) -> bool:
        """Run the solver until `deadline` or `is_over()`, and return whether it has more to do.

        `deadline` is on `time.perf_counter`. The solver's process is then paused.
        """
        self._child.resume()
        self.has_gained = False
        try:
            while not is_over() and (left := deadline - time.perf_counter()) > 0:
                message = self._child.receive(min(left, _LISTEN_SECONDS))
                if isinstance(message, Returned):
                    return False
                self._take(message)
            return True
        except CoverError as error:
            raise RunError(str(error)) from None
        finally:
            self._child.pause()

    def close(self) -> None:
        self._child.close()

    def _take(self, message: Any) -> None:
        interval = self._interval
        match message:
            case _AskInterval():
                sent, self._sent_cover = self._sent_cover, interval.cover
                new_cover = None if sent is self._sent_cover else self._sent_cover
                self._child.answer(_IntervalNow(interval.lower, interval.upper, new_cover))
            case _ChildModules(files):
                processes.of_children.update(files)
            case FoundCover(_, cover):
                cover = checked(interval.instance, cover)
                self.has_gained |= objective(interval.instance, cover) < interval.size
                interval.report(cover)
            case FoundBound(bound, proof):
                self.has_gained |= bound > interval.lower
                interval.report(bound=bound, proof=proof, source=self._name)
            case Raised(reason):
                raise RunError(reason)


def _run_in_child(
    parent: Parent, function: Callable[..., Any], instance: Instance, seed: int, with_proof: bool
) -> None:
    """Run a solver in a child process, and send the bounds and covers it finds to the parent.

    It starts from the parent's bounds and best cover. One that yields between slices of work is
    also kept up to date with them.
    """
    native.offer_as_first_to_lose_memory()
    is_catching_up, modules_told = False, 0

    def pass_on(cover: Any = None, *, bound: Any = None, proof: Any = None, **_: Any) -> None:
        nonlocal modules_told
        if is_catching_up:
            return
        if modules_told != processes.module_count():
            modules_told = processes.module_count()
            parent.send(_ChildModules(processes.module_files()))
        if cover is not None:
            parent.send(FoundCover(0.0, cover))
        parent.send(FoundBound(bound, proof, None))

    def catch_up() -> None:
        nonlocal is_catching_up
        now: _IntervalNow = parent.ask(_AskInterval())
        interval.cutoff, is_catching_up = now.upper, True
        interval.report(now.cover, bound=now.lower)
        is_catching_up = False

    interval = Interval(instance, on_change=pass_on)
    catch_up()
    if inspect.isgeneratorfunction(function):  # an engine, which follows the interval as it moves
        ask_at = 0.0
        for _ in function(interval, Budget(with_proof=with_proof), seed):
            if time.perf_counter() > ask_at:
                catch_up()
                ask_at = time.perf_counter() + _ASK_SECONDS
    else:  # a solver, which starts from the best cover and runs until it is killed
        outcome = function(instance, Budget(upper_bound=interval.upper), seed, interval.report)
        interval.report(outcome.cover, bound=outcome.bound)
