"""Progress on stderr: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from uscp.model.errors import counted, notices, printable, shortened

_LOG_SECONDS = 10


class ShownProgress:
    """A display on stderr of how many of a study's runs are done: a bar, or lines in a log."""

    def __init__(self) -> None:
        columns = (
            BarColumn(24),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        self._bar = Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=3,
            redirect_stdout=False,
        )
        self._live = sys.stderr.isatty()
        self._done, self._total, self._logged = 0, 0, time.monotonic()

    def begin(self, to_do: int, stored: int, cores: int, length: str) -> None:
        reused = f" ({stored:,} more are stored; --fresh makes them anew)" if stored else ""
        if to_do:
            notices.info(
                f"{counted(to_do, 'run')} on {counted(cores, 'core')}{reused}. {length}".strip()
            )
        else:
            notices.info(f"All {stored:,} runs are stored; --fresh makes them anew.")
        self._done, self._total = 0, to_do
        for earlier in self._bar.task_ids:
            self._bar.remove_task(earlier)
        self._task = self._bar.add_task("starting", total=to_do)
        if self._live and to_do:
            self._bar.start()

    def advance(self, runs: int, doing: str) -> None:
        self._done += runs
        self._bar.update(self._task, advance=runs, description=shortened(printable(doing), 36))
        if not self._live and time.monotonic() - self._logged > _LOG_SECONDS:
            self._logged = time.monotonic()
            notices.info(f"{self._done:,} of {self._total:,} runs done")

    @contextmanager
    def out_of_the_way(self) -> Iterator[None]:
        """Hide the progress bar while results are printed to the same terminal."""
        was_shown = self._bar.live.is_started
        self.close()
        yield
        if was_shown:
            self._bar.start()

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
