"""What `compare` and `report` print: the gaps, advice on the open ones, and any problems."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.text import Text

from uscp.cli.progress import ShownProgress
from uscp.model.bounds import OUT_OF_REACH, duration_in_words
from uscp.model.errors import listed, notices
from uscp.report import terminal
from uscp.report.data import json_text
from uscp.study.analysis.results import Results
from uscp.study.records import Study
from uscp.study.tables import results_of
from uscp.system import shell

_LEAST_SECONDS = 10  # between two prints, each of which takes some hundredths from a run
_MOST_FORECASTS = 10


class StudyOutput:
    """Prints a study's results on stdout as soon as it can, and advice on stderr at the end.

    With `shows_early`, finished instances are printed while the runs on the others go on. The
    display of `progress` is hidden meanwhile.
    """

    def __init__(
        self, progress: ShownProgress | None = None, *, as_json: bool, shows_early: bool = False
    ) -> None:
        self._progress, self._as_json, self.wants_each_instance = progress, as_json, shows_early
        self._done, self._next_at, self._has_table = 0, 0.0, False
        self.shown = 0

    def instance_done(self, study: Study) -> None:
        """Note that the study's next instance is finished, and print the result rows not yet shown.

        They are held back if the last rows were printed less than ten seconds ago. A study of many
        instances prints none, since its table opens with a summary.
        """
        self._done += 1
        if time.monotonic() < self._next_at or len(study.instances) > terminal.MANY_INSTANCES:
            return
        records = study.instances[self.shown : self._done]
        names = {record.name for record in records}
        slots = [slot for slot in study.slots if slot.instance in names]
        results = results_of(replace(study, instances=records, slots=slots))
        lines = terminal.instance_lines(results.for_reading())
        with self._progress.out_of_the_way() if self._progress else nullcontext():
            Console(highlight=False).print(Text("\n").join(lines), soft_wrap=True)
        self.shown, self._next_at = self._done, time.monotonic() + _LEAST_SECONDS

    def scored(self, results: Results) -> None:
        """Print the gap table once, without the rows that are shown already.

        JSON waits for `finish`, since a program that reads it may open the report next.
        """
        if self._as_json or self._has_table:
            return
        if self._progress:
            self._progress.close()
        rest = terminal.table(results.for_reading(), self.shown)
        Console(highlight=False).print(rest, soft_wrap=True)
        sys.stdout.flush()
        self._has_table = True

    def finish(
        self, results: Results, folder: Path, sources: Mapping[str, str] | None = None
    ) -> None:
        """Print whatever of the results is not shown yet, advice, and the path of the report.

        `sources` has, for each instance's name, the words with which a command would read it.
        """
        self.scored(results)
        if self._as_json:
            sys.stdout.write(json_text(results))
            sys.stdout.flush()
        for advice in _forecasts(results, sources or {}):
            notices.info(advice)
        notices.info(f"Report: {folder / 'report.html'}")


def exit_status(problems: list[str]) -> int:
    """Print a study's problems on stderr, and return the exit status, which is 1 if any."""
    for problem in problems:
        notices.error(problem)
    return int(bool(problems))


def _forecasts(results: Results, sources: Mapping[str, str]) -> Iterator[str]:
    """Yield advice on the instances whose minimum is unproven: the time and command for a proof.

    The quickest come first, ten at most, and a last sentence names those that are out of reach.
    `sources` has, by instance name, the command-line words that read the instance.
    """
    instances = results.instances[~results.instances["proven"]].set_index("name")
    runs = results.runs[results.runs["instance"].isin(instances.index)].dropna(
        subset="seconds_left"
    )
    seconds = runs.groupby("instance")["seconds_left"].min().sort_values()
    for name, left in seconds[seconds <= OUT_OF_REACH][:_MOST_FORECASTS].items():
        costs = " --costs" if instances["cost_unit"][name] else ""
        words = sources.get(name, shell.file_word(name) + costs)
        yield (
            f"{name}: closing the gap would take {duration_in_words(left)}, with "
            f"uscp bound {words} --prove"
        )
    if len(beyond := seconds[seconds > OUT_OF_REACH]):
        yield f"Closing the gap is out of reach on {listed(list(beyond.index))}."
