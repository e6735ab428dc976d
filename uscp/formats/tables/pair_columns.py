"""Choose the columns of a table with a set and an element on each row, and account for the rest."""

import re
from typing import NamedTuple

from uscp.formats.problems import AS_GRAPH
from uscp.formats.reading import Advice, Doubt, Evidence, FormatError, Reading
from uscp.formats.tables import headings
from uscp.formats.tables.cells import flag_of, flag_of_count, is_distance, is_number
from uscp.formats.tables.cost_cells import AS_COSTS
from uscp.formats.tables.header import free_columns, has_index
from uscp.formats.tables.named_rows import AS_NAMED_ROWS, rows_are_named_lists
from uscp.formats.tables.table import NUMBER, Table
from uscp.model.errors import listed
from uscp.model.settings import COST_WORD, ReadOptions

_ASIDE = re.compile(rf"{headings.REMARKS.pattern}|\[FAIL \| TIME \| EXC\]")
"""Matches the heading of a column of mere comments, in a table of (set, element) pairs.

`[FAIL | TIME | EXC]` is from the kill maps of the mutation tool Major, where it heads the way in
which a test killed a mutant.
"""
_DENIAL = re.compile(
    r"(?i)survived|a?live[sd]?|(?:no|not|un)[ _-]?(?:cover|kill|detect|hit|reach|test|run|met)\w*"
    r"|miss(?:ed|ing)?|pass(?:ed)?|skip(?:ped)?|none|absent|n/a|inactive|unavailable"
)
"""Matches a status, such as "missed", which says that a row's set does not cover its element."""
_NO_MEASURE = re.compile(r"(?i)demand|pop(?:ulation)?|capacity|priority")
"""Matches the heading of a column of numbers that are neither distances nor counts of hits."""
_FEW_WORDS = 8
_AS_COUNTS = Advice("If any count above 0 covers", counts=True)
_AS_DISTANCES = Advice("If it holds distances", radius=1.0)


class PairColumns(NamedTuple):
    """What each column of a list of pairs is taken for. Ignored columns and costs are not here."""

    sets: int
    elements: int
    settled: bool
    """Whether an option or a heading says which of those two is which."""
    measure: list[int]
    """The one column of counts or of distances, or none if the table is read without them."""
    others: list[int]
    """The columns that go unused."""


def choose_columns(table: Table, options: ReadOptions, cost_column: int | None) -> PairColumns:
    """Choose the columns of the sets, of the elements, and of any counts or distances.

    Raise a `FormatError`, with advice, if further columns leave that open.
    """
    free = free_columns(table, options, cost_column)
    given = [n and table.column(n) for n in (options.set_column, options.element_column)]
    named = [column for column in given if isinstance(column, int)]
    is_measured = options.counts or options.radius is not None
    # An index and remarks make way, if there are more columns than are needed.
    open_columns = free
    for spare in ([0] if has_index(table) else [], table.headed_like(_ASIDE, free)):
        if len(open_columns) - len(spare) >= (3 if is_measured else 2):
            open_columns = [column for column in open_columns if column not in spare]
    unnamed = [column for column in open_columns if column not in named]
    measure = [_measure_column(table, unnamed, 2 - len(named))] if is_measured else []
    ends = [column for column in unnamed if column not in measure]
    if is_measured and len(named) + len(ends) > 2:
        ends = table.headed_like(headings.PAIR_WORD, ends)
    if len(named) < 2 != len(named) + len(ends):
        raise _not_two_columns(table, open_columns, is_measured=is_measured)
    if not named:
        set_word = headings.SET_WORD if options.radius is None else headings.SITE_WORD
        words = set_word, headings.ELEMENT_WORD
        given = [min(table.headed_like(word, ends), default=None) for word in words]
    rest = iter(column for column in ends if column not in given)
    sets, elements = (column if isinstance(column, int) else next(rest) for column in given)
    if sets == elements:
        problem = "the sets and the elements must be different columns"
        raise table.error(None, problem, Evidence.WHOLE)
    others = [column for column in free if column not in (sets, elements, *measure)]
    return PairColumns(sets, elements, given != [None, None], measure, others)


def _measure_column(table: Table, columns: list[int], ends: int) -> int:
    """Return which of `columns` has the counts or distances. So many `ends` are among them too.

    That is the one with such a heading, or the only one with numbers, or else the last of three.
    """
    numeric = [column for column in columns if all(map(is_distance, set(table.cells(column))))]
    for found in (table.headed_like(headings.DISTANCE_WORD, numeric), numeric):
        if len(found) == 1:
            return found[0]
    if len(columns) == ends + 1:
        return columns[-1]
    names = [table.heading(c) for c in numeric if not table.headed_like(headings.PAIR_WORD, [c])]
    problem = "expected three columns: a set, an element, and their distance or count. It has "
    advice = [
        Advice(f"If that is column {name}", ignore_columns=[n for n in names if n != name])
        for name in names[-4:]
    ]
    evidence = Evidence.WHOLE if table.header and len(columns) > ends else Evidence.NONE
    raise table.error(None, f"{problem}{listed(table.header or table.rows[0])}.", evidence, *advice)


def account_for_others(table: Table, columns: PairColumns, reading: Reading) -> None:
    """Add to the reading a note on each column that goes unused, or a doubt if it may matter.

    A column that says yes of some rows and no of others raises a `FormatError` instead: the user
    must filter by it, or ignore it by name.
    """
    for column in table.headed_like(_NO_MEASURE, columns.measure):
        reading.doubts.append(Doubt(f"column {table.heading(column)} decides what a set holds."))
    for column in columns.others:
        name, cells = table.heading(column), set(table.cells(column))
        ignoring = Advice("If every row counts all the same", ignore_columns=[name])
        says_no = set(map(flag_of, cells)) == {True, False} or _has_denials(cells)
        if column == 0 and has_index(table):
            reading.notes.append(f"left out column {name}, which numbers the rows")
        elif says_no and len(cells) > 1:
            problem = f"column {name} says yes of some rows and no of others."
            raise table.error(None, problem, Evidence.WHOLE, *_rows_of_yes(name, cells), ignoring)
        elif COST_WORD.fullmatch(name):
            hint = f"To use it as the costs, add --cost-column {name}."
            reading.notes.append(f"left out column {name}. {hint}")
        elif not columns.measure and set(map(flag_of_count, cells)) == {True, False}:
            problem = f"column {name} is left out, though it is 0 on some rows."
            reading.doubts.append(Doubt(problem, [_AS_COUNTS, _AS_DISTANCES], ignoring))
        elif not columns.measure and re.search("(?i)dist", name):
            problem = f"column {name} is left out, so every row counts, however far."
            reading.doubts.append(Doubt(problem, [_AS_DISTANCES], ignoring))
        else:
            reading.notes.append(f"left out column {name}")


def _has_denials(cells: set[str]) -> bool:
    """Whether a column's distinct cells are a few statuses, one of which is like "missed"."""
    return len(cells) <= _FEW_WORDS and any(map(_DENIAL.fullmatch, cells))


def _rows_of_yes(name: str, cells: set[str]) -> list[Advice]:
    """Return advice to filter by column `name`, keeping those of its `cells` that do not say no.

    The list is empty if all of them say no.
    """
    kept = sorted(c for c in cells if flag_of(c) is not False and not _DENIAL.fullmatch(c))
    where = [f"{name}={cell}" for cell in kept]
    return [Advice("To keep only the rows that say yes", where=where)] if where else []


def _not_two_columns(table: Table, free: list[int], *, is_measured: bool) -> FormatError:
    """Return the error, with advice, for a table whose sets and elements could be several columns.

    `free` lists those. With `is_measured`, one of them has the counts or the distances.
    """
    even = 10 * sum(len(row) == table.width for row in table.rows) >= 9 * len(table.rows)
    wordy = not table.spaced and not all(NUMBER.fullmatch(cell) for cell in table.rows[-1])
    is_headed = len(table.header) == table.width and not table.is_guessed
    is_table = len(free) > 2 and (
        (is_headed and not table.spaced) or (even and (wordy or is_headed))
    )
    expected = "three" if is_measured else "two"
    error = table.error(
        None,
        f"expected {expected} columns, found {len(free)}: {listed(table.header or table.rows[0])}.",
        Evidence.COLUMNS if is_table else Evidence.NONE,
    )
    flags = sum(flag_of(cell) is not None for cell in table.rows[-1][1:])
    if len(free) > 2 and table.header and (flags < 2 or is_measured):
        error.advice += _advice_on_columns(table, free)
    elif rows_are_named_lists(table.rows):
        error.advice.append(AS_NAMED_ROWS)
    elif len(free) == 3:
        error.advice += [_AS_DISTANCES, *AS_GRAPH]
    return error


def _advice_on_columns(table: Table, free: list[int]) -> list[Advice]:
    """Suggest options that could read a table with more columns than a set and an element.

    `free` lists the columns that are not ignored.
    """
    names = {column: table.heading(column) for column in free}
    cells = {column: set(table.cells(column)) for column in free}
    amounts = [c for c in free[1:] if all(map(is_number, cells[c]))]
    advice = AS_GRAPH.copy() if len(table.headed_like(headings.END_WORD, free)) > 1 else []
    advice.append(_AS_DISTANCES)
    advice += [Advice(AS_COSTS.format(names[c]), cost_column=names[c]) for c in amounts[-1:]]
    if "0" in cells[free[-1]] and free[-1] in amounts:
        return [*advice, _AS_COUNTS]
    if rows_are_named_lists(table.rows):
        return [*advice, AS_NAMED_ROWS]
    states = [c for c in free[1:] if _has_denials(cells[c])]
    others = [c for c in free[1:] if c not in states] or free[1:]
    # The elements stand beside the sets, unless that column only says more about each set.
    second = max(others, key=lambda c: len({*zip(*map(table.cells, (free[0], c)), strict=True)}))
    two = {"set_column": names[free[0]], "element_column": names[second]}
    if states:
        found = _rows_of_yes(names[states[0]], cells[states[0]])
        return advice + [
            Advice(a.condition, **a.changes, **(two if free[3:] else {})) for a in found
        ]
    for column in (c for c in free[2:] if c not in (second, *amounts) and 1 < len(cells[c]) <= 3):
        advice += [
            Advice("If only those rows count", where=[f"{names[column]}={cell}"])
            for cell in sorted(cells[column])
        ]
    return [*advice, Advice("If every row counts, and these are its set and its element", **two)]
