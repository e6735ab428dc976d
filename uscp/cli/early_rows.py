"""The table's first instances, which are printed while the runs on the others go on."""

import time
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from uscp.cli.progress import ShownProgress
from uscp.report import terminal
from uscp.study.records import Study
from uscp.study.tables import results_of

_LEAST_SECONDS = 10  # between two prints, each of which takes some hundredths from a run


class EarlyRows:
    def __init__(self, study: Study, progress: ShownProgress) -> None:
        self._study, self._progress = study, progress
        self._done, self._next_at = 0, 0.0
        self.shown = 0
        self.columns: terminal.Columns | None = None

    def one_more_is_done(self, _job: object) -> None:
        self._done += 1
        if time.monotonic() < self._next_at:
            return
        study, records = self._study, self._study.instances[self.shown : self._done]
        names = {record.name for record in records}
        slots = [slot for slot in study.slots if slot.instance in names]
        self.columns = self.columns or terminal.columns_for(results_of(replace(study, slots=slots)))
        results = results_of(replace(study, instances=records, slots=slots))
        lines = terminal.instance_lines(results, self.columns, 0, heading=not self.shown)
        with self._progress.out_of_the_way():
            Console(highlight=False).print(Text("\n").join(lines), soft_wrap=True)
        self.shown, self._next_at = self._done, time.monotonic() + _LEAST_SECONDS
