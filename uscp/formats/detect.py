"""Tell a file's format by its content, by reading all of it in each way that could fit.

A keyword settles the format. Otherwise the formats that state their own size are tried, then the
tables. `lines` fits any text, so it gets only the files that no other reader claims: a damaged
OR-Library file is an error, and never a list of sets.
"""

from dataclasses import replace

import numpy as np

from uscp.formats.lists import lines
from uscp.formats.numeric.numbers import numeric_view
from uscp.formats.reading import FormatError, Reading, ReadOptions
from uscp.formats.registry import FORMATS, NUMERIC, TABLES, format_named
from uscp.formats.source import Source
from uscp.model.errors import InputError, counted


def read_source(source: Source, options: ReadOptions) -> tuple[str, Reading]:
    """The file's format, and its reading."""
    if not source.data.strip():
        raise InputError(f"{source.name}: the file is empty")
    if source.is_workbook and options.format not in (None, *TABLES):
        raise InputError(
            f"{source.name}: a workbook can hold a matrix or pairs, not {options.format}"
        )
    if options.format:
        return options.format, format_named(options.format).read(source, options)
    attempts = _Attempts(source, options)
    if source.is_workbook:
        attempts.try_tables()
        return attempts.choose() or attempts.fail()
    for name, module in FORMATS.items():
        if hasattr(module, "marked") and module.marked(source):
            return name, module.read(source, options)

    numbers = source.view(numeric_view)
    attempts.try_formats(*NUMERIC)
    even = len(set(numbers.widths[:1000].tolist())) == 1
    if attempts.readings and not even:
        return attempts.choose() or attempts.fail()
    if attempts.claimed() and not numbers.title and not attempts.readings:
        return attempts.fail()
    if not attempts.readings and lines.labelled(source):
        return "lines", lines.read(source, options)
    attempts.try_tables()
    if any(reading.doubtful for reading in attempts.readings.values()):
        attempts.readings["lines"] = lines.read(source, replace(options, format="lines"))
    if found := attempts.choose():
        return found
    return attempts.fail() if attempts.claimed() else ("lines", lines.read(source, options))


class _Attempts:
    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options = source, options
        self.readings: dict[str, Reading] = {}
        self.errors: dict[str, FormatError] = {}

    def try_formats(self, *names: str) -> None:
        for name in names:
            try:
                self.readings[name] = FORMATS[name].read(self.source, self.options)
            except FormatError as error:
                self.errors[name] = error

    def try_tables(self) -> None:
        """Try both kinds, unless a flag that only one of them has says which it is."""
        if self.options.set_column or self.options.element_column:
            self.try_formats("pairs")
        elif self.options.sets:
            self.try_formats("matrix")
        else:
            self.try_formats(*TABLES)
        # `set,element` above a column of ones heads a list of pairs, and no matrix of one column.
        matrix = self.readings.get("matrix")
        if (
            matrix
            and "pairs" in self.readings
            and [str(e).lower() for e in matrix.element_labels] == ["element"]
        ):
            del self.readings["matrix"]

    def claimed(self) -> bool:
        return any(error.claim for error in self.errors.values())

    def choose(self) -> tuple[str, Reading] | None:
        """The one reading that fits. One that has a cover goes before one that has none."""
        coverable = {
            name: reading for name, reading in self.readings.items() if _coverable(reading)
        }
        fitting = list((coverable or self.readings).items())
        if len(fitting) > 1 and len({_content(reading) for _, reading in fitting}) > 1:
            ways = " and as ".join(
                f"{name} ({counted(len(r.element_labels), 'element')}, "
                f"{counted(len(r.set_labels), 'set')})"
                for name, r in fitting
            )
            flags = " or ".join(f"--format {name}" for name, _ in fitting)
            raise InputError(f"{self.source.name}: reads both as {ways}. Choose with {flags}.")
        return fitting[0] if fitting else None

    def fail(self) -> tuple[str, Reading]:
        name, error = max(self.errors.items(), key=lambda item: item[1].claim)
        message = str(error) if str(error)[-1] in ".?" else f"{error}."
        other = "" if self.source.is_workbook else "; for one set a line, add --format lines"
        raise InputError(f"{message} (The closest format is {name}{other}.)")


def _coverable(reading: Reading) -> bool:
    held = np.zeros(len(reading.element_labels), bool)
    held[reading.elements] = True
    return len(held) > 0 and bool(held.all())


def _content(reading: Reading) -> tuple[int, bytes]:
    entries = reading.sets.astype(np.int64) << 32 | reading.elements
    return len(reading.set_labels), np.unique(entries).tobytes()
