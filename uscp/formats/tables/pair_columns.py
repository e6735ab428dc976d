"""In a table of pairs: which row is the header, and which columns are the sets and elements."""

import re

from uscp.formats.graphs.edges import END_WORD
from uscp.formats.problems import AS_GRAPH
from uscp.formats.reading import Advice, Evidence
from uscp.formats.source import MOST_TITLE_LINES
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.tables.cost_cells import AS_COSTS
from uscp.formats.tables.extras import REMARKS
from uscp.formats.tables.flags import flag_of
from uscp.formats.tables.list_cells import items_of
from uscp.formats.tables.named_rows import AS_NAMED_ROWS, rows_are_named_lists
from uscp.formats.tables.table import (
    ELEMENT_WORD,
    NUMBER,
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
_ASIDE = re.compile(rf"{REMARKS.pattern}|\[FAIL \| TIME \| EXC\]")
"""The second is how Major's kill maps head the way in which a test killed a mutant."""
_DENIAL = re.compile(
    r"(?i)survived|a?live[sd]?|(?:no|not|un)[ _-]?(?:cover|kill|detect|hit|reach|test|run|met)\w*"
    r"|miss(?:ed|ing)?|pass(?:ed)?|skip(?:ped)?|none|absent|n/a|inactive|unavailable"
)
_FEW_WORDS = 8


def further_columns(
    body: Table, header: list[str] | None, chosen: tuple[int, int], options: ReadOptions
) -> list[str]:
    """A note for each other column. One that says "no" of some pairs must be ignored by name."""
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
        hint = f". To use it as the costs, add --cost-column {name}." * bool(
            COST_WORD.fullmatch(name)
        )
        notes.append(f"left out column {name}{hint}")
    return notes


def _has_denials(cells: set[str]) -> bool:
    return len(cells) <= _FEW_WORDS and any(map(_DENIAL.fullmatch, cells))


def _only_rows_that_say_yes(name: str, cells: set[str]) -> list[Advice]:
    kept = sorted(c for c in cells if flag_of(c) is not False and not _DENIAL.fullmatch(c))
    where = [f"{name}={cell}" for cell in kept]
    return [Advice("To keep only the rows that say yes", where=where)] * bool(where)


def _advice_on_columns(table: Table, header: list[str], free: list[int]) -> list[Advice]:
    """For a table that has more columns than a set and an element."""
    names = {column: table.heading(column, header) for column in free}
    cells = {column: {cell_of(row, column) for row in table.rows[1:]} for column in free}
    amounts = [c for c in free[1:] if all(readings_of(cell) for cell in cells[c] if cell)]
    advice = AS_GRAPH * (sum(bool(END_WORD.fullmatch(name)) for name in header) > 1)
    advice.append(Advice("If it holds distances", radius=1.0))
    advice += [Advice(AS_COSTS.format(names[c]), cost_column=names[c]) for c in amounts[-1:]]
    if "0" in cells[free[-1]] and free[-1] in amounts:
        return [*advice, Advice("If any count above 0 covers", counts=True)]
    if rows_are_named_lists(table.rows[1:]):
        return [*advice, AS_NAMED_ROWS]
    states = [c for c in free[1:] if _has_denials(cells[c])]
    others = [c for c in free[1:] if c not in states] or free[1:]
    # The elements stand beside the sets, unless that column only says more about each set.
    pairs = {c: len({(cell_of(r, free[0]), cell_of(r, c)) for r in table.rows[1:]}) for c in others}
    second = max(others, key=pairs.__getitem__)
    two = {"set_column": names[free[0]], "element_column": names[second]}
    if states:
        found = _only_rows_that_say_yes(names[states[0]], cells[states[0]])
        return advice + [
            Advice(a.condition, **a.changes, **(two if free[3:] else {})) for a in found
        ]
    for column in (c for c in free[2:] if c not in (second, *amounts) and 1 < len(cells[c]) <= 3):
        advice += [
            Advice("If only those rows count", where=[f"{names[column]}={cell}"])
            for cell in sorted(cells[column])
        ]
    return [*advice, Advice("If every row counts, and these are its set and its element", **two)]


def from_evident_header(table: Table, options: ReadOptions) -> tuple[Table, bool]:
    """A title that holds a separator can be told only above a row that is evidently the header."""
    given = options.set_column, options.element_column
    named = {n.casefold() for n in (*given, options.cost_column) if n and not n.isdigit()}
    rows = min(MOST_TITLE_LINES + 1, len(table.rows)) if options.header is not False else 0
    header = next((row for row in range(rows) if _is_evident_header(table, row, named)), None)
    if header is not None and _is_plain_title(table, header):
        return table.without_first(header), True
    return table, False


def _is_evident_header(table: Table, index: int, named: set[str]) -> bool:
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
    """Whether the rows above a header share no cell with the rows below it."""
    above = {cell for row in table.rows[:length] for cell in row if cell and not cell.isdigit()}
    return not above or not any(above.intersection(row) for row in table.rows[length + 1 :])


def looks_like_data(table: Table) -> bool:
    """Whether a cell of the first row recurs below, at least up to its digits."""
    for column, cell in enumerate(table.rows[0]):
        own = _shapes(cell)
        if any(own & _shapes(cell_of(row, column)) for row in table.rows[1:]):
            return True
    return False


def _shapes(cell: str) -> set[str]:
    return {re.sub(r"\d+", "0", text) for text in (cell, *items_of(cell)) if text}


def choose_columns(
    table: Table, header: list[str] | None, options: ReadOptions, evident: bool
) -> tuple[int, int, bool]:
    """The column of the sets, that of the elements, and whether a flag or a heading settled it."""
    ignored = {table.column(name, header) for name in options.ignore_columns}
    free = [column for column in range(table.width) if column not in ignored]
    if header and len(free) > 2 and has_index(table):
        free = [column for column in free if column]
    unremarked = [column for column in free if not _ASIDE.fullmatch(cell_of(header or [], column))]
    free = unremarked if len(unremarked) == 2 else free
    given = [
        table.column(name, header) if name else None
        for name in (options.set_column, options.element_column)
    ]
    if None in given and len(free) != 2:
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
        raise error
    if given == [None, None] and header:
        words = (SET_WORD, ELEMENT_WORD)
        given = [
            next((c for c in free if c < len(header) and word.fullmatch(header[c])), None)
            for word in words
        ]
    settled = given != [None, None]
    rest = iter(column for column in free if column not in given)
    sets, elements = (next(rest) if column is None else column for column in given)
    if sets == elements:
        raise table.error(
            None, "the sets and the elements must be different columns", Evidence.WHOLE
        )
    return sets, elements, settled
