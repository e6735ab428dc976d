"""Tell a file's format by its content. A reader is chosen only if the file shows its signs.

A keyword, such as `p hs`, settles the format. Otherwise the formats that state their own size are
tried, and then the tables. A file that starts like one of those, and then does not fit, is refused:
a damaged OR-Library file is an error, and no list of sets. The format `lines` (one set a line)
comes last, and refuses what looks like another kind of text.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

import numpy as np

from uscp.formats.foreign import refuse_keyword_header
from uscp.formats.graphs.edges import names_its_ends
from uscp.formats.lists import layout, lines
from uscp.formats.lists.counts import have_repeats
from uscp.formats.numeric.numbers import Numbers, numeric_view
from uscp.formats.problems import AS_GRAPH
from uscp.formats.reading import Advice, Evidence, FormatError, Reading
from uscp.formats.registry import FORMATS, NUMERIC, TABLES, format_named
from uscp.formats.source import START_BYTES, Source
from uscp.formats.stated_costs import COSTS_DROPPED
from uscp.formats.tables import distances, points
from uscp.formats.tables.table import UNSPACED, read_table
from uscp.formats.unread import refuse_by_start
from uscp.model.errors import InputError, counted
from uscp.model.settings import GRAPH_PROBLEMS, ReadOptions

Found = tuple[str, Reading]
"""The name of a file's format, and the file as read in that format."""


def read_source(source: Source, options: ReadOptions) -> Found:
    """Read a file in the format that the options name, or else in the one that its content shows.

    Return the format's name and the reading.
    """
    _check_kind_of_file(source, options.format)
    if options.format:
        return options.format, format_named(options.format).read(source, options)
    return _by_keyword(source, options) or _without_keyword(source, options)


def _check_kind_of_file(source: Source, format: str | None) -> None:
    """Refuse an empty file, and a workbook or database that cannot hold the format asked for."""
    if not source.data.strip() and not source.is_folder:
        raise InputError(f"{source.name}: the file is empty")
    if source.is_workbook and format not in (
        None,
        "edges",
        "named-rows",
        "points",
        "lon-lat",
        *TABLES,
    ):
        raise InputError(f"{source.name}: a workbook holds a table, and not {format}")
    if source.is_database and format not in (None, "coverage"):
        raise InputError(f"{source.name}: this is an SQLite database, and not {format}")
    if source.is_array and format not in (None, "numpy"):
        raise InputError(f"{source.name}: this is numpy's array, and not {format}")


def _without_keyword(source: Source, options: ReadOptions) -> Found:
    """Detect and read a file in which no keyword, such as `p hs`, gives the format away.

    Options such as `--radius` narrow the formats that are tried.
    """
    if (options.counts or options.radius is not None) and _starts_as_lists(source):
        return "lines", lines.read(source, replace(options, format="lines"))
    if options.radius is not None:
        table = read_table(source, options)
        has_points = options.sites is not None or points.has_coordinates(table)
        name = "points" if has_points else distances.shape_of(table, options)
        return name, FORMATS[name].read(source, options)
    if options.problem in GRAPH_PROBLEMS and options.cost_column is None:
        return _graph(source, options)
    attempts = _Attempts(source, options)
    is_table = source.is_workbook or UNSPACED.fullmatch(source.data)
    if is_table or options.cost_column is not None or options.where or options.counts:
        attempts.try_tables()
        return attempts.choose() or attempts.fail()
    return _numbers_or_text(attempts)


def _by_keyword(source: Source, options: ReadOptions) -> Found | None:
    """Read a file whose format a keyword such as `p hs` gives away, or return None if none does.

    A file with the syntax of a format that uscp does not read is refused.
    """
    if source.is_workbook:
        return None
    for name, format in FORMATS.items():
        if format.marked is not None and format.marked(source):
            try:
                return name, format.read(source, options)
            except FormatError as error:
                # Python prints lists much as JSON does.
                if name == "json" and error.evidence > Evidence.NONE:
                    with suppress(FormatError):
                        if not source.view(layout.layout_of).lines:
                            return "lines", lines.read(source, options)
                raise
    refuse_by_start(source.name, source.data)
    return None


def _starts_as_lists(source: Source) -> bool:
    """Whether a file's first lines look like sets with labels (`A: 1 2`) or in brackets."""
    return not source.is_workbook and layout.shows_lists(source.start())


def _graph(source: Source, options: ReadOptions) -> Found:
    """Read a file as a graph: an edge list, lists of neighbours, or an adjacency matrix."""
    if _starts_as_lists(source) and not names_its_ends(source):
        return "lines", lines.read(source, options)
    attempts = _Attempts(source, options)
    attempts.try_formats("edges")
    if not attempts.readings or len(source.data) < 2000:
        attempts.try_formats("matrix")
    matrix = attempts.readings.pop("matrix", None)
    if matrix and len(matrix.set_labels) == len(matrix.element_labels) > 2:
        return "matrix", matrix
    if "edges" not in attempts.readings:
        raise attempts.errors["edges"]
    return "edges", attempts.readings["edges"]


def _numbers_or_text(attempts: "_Attempts") -> Found:
    """Detect and read the file in `attempts`, whose format no keyword or option suggests.

    The formats that hold only numbers, such as OR-Library's, are tried first. If the lines are
    equally long, the file is also tried as a table.
    """
    source, options = attempts.source, attempts.options
    numbers = source.view(numeric_view)
    attempts.try_formats(*NUMERIC)
    if not attempts.readings:
        if found := _orlib_variant(source, numbers, options):
            return found
        refuse_keyword_header(source)
        _refuse_two_columns(source, numbers, options)
    equally_long = len(set(numbers.widths[:1000].tolist())) == 1
    if _lines_start_with_sizes(numbers):
        if attempts.readings:
            attempts.try_formats("sized-lines", format="sized-lines")
        elif not equally_long:
            return "lines", lines.read(source, options)
    if _may_have_counts(attempts, numbers):
        attempts.try_counted_lists()
    if attempts.readings and not equally_long:
        return attempts.choose() or attempts.fail()
    return _lists_or_damaged_numbers(attempts, numbers) or _table_or_lines(attempts)


def _orlib_variant(source: Source, numbers: Numbers, options: ReadOptions) -> Found | None:
    """Read a file as `gecco`, `p-center` or `orlib-no-costs`, or return None if it fits none."""
    if numbers.widths[:2].tolist() == [2, 1]:  # each has a lone number below its header
        for name in ("gecco", "p-center", "orlib-no-costs"):
            with suppress(FormatError):
                return name, FORMATS[name].read(source, options)
    return None


def _lines_start_with_sizes(numbers: Numbers) -> bool:
    """Whether there are several lines, all of numbers, whose first number counts the others."""
    fits = numbers.values[numbers.line_start[:-1]] == numbers.widths - 1
    return bool(len(fits) > 1 and fits.all() and not numbers.junk)


def _lists_or_damaged_numbers(attempts: "_Attempts", numbers: Numbers) -> Found | None:
    """Read or refuse a file that no reader has accepted so far, if it is plainly no table.

    Read it as one set a line if it shows labels or brackets, and raise a reader's error if it looks
    like a damaged file of numbers. Return None if neither holds, or if some reader did accept it.
    """
    if attempts.readings:
        return None
    source = attempts.source
    # Labels or brackets right below the first lines show that those are no numeric header.
    if (numbers.title or numbers.junk or not attempts.claimed()) and layout.shows_lists(source):
        return "lines", lines.read(source, attempts.options)
    if attempts.claimed() and not numbers.title:
        attempts.fail()
    return None


def _table_or_lines(attempts: "_Attempts") -> Found:
    """Try the file as a table, and choose among that and the formats that it fitted before.

    If it fits none and shows no sign of any, read it as one set a line.
    """
    attempts.try_tables()
    if any(reading.may_be_lines for reading in attempts.readings.values()):
        attempts.try_formats("lines", format="lines")
    if found := attempts.choose():
        return found
    if attempts.claimed():
        attempts.fail()
    return "lines", lines.read(attempts.source, attempts.options)


def _refuse_two_columns(source: Source, numbers: Numbers, options: ReadOptions) -> None:
    """Refuse a file with just two numbers on every line, since only the user knows what they mean.

    Such a file can be long, and reading it in each way would only show the same ambiguity.
    """
    bare = re.match(rb'(?:\s*[#%][^\n]*\n)*\s*"?\d', source.data) and not numbers.junk
    chosen = options.set_column or options.element_column or options.header is not None
    two = len(numbers.widths) > 2 and (numbers.widths == 2).all()
    if bare and two and not chosen and numbers.values.max() > 1 and numbers.values.min() >= 0:
        problem = (
            "each line has two numbers: a set and an element, a set of two, or a graph's "
            "edge. For the first two, choose with --format pairs or --format lines."
        )
        raise FormatError(
            source.where(), problem, Evidence.WHOLE, [] if options.problem else AS_GRAPH
        )


def _may_have_counts(attempts: "_Attempts", numbers: Numbers) -> bool:
    """Whether it is worth trying the file as one set a line, below a line or two of counts.

    The counts would be those of the sets and perhaps the elements. Such a file looks like
    Coursera's format, and a short one can look like any other format.
    """
    readings = attempts.readings
    is_short = len(attempts.source.data) < START_BYTES
    has_costs = "coursera" in readings and COSTS_DROPPED in readings["coursera"].notes
    if (
        "steiner" in readings
        or (readings and not (is_short or has_costs))
        or not len(numbers.widths)
    ):
        return False
    if "steiner" in attempts.errors and attempts.errors["steiner"].is_cut_off:
        return False
    fits = {len(numbers.widths) - 1, len(numbers.widths) - 2} & set(numbers.values[:2].tolist())
    return bool(numbers.widths[0] <= 2 and (fits or numbers.junk))


class _Attempts:
    """The outcomes of trying several readers on one file, and the choice among them.

    `readings` holds what each reader that accepted the file made of it, and `errors` why each other
    refused it. Both go by the format's name.
    """

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options = source, options
        self.readings: dict[str, Reading] = {}
        self.errors: dict[str, FormatError] = {}

    def try_formats(self, *names: str, format: str | None = None) -> None:
        """Parse the file in each of the named formats, and record each result or `FormatError`.

        With `format` None, the readers also refuse a file that parses but is unlikely to be theirs,
        such as prose read as sets of words. Otherwise they act as if the user had given that name
        as `--format`, and skip those checks.
        """
        for name in names:
            try:
                self.readings[name] = FORMATS[name].read(
                    self.source, replace(self.options, format=format)
                )
            except FormatError as error:
                self.errors[name] = error

    def try_counted_lists(self) -> None:
        """Try the file as one set a line below a header of counts, and record the outcome.

        It is recorded as that of the format `lines`. The error is raised at once if only the user
        can decide between this and another format that fits.
        """
        if "coursera" in self.errors and self.errors["coursera"].advice:
            return
        try:
            if reading := lines.with_counts(self.source, self.options):
                self.readings["lines"] = reading
        except FormatError as error:
            if error.advice and self.readings:
                error.advice += [Advice(f"If it is {name}", format=name) for name in self.readings]
                raise
            if error.advice or error.evidence > Evidence.LISTS:
                self.errors["lines"] = error

    def try_tables(self) -> None:
        """Try the file as a matrix and as pairs, unless a flag says which of them it is."""
        if not (self.options.set_column or self.options.element_column):
            self.try_formats("matrix")
        self.try_formats("pairs")
        # `set,element` above a column of ones heads a list of pairs, and no matrix of one column.
        matrix = self.readings.get("matrix")
        axes = (matrix.set_labels, matrix.element_labels) if matrix else ()
        if "pairs" in self.readings and ["element"] in ([str(x).lower() for x in a] for a in axes):
            del self.readings["matrix"]
        elif matrix and self.options.sets:
            self.readings.pop("pairs", None)

    def claimed(self) -> bool:
        """Whether a reader that refused the file saw some sign of its own format in it."""
        return any(error.evidence > Evidence.NONE for error in self.errors.values())

    def choose(self) -> Found | None:
        """Return the name of the format that fits the file and its reading, or None if none fits.

        A reading in which every element is in some set is preferred. If several different ones
        remain, raise a `FormatError` that asks the user to choose.
        """
        coverable = {
            name: reading for name, reading in self.readings.items() if _coverable(reading)
        }
        fitting = list((coverable or self.readings).items())
        if len(fitting) > 1 and len({reading.content for _, reading in fitting}) > 1:
            ways = " and as ".join(
                f"{name} ({counted(len(r.element_labels), 'element')}, "
                f"{counted(len(r.set_labels), 'set')}, such as {r.example()})"
                for name, r in fitting
            )
            as_lines = "--format lines" if "pairs" in self.readings else "--format lines --header"
            flags = " or ".join(as_lines if n == "lines" else f"--format {n}" for n, _ in fitting)
            is_graph = "pairs" in self.readings and not self.options.problem
            problem = f"reads both as {ways}. Choose with {flags}."
            raise FormatError(
                self.source.where(), problem, Evidence.WHOLE, AS_GRAPH if is_graph else []
            )
        return fitting[0] if fitting else None

    def fail(self) -> NoReturn:
        """Raise the recorded error of the format that the file came closest to fitting."""
        name, error = max(
            self.errors.items(),
            key=lambda item: (item[1].evidence, item[1].reached, item[1].is_cut_off),
        )
        has_distances = any("radius" in advice.changes for advice in error.advice)
        if has_distances and points.has_coordinates(read_table(self.source, self.options)):
            error.advice = [points.AS_POINTS]
        if not error.advice:
            end = "" if str(error)[-1] in ".?" else "."
            error.args = (f"{error}{end} (The closest format is {name}.)",)
            if name in NUMERIC and self._could_be_lines():
                error.advice.append(lines.AS_LINES)
        raise error

    def _could_be_lines(self) -> bool:
        """Whether the file's first lines could each be a set, in that none repeats an item.

        Lines of costs and counts soon do repeat one.
        """
        try:
            return not have_repeats(layout.layout_of(self.source.start()).rows)
        except FormatError:
            return False


def _coverable(reading: Reading) -> bool:
    """Whether the reading has elements, and each of them is in some set."""
    held = np.zeros(len(reading.element_labels), bool)
    held[reading.elements] = True
    return len(held) > 0 and bool(held.all())
