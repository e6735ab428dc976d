"""Read a CSV file or a worksheet as rows of text cells, and write rows as CSV.

The patterns here recognise the headings that several table readers look for.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from uscp.formats.reading import Evidence, FormatError
from uscp.formats.source import MOST_TITLE_LINES, Source
from uscp.formats.tables.workbook import sheet_rows
from uscp.formats.writing import as_text, from_text
from uscp.model.errors import listed
from uscp.model.settings import ReadOptions

LABEL = r"[^\s\x00-\x1f](?:[^\x00-\x1f\xa0]*[^\s\x00-\x1f])?"
"""The pattern of the labels that survive being written to a cell and read back, trimmed."""
SET_WORD = re.compile(r"(?i)(?:sub)?sets?(?:[ _-]?(?:id|name|label))?(?:\s*[\\/].*)?")
"""Matches a heading that says that its column names the sets."""
ELEMENT_WORD = re.compile(r"(?i)elements?(?:[ _-]?(?:id|name|label))?(?:\s*[\\/].*)?")
"""Matches a heading that says that its column names the elements."""
LABELS_WORD = re.compile(
    r"(?i)(?:set|element|depot|site|facility|station|from|name|label|id|node|city)s?(?:\W.*)?|"
)
"""Matches the heading, possibly blank, of a column that holds labels even if they are numbers."""
TOTAL = re.compile(
    r"(?i)(?:grand |sub)?(?:total[es]?|sum(?:me|a|ma)?|somme|somma|gesamt\w*|totaal|razem|итого)\W*"
)
"""Matches the label of a row or column of totals, in several languages."""
REMARKS = re.compile(
    r"(?i)(?:remark|remarque|note|comment(?:aire|ario)?|description|observacion|uwagi|opmerking"
    r"|bemerkung|anmerkung|kommentar|notiz|beschreibung|nota)(?:s|e|es|en)?"
)
"""Matches the heading of a column of free-text remarks, in several languages."""
NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")
_SAMPLE_LINES = 200


@dataclass
class Table:
    """The text cells of a CSV file or worksheet, with the line that each row came from.

    Blank rows, a title, a blank left margin and trailing blank cells have been removed, so rows can
    differ in length. A header, if there is one, is still among the rows.
    """

    source: Source
    lines: list[int]
    """The line number in the file of each row, from 1."""
    rows: list[list[str]]
    spaced: bool
    """Whether the cells were separated by white space, and not by a delimiter such as a comma."""
    written: dict[int, int]
    """The number of cells on each line, by line number, counting trailing blank ones."""

    @cached_property
    def width(self) -> int:
        """The number of cells in the longest row."""
        return max(map(len, self.rows))

    def error(
        self, row: int | None, problem: str, evidence: Evidence = Evidence.NONE
    ) -> FormatError:
        """Return an error located at the line of `rows[row]`, or at the whole file for None."""
        return FormatError(
            self.source.where(None if row is None else self.lines[row]), problem, evidence
        )

    def without_first(self, count: int) -> "Table":
        """Return the table without its first `count` rows."""
        return replace(self, lines=self.lines[count:], rows=self.rows[count:])

    def heading(self, column: int, header: Sequence[str] | None) -> str:
        """Return a column's name for messages and options: its heading, or its number from 1."""
        return (
            header[column]
            if header and column < len(header) and header[column]
            else str(column + 1)
        )

    def column(self, name: str, header: Sequence[str] | None) -> int:
        """Return the index of the column that a user named by its heading or its number from 1.

        A heading in the same letter case is preferred. An unknown name raises a `FormatError`.
        """
        for spell in (str, str.casefold):
            headings = [spell(cell) for cell in header or ()]
            if spell(name) in headings:
                return headings.index(spell(name))
        if re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= self.width:
            return int(name) - 1
        known = (
            f"its columns are {listed(header)}"
            if header
            else f"give a number from 1 to {self.width}"
        )
        raise self.error(None, f"there is no column {name!r}: {known}", Evidence.WHOLE)


def count_up(cells: list[str]) -> bool:
    """Whether there are at least two cells, and they read 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(
        cells == [str(n + first) for n in range(len(cells))] for first in (0, 1)
    )


def has_index(table: Table) -> bool:
    """Whether the first column has no heading and numbers the rows, as pandas and R write it."""
    cells = [row[0] for row in table.rows[1:]]
    numbered = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
    return table.rows[0][0] in ("", "Unnamed: 0") and numbered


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
    filled = [sum(map(bool, row)) for row in rows[: MOST_TITLE_LINES + 1]]
    lone = [
        count == 1 and bool(row[0]) and len(row[0]) > 1
        for count, row in zip(filled, rows, strict=False)
    ]
    if False in lone:
        table = table.without_first(lone.index(False))
    margin = min(next(i for i, cell in enumerate(row) if cell) for row in table.rows)
    table.rows = [row[margin:] for row in table.rows] if margin else table.rows
    return _chosen_rows(table, options.where) if options.where else table


def _chosen_rows(table: Table, conditions: Sequence[str]) -> Table:
    """Return the header and the rows that meet the `--where` conditions, each `COLUMN=VALUE`.

    A row must have one of the given values in each of the given columns. Those columns are removed,
    and a note on the source lists the values that were left out.
    """
    given = [[side.strip() for side in condition.split("=", 1)] for condition in conditions]
    starts = (
        at
        for at, row in enumerate(table.rows[: MOST_TITLE_LINES + 1])
        if given[0][0].casefold() in map(str.casefold, row)
    )
    start = next(starts, 0)
    header, wanted = table.rows[start], dict[int, set[str]]()
    for name, value in given:
        column = table.column(name, header)
        wanted.setdefault(column, set()).add(value.casefold())
        found = list(dict.fromkeys(cell_of(row, column) for row in table.rows[start + 1 :]))
        if value.casefold() not in map(str.casefold, found):
            problem = f"no row has {value!r} in column {name}, which holds {listed(found)}"
            raise table.error(None, problem, Evidence.WHOLE)
    for column, values in wanted.items():
        cells = dict.fromkeys(cell_of(row, column) for row in table.rows[start + 1 :])
        others = [repr(cell) for cell in cells if cell.casefold() not in values]
        note = f"--where leaves out the rows with {listed(others)}"
        if others and note not in table.source.notes:
            table.source.notes.append(note)
    kept = [
        at
        for at, row in enumerate(table.rows[start:], start)
        if all(cell_of(row, column).casefold() in wanted[column] for column in wanted)
    ]
    if not given[0][0].isdigit():  # a column that is named by its number has no header
        kept = list(dict.fromkeys([start, *kept]))
    rows = [
        [cell for c, cell in enumerate(table.rows[at]) if c not in wanted] or [""] for at in kept
    ]
    return replace(table, rows=rows, lines=[table.lines[at] for at in kept])


def _text_rows(source: Source) -> tuple[list[tuple[int, list[str]]], bool]:
    """Split a text file into cells.

    Return each row with its line number, and whether white space was used as the separator.
    """
    text = re.sub(r"\A# (?=.*\n\d)", "", source.text)  # numpy.savetxt's header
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
