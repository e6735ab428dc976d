"""Drive a kernel in short slices, so that the clock and each improvement are seen in time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from uscp.model.cover import Cover
from uscp.model.run import Budget, Outcome, Report

_LONGEST_SLICE = 0.02
_SHORTEST_SLICE = 0.0005
_SHARED_SLICE = 0.002


class LocalSearch(Protocol):
    def advance(self, iterations: int, target: int) -> int:
        """Make up to this many iterations, and say how many. 0 means that none is left to try."""

    def size(self) -> int: ...

    def cover(self) -> Cover: ...


class SharingSearch(LocalSearch, Protocol):
    def offer(self, cover: Cover) -> None:
        """Tell it of a smaller cover that another search has found."""


@dataclass
class KernelSearch:
    """A kernel `(state, iterations, target)`, and its state, which has a `best`."""

    kernel: Callable[[Any, int, int], int]
    state: Any

    def advance(self, iterations: int, target: int) -> int:
        return self.kernel(self.state, iterations, max(1, target))  # no cover has fewer sets

    def size(self) -> int:
        return int(self.state.best.scalars.count)

    def cover(self) -> Cover:
        return np.flatnonzero(self.state.best.chosen).astype(np.int32)


def run_in_slices(search: LocalSearch, budget: Budget, report: Report) -> Outcome:
    """A slice lasts about a twentieth of the time so far, which bounds the error of each time."""
    done, made, length, reported = 0, 1, 4, -1
    while True:
        if search.size() != reported:
            cover, reported = search.cover(), search.size()
            report(cover)
        if stop := budget.stop(reported, done) or (None if made else "finished"):
            return Outcome(cover, iterations=done, stop=stop)
        if budget.iterations is not None:
            length = min(length, budget.iterations - done)
        began = budget.clock.elapsed()
        made = search.advance(length, budget.target or 0)
        done, elapsed = done + made, budget.clock.elapsed()
        wanted = min(max(elapsed / 20, _SHORTEST_SLICE), _LONGEST_SLICE, budget.remaining())
        length = _next_length(length, made, elapsed - began, wanted)


def in_slices(search: LocalSearch, target: Callable[[], int]) -> Iterator[None]:
    """For a search that takes turns with other work: yield after each short slice."""
    length = 4
    while True:
        began = time.perf_counter()
        if not (made := search.advance(length, target())):
            return
        length = _next_length(length, made, time.perf_counter() - began, _SHARED_SLICE)
        yield


def _next_length(length: int, made: int, seconds: float, wanted_seconds: float) -> int:
    return max(1, min(2 * length, int(made * wanted_seconds / max(seconds, 1e-7))))
