"""Find the header, and the columns of sets and of elements, in a table with one of each a row."""

import re

from uscp.formats.graphs.edges import END_WORD
from uscp.formats.problems import AS_GRAPH
from uscp.formats.reading import Advice, Evidence, FormatError
from uscp.formats.source import MOST_TITLE_LINES
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.tables.cells import flag_of, items_of
from uscp.formats.tables.cost_cells import AS_COSTS
from uscp.formats.tables.named_rows import AS_NAMED_ROWS, rows_are_named_lists
from uscp.formats.tables.table import (
    ELEMENT_WORD,
    NUMBER,
    REMARKS,
    SET_WORD,
    Table,
    cell_of,
    has_index,
)
from uscp.model.errors import listed
from uscp.model.settings import COST_WORD, ReadOptions

_HEADING = re.compile(
    r"(?i)(?:(?:sub)?set|element|item|test|line|name|id|source|target|from|to|requirement)s?"
    r"|.*[ _.-](?:id|name)"
)
"""Matches the usual headings of a column of sets or of elements."""
_ASIDE = re.compile(rf"{REMARKS.pattern}|\[FAIL \| TIME \| EXC\]")
"""Matches the heading of a column of mere comments, in a table of (set, element) pairs.

`[FAIL | TIME | EXC]` is from the kill maps of the mutation tool Major, where it heads the way in
which a test killed a mutant.
"""
_DENIAL = re.compile(
    r"(?i)survived|a?live[sd]?|(?:no|not|un)[ _-]?(?:cover|kill|detect|hit|reach|test|run|met)\w*"
    r"|miss(?:ed|ing)?|pass(?:ed)?|skip(?:ped)?|none|absent|n/a|inactive|unavailable"
)
"""Matches a status, such as "missed", which says that a row's set does not cover its element."""
_FEW_WORDS = 8


def further_columns(
    body: Table, header: list[str] | None, chosen: tuple[int, int], options: ReadOptions
) -> list[str]:
    """Return a warning for each column of a table of (set, element) pairs that goes unused.

    Those are all but the two `chosen` and the ones that the user asked to ignore. A column that
    says yes of some rows and no of others raises a `FormatError` instead: the user must filter by
    it, or ignore it by name.
    """
    notes, ignored = [], {body.column(name, header) for name in options.ignore_columns}
    for column in sorted(set(range(max(body.width, len(header or ())))) - ignored - set(chosen)):
        name, cells = body.heading(column, header), {cell_of(row, column) for row in body.rows}
        says_no = set(map(flag_of, cells)) == {True, False} or _has_denials(cells)
        if says_no and len(cells) > 1 and (column or not header or header[0]):
            error = body.error(
                None, f"column {name} says yes of some rows and no of others.", Evidence.WHOLE
            )
            error.advice += _only_rows_that_say_yes(name, cells)
            error.advice.append(Advice("If every row counts all the same", ignore_columns=[name]))
            raise error
        note = f"left out column {name}"
        if COST_WORD.fullmatch(name):
            note += f". To use it as the costs, add --cost-column {name}."
        notes.append(note)
    return notes


def _has_denials(cells: set[str]) -> bool:
    """Whether a column's distinct cells are a few statuses, one of which is like "missed"."""
    return len(cells) <= _FEW_WORDS and any(map(_DENIAL.fullmatch, cells))


def _only_rows_that_say_yes(name: str, cells: set[str]) -> list[Advice]:
    """Return advice to filter by column `name`, keeping those of its `cells` that do not say no.

    The list is empty if all of them say no.
    """
    kept = sorted(c for c in cells if flag_of(c) is not False and not _DENIAL.fullmatch(c))
    where = [f"{name}={cell}" for cell in kept]
    return [Advice("To keep only the rows that say yes", where=where)] if where else []


def _advice_on_columns(table: Table, header: list[str], free: list[int]) -> list[Advice]:
    """Suggest options that could read a table with more columns than a set and an element.

    `free` lists the columns that are not ignored.
    """
    names = {column: table.heading(column, header) for column in free}
    cells = {column: {cell_of(row, column) for row in table.rows[1:]} for column in free}
    amounts = [c for c in free[1:] if all(readings_of(cell) for cell in cells[c] if cell)]
    advice: list[Advice] = []
    if sum(bool(END_WORD.fullmatch(name)) for name in header) > 1:
        advice += AS_GRAPH
    advice.append(Advice("If it holds distances", radius=1.0))
    advice += [Advice(AS_COSTS.format(names[c]), cost_column=names[c]) for c in amounts[-1:]]
    if "0" in cells[free[-1]] and free[-1] in amounts:
        return [*advice, Advice("If any count above 0 covers", counts=True)]
    if rows_are_named_lists(table.rows[1:]):
        return [*advice, AS_NAMED_ROWS]
    return advice + _advice_on_rows(table, names, cells, amounts)


def _advice_on_rows(
    table: Table, names: dict[int, str], cells: dict[int, set[str]], amounts: list[int]
) -> list[Advice]:
    """Suggest which rows of a wide table to keep, and which two columns to take as the pairs.

    `names` and `cells` have the heading and the distinct cells of each column that is not ignored.
    `amounts` lists the columns of numbers.
    """
    free = list(names)
    advice: list[Advice] = []
    states = [c for c in free[1:] if _has_denials(cells[c])]
    others = [c for c in free[1:] if c not in states] or free[1:]
    # The elements stand beside the sets, unless that column only says more about each set.
    pairs = {c: len({(cell_of(r, free[0]), cell_of(r, c)) for r in table.rows[1:]}) for c in others}
    second = max(others, key=pairs.__getitem__)
    two = {"set_column": names[free[0]], "element_column": names[second]}
    if states:
        found = _only_rows_that_say_yes(names[states[0]], cells[states[0]])
        return [Advice(a.condition, **a.changes, **(two if free[3:] else {})) for a in found]
    for column in (c for c in free[2:] if c not in (second, *amounts) and 1 < len(cells[c]) <= 3):
        advice += [
            Advice("If only those rows count", where=[f"{names[column]}={cell}"])
            for cell in sorted(cells[column])
        ]
    return [*advice, Advice("If every row counts, and these are its set and its element", **two)]


def from_evident_header(table: Table, options: ReadOptions) -> tuple[Table, bool]:
    """Look for an unmistakable header among the first rows, and drop any title above it.

    Return the table, and whether it now starts with such a header. A title of several cells can be
    told from data only in this way.
    """
    given = options.set_column, options.element_column
    named = {n.casefold() for n in (*given, options.cost_column) if n and not n.isdigit()}
    if options.header is False:
        return table, False
    rows = min(MOST_TITLE_LINES + 1, len(table.rows))
    header = next((row for row in range(rows) if _is_evident_header(table, row, named)), None)
    if header is not None and _is_plain_title(table, header):
        return table.without_first(header), True
    return table, False


def _is_evident_header(table: Table, index: int, named: set[str]) -> bool:
    """Whether row `index` of a table of (set, element) pairs is unmistakably a header.

    It must have all the case-folded headings that the user `named` in options. If there are none,
    it must have two headings such as "set", "test" or "id", or be words above a column of numbers.
    """
    row, below = table.rows[index], table.rows[index + 1 :]
    if len(row) < 2 or not below:
        return False
    if named:
        return named <= {cell.casefold() for cell in row}
    if sum(bool(_HEADING.fullmatch(cell)) for cell in row) >= 2:
        return True
    # Words above a column of numbers.
    return (
        not any(NUMBER.fullmatch(cell) for cell in row)
        and len(row) == max(map(len, below))
        and 2 * sum(len(other) == len(row) for other in below) > len(below)
        and any(
            all(NUMBER.fullmatch(other[c]) for other in below if c < len(other) and other[c])
            for c in range(len(row))
        )
    )


def _is_plain_title(table: Table, length: int) -> bool:
    """Whether the first `length` rows can be a title: none of their words recurs as a data cell.

    The header is the row at index `length`, and the data is below it.
    """
    above = {cell for row in table.rows[:length] for cell in row if cell and not cell.isdigit()}
    return not above or not any(above.intersection(row) for row in table.rows[length + 1 :])


def looks_like_data(table: Table) -> bool:
    """Whether the first row seems to be data, and not a header.

    That is so if one of its cells recurs lower in its column, perhaps with other digits.
    """
    for column, cell in enumerate(table.rows[0]):
        own = _shapes(cell)
        if any(own & _shapes(cell_of(row, column)) for row in table.rows[1:]):
            return True
    return False


def _shapes(cell: str) -> set[str]:
    """Return the cell, and its items if it is a list, with every run of digits replaced by 0.

    So `REQ-1` and `REQ-27` compare equal, as names of the same kind.
    """
    return {re.sub(r"\d+", "0", text) for text in (cell, *items_of(cell)) if text}


def choose_columns(
    table: Table, header: list[str] | None, options: ReadOptions, evident: bool
) -> tuple[int, int, bool]:
    """Return the column of the sets, that of the elements, and whether the choice is certain.

    It is certain if an option or a heading named one of them. `evident` says that the header is
    unmistakable. An error for too many columns is then more likely to be shown than the errors of
    other formats.
    """
    free = _candidate_columns(table, header, options)
    given = [
        table.column(name, header) if name else None
        for name in (options.set_column, options.element_column)
    ]
    if None in given and len(free) != 2:
        raise _not_two_columns(table, header, free, evident)
    if given == [None, None] and header:
        given = [_column_headed(word, header, free) for word in (SET_WORD, ELEMENT_WORD)]
    settled = given != [None, None]
    rest = iter(column for column in free if column not in given)
    sets, elements = (next(rest) if column is None else column for column in given)
    if sets == elements:
        raise table.error(
            None, "the sets and the elements must be different columns", Evidence.WHOLE
        )
    return sets, elements, settled


def _candidate_columns(table: Table, header: list[str] | None, options: ReadOptions) -> list[int]:
    """Return the columns that could hold the sets or the elements.

    Ignored columns and a row index are left out, and so are remarks if two columns then remain.
    """
    ignored = {table.column(name, header) for name in options.ignore_columns}
    free = [column for column in range(table.width) if column not in ignored]
    if header and len(free) > 2 and has_index(table):
        free = [column for column in free if column]
    unremarked = [column for column in free if not _ASIDE.fullmatch(cell_of(header or [], column))]
    return unremarked if len(unremarked) == 2 else free


def _column_headed(word: re.Pattern[str], header: list[str], columns: list[int]) -> int | None:
    """Return the first of `columns` whose heading matches `word`, or None."""
    return next((c for c in columns if c < len(header) and word.fullmatch(header[c])), None)


def _not_two_columns(
    table: Table, header: list[str] | None, free: list[int], evident: bool
) -> FormatError:
    """Return the error, with advice, for a table that should have just a set and an element a row.

    `free` lists the columns that could hold those, which are not two. `evident` says that the
    header is unmistakable, and so that the file is surely a table.
    """
    even = 10 * sum(len(row) == table.width for row in table.rows) >= 9 * len(table.rows)
    wordy = not table.spaced and not all(NUMBER.fullmatch(cell) for cell in table.rows[-1])
    error = table.error(
        0,
        f"expected two columns, found {len(free)}: {listed(table.rows[0])}.",
        Evidence.COLUMNS if len(free) > 2 and (evident or (even and wordy)) else Evidence.NONE,
    )
    flags = sum(flag_of(cell) is not None for cell in table.rows[-1][1:])
    if len(free) > 2 and header and flags < 2:
        error.advice += _advice_on_columns(table, header, free)
    elif rows_are_named_lists(table.rows):
        error.advice.append(AS_NAMED_ROWS)
    elif len(free) == 3:
        error.advice += [Advice("If it holds distances", radius=1.0), *AS_GRAPH]
    return error
