"""The interface of a local search, and the loops that advance one in short *slices* of time.

A kernel does not read the clock or report covers. So it is called for a few milliseconds' worth of
iterations at a time, and Python does both between the calls.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from uscp.model.cover import Cover
from uscp.model.run import Budget, Outcome, Report

# The lengths of slices, in seconds.
_LONGEST_SLICE = 0.02
_SHORTEST_SLICE = 0.0005
_SHARED_SLICE = 0.002  # for a search that takes turns with other work


class LocalSearch(Protocol):
    """A search for covers that can be advanced a few iterations at a time, and keeps its best."""

    def advance(self, iterations: int, target: int) -> int:
        """Make up to this many iterations, and return how many were made.

        The search may stop once its best objective is at most `target`. A result of 0 means that it
        has nothing left to try.
        """

    def size(self) -> int:
        """Return the best objective so far: for unit costs the cover's size, and else its cost.

        Under a budget on the cost, it is the weight left uncovered.
        """

    def cover(self) -> Cover:
        """Return the best cover so far."""


class SharingSearch(LocalSearch, Protocol):
    """A local search that can also take over the covers that other searches find."""

    def offer(self, cover: Cover) -> None:
        """Give this search a cover that another search has found, which is better than its own."""


@dataclass
class KernelSearch:
    """The `LocalSearch` that a compiled kernel and its state make together."""

    kernel: Callable[[Any, int, int], int]
    """The compiled function `(state, iterations, target)` that advances the search.

    It returns how many iterations it made, and stops early once its best objective is at most
    `target`.
    """
    state: Any
    """The kernel's arrays. Their field `best` holds the best cover, as in `heuristics/state.py`."""

    def advance(self, iterations: int, target: int) -> int:
        return self.kernel(self.state, iterations, max(1, target))  # no cover has fewer sets

    def size(self) -> int:
        return int(self.state.best.scalars.count)

    def cover(self) -> Cover:
        return np.flatnonzero(self.state.best.chosen).astype(np.int32)


def run_in_slices(search: LocalSearch, budget: Budget, report: Report) -> Outcome:
    """Advance a search until the budget ends or the search does, and return its best cover.

    It runs in short slices of time. The first cover, and the best after each slice that improved
    it, go to `report`. A slice lasts about a twentieth of the time so far, which bounds the error
    in the time of each report.
    """
    done = 0  # iterations in all
    made = 1  # iterations in the last slice; 0 means that the search has ended
    length = 4  # iterations to ask of the next slice
    reported = -1  # the objective of the last cover reported
    while True:
        if search.size() != reported:
            cover, reported = search.cover(), search.size()
            report(cover)
        stop = budget.stop(reported, done)
        if not stop and not made:
            stop = "finished"
        if stop:
            return Outcome(cover, iterations=done, stop=stop)
        if budget.iterations is not None:
            length = min(length, budget.iterations - done)
        began = budget.clock.elapsed()
        made = search.advance(length, budget.target or 0)
        done += made
        elapsed = budget.clock.elapsed()
        wanted = min(max(elapsed / 20, _SHORTEST_SLICE), _LONGEST_SLICE, budget.remaining())
        length = _next_length(length, made, elapsed - began, wanted)


def in_slices(search: LocalSearch, target: Callable[[], int]) -> Iterator[None]:
    """Advance a search until it ends, and yield after each short slice so that other work can run.

    `target` is asked before each slice for the objective at which the search may stop.
    """
    length = 4
    while True:
        began = time.perf_counter()
        if not (made := search.advance(length, target())):
            return
        length = _next_length(length, made, time.perf_counter() - began, _SHARED_SLICE)
        yield


def _next_length(length: int, made: int, seconds: float, wanted_seconds: float) -> int:
    """Return how many iterations the next slice should have, to last about `wanted_seconds`.

    The last slice was asked for `length` iterations, and made `made` of them in `seconds`. The
    length at most doubles.
    """
    return max(1, min(2 * length, int(made * wanted_seconds / max(seconds, 1e-7))))
