"""Read a CSV file, a worksheet or GeoJSON's points as rows of text cells, and write rows as CSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from uscp.formats.reading import Advice, Evidence, FormatError
from uscp.formats.source import MOST_TITLE_LINES, Source
from uscp.formats.tables import geojson
from uscp.formats.tables.workbook import sheet_rows
from uscp.formats.writing import as_text, from_text
from uscp.model.errors import listed
from uscp.model.settings import ReadOptions

LABEL = r"[^\s\x00-\x1f](?:[^\x00-\x1f\xa0]*[^\s\x00-\x1f])?"
"""The pattern of the labels that survive being written to a cell and read back, trimmed."""
NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")
_SAMPLE_LINES = 200
UNSPACED = re.compile(rb"(?:[01]{3,}+(?: *\n|\Z)\n*+){2,}+")
"""Matches a 0/1 matrix with nothing between its cells."""
_COMMENTS = re.compile(r"\A(?:(?:[#%]+|;;+|//) (?![^,;\t\n]*[,;\t][^ ]).*\n)+")
"""Matches the comment lines with which a file starts. A header such as `# id,name` is none."""


@dataclass
class Table:
    """The text cells of a CSV file or worksheet, with the line that each row came from.

    Blank rows, a title, a blank left margin and trailing blank cells have been removed, so rows can
    differ in length. A header stays among the rows until `headed` sets it apart.
    """

    source: Source
    lines: list[int]
    """The line number in the file of each row, from 1."""
    rows: list[list[str]]
    spaced: bool
    """Whether the cells were separated by white space, and not by a delimiter such as a comma."""
    written: dict[int, int]
    """The number of cells on each line, by line number, counting trailing blank ones."""
    title: list[list[str]] = field(default_factory=list)
    """The rows above the header or the data, which were left out."""
    header: list[str] = field(default_factory=list)
    """The columns' headings, or an empty list if the table has none."""
    is_guessed: bool = False
    """Whether it was only a guess that the table has a header, or that it has none."""

    @cached_property
    def width(self) -> int:
        """The number of cells in the longest row, or in the header."""
        return max(map(len, [self.header, *self.rows]))

    def error(
        self, row: int | None, problem: str, evidence: Evidence = Evidence.NONE, *advice: Advice
    ) -> FormatError:
        """Return an error located at the line of `rows[row]`, or at the whole file for None."""
        line = None if row is None else self.lines[row]
        return FormatError(self.source.where(line), problem, evidence, advice)

    def only(self, kept: Sequence[int]) -> "Table":
        """Return the table with only the rows at these indices."""
        lines, rows = [self.lines[at] for at in kept], [self.rows[at] for at in kept]
        return replace(self, lines=lines, rows=rows)

    def below_title(self, length: int) -> "Table":
        """Return the table with its first `length` rows set apart as a title."""
        below = self.only(range(length, len(self.rows)))
        return replace(below, title=self.title + self.rows[:length])

    def headed(self, at: int = 0) -> "Table":
        """Return the table with `rows[at]` as its header, and with those above as its title."""
        if at + 1 >= len(self.rows):
            raise self.error(at, "expected rows below the header")
        body = self.below_title(at).only(range(1, len(self.rows) - at))
        return replace(body, header=self.rows[at])

    def find_row(self, fits: Callable[[list[str]], object]) -> int | None:
        """Return the index of the first row that `fits`, among those that may be the header."""
        rows = self.rows[: MOST_TITLE_LINES + 1]
        return next((at for at, row in enumerate(rows) if fits(row)), None)

    def headed_by(self, name: str) -> "Table":
        """Return the table headed by the row that has this heading, or else by the first row."""
        at = self.find_row(lambda row: name.casefold() in map(str.casefold, row))
        return self.headed(at or 0)

    def cells(self, column: int) -> list[str]:
        """Return each row's cell in this column."""
        return [row[column] if column < len(row) else "" for row in self.rows]

    def heading(self, column: int) -> str:
        """Return a column's name for messages and options: its heading, or its number from 1."""
        return cell_of(self.header, column) or str(column + 1)

    def column(self, name: str) -> int:
        """Return the index of the column that a user named by its heading or its number from 1.

        A heading in the same letter case is preferred. An unknown name raises a `FormatError`.
        """
        for spell in (str, str.casefold):
            headings = [spell(cell) for cell in self.header]
            if spell(name) in headings:
                return headings.index(spell(name))
        if re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= self.width:
            return int(name) - 1
        known = f"give a number from 1 to {self.width}"
        if self.header:
            known = f"its columns are {listed(self.header)}"
        raise self.error(None, f"there is no column {name!r}: {known}", Evidence.WHOLE)

    def headed_like(self, word: re.Pattern[str], columns: Iterable[int]) -> list[int]:
        """Return those of the `columns` whose whole heading matches the pattern `word`."""
        return [c for c in columns if self.header and word.fullmatch(cell_of(self.header, c))]


def cell_of(row: Sequence[str], column: int) -> str:
    """Return the row's cell in this column, or "" if the row is too short."""
    return row[column] if column < len(row) else ""


def read_table(source: Source, options: ReadOptions) -> Table:
    """Read a CSV file or a workbook as rows of text cells.

    `options.sheet` picks the worksheet, and `options.where` keeps only the rows with certain
    values.
    """
    if source.is_workbook:
        cells, spaced = sheet_rows(source, options.sheet), False
    elif geojson.marked(source):
        cells, spaced = source.view(geojson.rows), False
    else:
        cells, spaced = source.view(_text_rows)
    lines, rows = [], []
    for line, row in cells:
        length = len(row)
        while length and not row[length - 1]:
            length -= 1
        if length:
            lines.append(line)
            rows.append(row[:length])
    if not rows:
        raise FormatError(source.where(), "the table is empty")
    if spaced and len({len(row) for row in rows[MOST_TITLE_LINES:]}) > 3:
        raise FormatError(source.where(), "expected a table, found lines of many lengths")
    table = Table(source, lines, rows, spaced, {line: len(row) for line, row in cells})
    # A title is a lone cell above the first row of several.
    table = table.below_title(table.find_row(lambda row: row[1:] or len(row[0]) < 2) or 0)
    margin = min(next(i for i, cell in enumerate(row) if cell) for row in table.rows)
    table.rows = [row[margin:] for row in table.rows] if margin else table.rows
    return _chosen_rows(table, options.where) if options.where else table


def _chosen_rows(table: Table, conditions: Sequence[str]) -> Table:
    """Return the header and the rows that meet the `--where` conditions, each `COLUMN=VALUE`.

    A row must have one of the given values in each of the given columns. Those columns are removed,
    and a note on the source lists the values that were left out.
    """
    given = [[side.strip() for side in condition.split("=", 1)] for condition in conditions]
    if not given[0][0].isdigit():  # a column that is named by its number has no header
        table = table.headed_by(given[0][0])
    wanted: dict[int, set[str]] = {}
    for name, value in given:
        column = table.column(name)
        wanted.setdefault(column, set()).add(value.casefold())
        found = list(dict.fromkeys(table.cells(column)))
        if value.casefold() not in map(str.casefold, found):
            problem = f"no row has {value!r} in column {name}, which holds {listed(found)}"
            raise table.error(None, problem, Evidence.WHOLE)
    kept = list(range(len(table.rows)))
    for column, values in wanted.items():
        cells = table.cells(column)
        kept = [at for at in kept if cells[at].casefold() in values]
        others = [repr(cell) for cell in dict.fromkeys(cells) if cell.casefold() not in values]
        note = f"--where leaves out the rows with {listed(others)}"
        if others and note not in table.source.notes:
            table.source.notes.append(note)
    if not kept:
        raise table.error(None, "no row meets every --where", Evidence.WHOLE)
    chosen = table.only(kept)
    if table.header:  # it is a row again, so that each reader finds it in its own way
        chosen.rows.insert(0, table.header)
        chosen.lines.insert(0, table.lines[0] - 1)
    rows = [[cell for c, cell in enumerate(row) if c not in wanted] or [""] for row in chosen.rows]
    return replace(chosen, rows=rows, header=[])


def _text_rows(source: Source) -> tuple[list[tuple[int, list[str]]], bool]:
    """Split a text file into cells.

    Return each row with its line number, and whether white space was used as the separator.
    """
    text = re.sub(r"\A# (?=.*\n\d)", "", source.text)  # numpy.savetxt's header
    text = _COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), text)
    if UNSPACED.fullmatch(source.data):
        text = " ".join(text)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        text, mark = text[declared.end() - 1 :], declared[1]
    else:
        mark = _separator(text)
    if mark is None:
        return [(line, row.split()) for line, row in enumerate(text.split("\n"), 1)], True
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=mark != " ")
    try:
        return [
            (reader.line_num, [from_text(cell.strip()) for cell in row]) for row in reader
        ], False
    except csv.Error as error:
        raise FormatError(source.where(reader.line_num), f"not valid CSV: {error}") from None


def _separator(text: str) -> str | None:
    """Guess the delimiter: the character that occurs equally often on the most lines.

    Return None if it is on at most half of the lines. A comma loses ties, since it may be a decimal
    mark.
    """
    sample = [
        line for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip(" \t,;")
    ]
    sample = [re.sub(r'"[^"]*"', "q", line) for line in sample]

    def evenness(mark: str) -> tuple[int, int]:
        """Return how many lines have `mark` the commonest number of times, and how many have it."""
        if not any(mark in line.rstrip(" \t,;") for line in sample):
            return 0, 0
        counts = Counter(line.count(mark) for line in sample if mark in line)
        return max(counts.values()), counts.total()

    best = max("\t;|,", key=evenness)
    return best if 2 * evenness(best)[1] > len(sample) else None


def csv_lines(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Yield the rows as CSV lines, escaped and quoted so that every cell reads back as it is.

    A spreadsheet cannot take a cell for a formula, nor a reader split it at another delimiter.
    """
    for row in rows:
        cells = (as_text(cell) for cell in row)
        quoted = ('"' + c.replace('"', '""') + '"' if re.search(r'[",;|]', c) else c for c in cells)
        yield ",".join(quoted) + "\n"
