"""Drive a kernel in short slices, so that the clock and each improvement are seen in time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from uscp.heuristics.state import Best
from uscp.model.run import Budget, Outcome, Report

_LONGEST_SLICE = 0.02
_SHORTEST_SLICE = 0.0005


def run_in_slices(
    advance: Callable[[Any, int, int], int], state: Any, best: Best, budget: Budget, report: Report
) -> Outcome:
    """Call `advance(state, iterations, target)`, which returns how many it made, until the end.

    A slice lasts about a twentieth of the time so far, which bounds the error of a time to best.
    """
    target = max(1, budget.target or 1)  # no cover is smaller than one set
    done, length, reported = 0, 4, None
    while True:
        size = int(best.now.count)
        if size != reported:
            cover, reported = np.flatnonzero(best.chosen).astype(np.int32), size
            report(cover)
        if stop := budget.stop(size, done) or ("finished" if size == 1 else None):
            return Outcome(cover, iterations=done, stop=stop)
        if budget.iterations is not None:
            length = min(length, budget.iterations - done)
        began = budget.clock.elapsed()
        done += advance(state, length, target)
        now = budget.clock.elapsed()
        wanted = min(max(now / 20, _SHORTEST_SLICE), _LONGEST_SLICE, budget.remaining())
        length = max(1, int(length * min(2.0, wanted / max(now - began, 1e-7))))
