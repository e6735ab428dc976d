"""The progress of a long proof on stderr, as the lower bound and the best cover draw together."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from fractions import Fraction

from uscp.model.bounds import duration_in_words, forecast_in_words
from uscp.model.costs import spelt_units
from uscp.model.errors import notices
from uscp.run.records import Run
from uscp.system.hardware import cores


@contextmanager
def watching_interval(
    unit: Fraction | None, wanted: bool
) -> Iterator[Callable[[Run], None] | None]:
    """Provide a callback that shows a run's bounds on stderr as they move, or None unless `wanted`.

    `unit` is the cost for which 1 stands in the run's integer bounds, or None if they count sets.
    """
    if not wanted:
        yield None
        return
    with closing(_ShownInterval(unit)) as shown:
        yield shown.update


def forecast_line(seconds_left: float | None, jobs: int | None, scheduler: str | None) -> str:
    """Return a sentence that says how long proving the minimum would still take.

    `seconds_left` is the estimate, or None if there is none. It holds for `jobs` cores, or for the
    Dask cluster at `scheduler`.
    """
    return forecast_in_words(seconds_left, None if scheduler else jobs or cores())


class _ShownInterval:
    """Shows the bounds so far, as one changing line in a terminal or occasional lines in a log."""

    def __init__(self, cost_unit: Fraction | None) -> None:
        from rich.console import Console
        from rich.status import Status

        self._unit = cost_unit
        self._status = Status("presolving", console=Console(stderr=True))
        self._live, self._lower, self._upper = sys.stderr.isatty(), 0, math.inf
        self._began, self._logged_at, self._logged = time.monotonic(), -math.inf, ("", "")

    def update(self, run: Run) -> None:
        self._lower = max(self._lower, run.bound or 0)
        self._upper = min(self._upper, math.inf if run.size is None else run.size)
        if self._upper == math.inf:
            return
        ends = max(int(self._unit is None), self._lower), int(self._upper)
        interval = "the minimum is " + " to ".join(spelt_units(end, self._unit) for end in ends)
        seconds, now = run.setting.get("seconds_left"), time.monotonic()
        left = f"; {duration_in_words(seconds)} left" if seconds and ends[0] < ends[1] else ""
        # In a log, an estimate alone is news only after a good part of the time so far.
        is_news = interval != self._logged[0] or (left and not self._logged[1])
        pause = 1 if is_news else max(2, (self._logged_at - self._began) / 4)
        if self._live:
            self._status.update(interval + left)
            self._status.start()
        elif (interval, left) != self._logged and now > self._logged_at + pause:
            self._logged_at, self._logged = now, (interval, left)
            notices.info(f"{now - self._began:.0f} s: {interval}{left}")

    def close(self) -> None:
        self._status.stop()
