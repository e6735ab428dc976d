"""A table with a row for each set and element that it holds. Sets are the first column by default.

A row with a blank element gives an empty set, and one with a blank set an element to be covered.
"""

import re
import shlex
from collections.abc import Iterator

import numpy as np

from uscp.formats.foreign import refuse_other_text
from uscp.formats.graphs.edges import END_WORD
from uscp.formats.problems import AS_GRAPH
from uscp.formats.reading import Advice, FormatError, Reading, ReadOptions, number_elements
from uscp.formats.source import MOST_TITLE_LINES, Source
from uscp.formats.tables.extras import REMARKS
from uscp.formats.tables.flags import flag_of
from uscp.formats.tables.list_cells import items_of, lists_in, may_be_spaced_lists
from uscp.formats.tables.table import (
    ELEMENT_WORD,
    LABEL,
    NUMBER,
    SET_WORD,
    Table,
    cell_of,
    csv_lines,
    read_table,
)
from uscp.formats.writing import names, rows_of
from uscp.model.errors import listed
from uscp.model.instance import Instance

_AS_PAIRS = Advice("If each row is a set and one of its elements", format="pairs")
_HEADING = re.compile(
    r"(?i)(?:(?:sub)?set|element|item|test|line|name|id|source|target|from|to|requirement)s?"
    r"|.*[ _.-](?:id|name)"
)


def read(source: Source, options: ReadOptions) -> Reading:
    table = read_table(source, options)
    named = {
        name.casefold()
        for name in (options.set_column, options.element_column)
        if name and not name.isdigit()
    }
    # A title that holds a separator stands above a row that is evidently the header.
    candidates = range(
        min(MOST_TITLE_LINES + 1, len(table.rows)) if options.header is not False else 0
    )
    evident = [row for row in candidates if _is_evident_header(table, row, named)]
    if evident and _is_plain_title(table, evident[0]):
        table = table.without_first(evident[0])
    else:
        evident = []
    has_header = (
        bool(evident) or not _looks_like_data(table) if options.header is None else options.header
    )
    header, body = table.rows[0] if has_header else None, table.without_first(has_header)
    if not body.rows:
        raise table.error(0, "expected pairs below the header")

    set_column, element_column, settled = _choose_columns(table, header, options, bool(evident))
    chosen = set_column, element_column
    cells = [[cell_of(row, column) for column in chosen] for row in body.rows]
    notes = _further_columns(body, header, chosen, options)
    if table.spaced and not all(map(all, cells)):
        raise body.error([all(row) for row in cells].index(False), "expected a set and an element")
    if options.format is None:
        if not settled:
            _refuse_other_kinds(table, header, cells, bool(evident) or options.header is not None)
        headings = [cell_of(header or [], column) for column in chosen]
        if not settled and _lists_come_first(cells, headings[0]):
            set_column, element_column = element_column, set_column
            cells, headings = [row[::-1] for row in cells], headings[::-1]
        cells = _with_lists_split(body, cells, headings, notes)
    position = {
        label: i for i, label in enumerate(dict.fromkeys(holder for holder, _ in cells if holder))
    }
    elements, element_labels = number_elements([element for _, element in cells if element])
    sets = np.array([position.get(holder, -1) for holder, element in cells if element], np.int32)

    how = f"sets are column {table.heading(set_column, header)}"
    if not settled:
        how += f" (if not, add --set-column {shlex.quote(table.heading(element_column, header))})"
    if options.header is None and not evident:
        how += "; the first row is taken as " + (
            "a header (if not, add --no-header)" if has_header else "a pair (if not, add --header)"
        )
    # Without a header, two columns of like names or of numbers may as well be sets of two.
    alike = not position.keys().isdisjoint(element_labels) or all(
        NUMBER.fullmatch(c) for row in cells for c in row if c
    )
    ragged = 2 * sum(map(all, cells)) <= len(cells)
    doubtful = (
        not notes and not evident and not settled and options.header is None and (alike or ragged)
    )
    return Reading(
        sets[sets >= 0],
        elements[sets >= 0],
        tuple(position),
        element_labels,
        how,
        notes,
        doubtful=doubtful,
    )


def _further_columns(
    body: Table, header: list[str] | None, chosen: tuple[int, int], options: ReadOptions
) -> list[str]:
    """A note for each other column. One that says "no" of some pairs must be ignored by name."""
    notes, ignored = [], {body.column(name, header) for name in options.ignore_columns}
    for column in sorted(set(range(max(body.width, len(header or ())))) - ignored - set(chosen)):
        name, cells = body.heading(column, header), {cell_of(row, column) for row in body.rows}
        if set(map(flag_of, cells)) == {True, False} and (column or not header or header[0]):
            error = body.error(None, f"column {name} says yes of some rows and no of others.", 3)
            error.advice.append(Advice("If every row counts all the same", ignore_columns=[name]))
            raise error
        notes.append(f"left out column {name}")
    return notes


def _refuse_other_kinds(
    table: Table, header: list[str] | None, cells: list[list[str]], has_header: bool
) -> None:
    if header and sum(bool(END_WORD.fullmatch(name)) for name in header) > 1:
        if not {row[0] for row in cells}.isdisjoint(row[1] for row in cells):
            problem = "its header and its names are those of a graph's edges."
            raise FormatError(table.source.where(), problem, 3, [*AS_GRAPH, _AS_PAIRS])
    elif not has_header and not table.source.is_workbook:
        texts = table.source.text.split("\n", table.lines[min(len(table.lines) - 1, 1000)])
        lines = [(line, texts[line - 1].strip()) for line in table.lines[bool(header) : 1000]]
        refuse_other_text(table.source, lines, _AS_PAIRS)


def _lists_come_first(cells: list[list[str]], heading: str) -> bool:
    first, second = ([row[side] for row in cells] for side in (0, 1))
    one_row_each = heading.endswith("s") and len(set(second)) == len(second)
    return one_row_each and lists_in(first, second, plain_heading=False) is not None


def _with_lists_split(
    body: Table, cells: list[list[str]], headings: list[str], notes: list[str]
) -> list[list[str]]:
    """A pair for each item, if one of the two columns holds lists."""
    columns = [list(column) for column in zip(*cells, strict=True)]
    for side, word in ((1, "element"), (0, "set")):
        own, keys = columns[side], columns[1 - side]
        plain = headings[side].lower() == word or (side == 0 and not headings[0].endswith("s"))
        if (side or not plain) and (lists := lists_in(own, keys, plain_heading=plain)):
            notes.append(
                f"each cell of the {word}s is taken as a list (if not, add --format pairs)"
            )
            pairs = (
                [key, item]
                for key, items in zip(keys, lists, strict=True)
                for item in items or [""]
            )
            return [pair if side else pair[::-1] for pair in pairs]
    if headings[1].lower() != "element" and may_be_spaced_lists(columns[1], columns[0]):
        problem = (
            "its cells could be names or lists. If they are lists, put commas between their items."
        )
        raise FormatError(body.source.where(), problem, 2.2, [_AS_PAIRS])
    return cells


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


def _looks_like_data(table: Table) -> bool:
    """Whether a cell of the first row recurs below, at least up to its digits."""
    for column, cell in enumerate(table.rows[0]):
        own = _shapes(cell)
        if any(own & _shapes(cell_of(row, column)) for row in table.rows[1:]):
            return True
    return False


def _shapes(cell: str) -> set[str]:
    return {re.sub(r"\d+", "0", text) for text in (cell, *items_of(cell)) if text}


def _choose_columns(
    table: Table, header: list[str] | None, options: ReadOptions, evident: bool
) -> tuple[int, int, bool]:
    """The column of the sets, that of the elements, and whether a flag or a heading settled it."""
    ignored = {table.column(name, header) for name in options.ignore_columns}
    free = [column for column in range(table.width) if column not in ignored]
    if (
        header
        and not header[0]
        and len(free) == 3
        and [row[0] for row in table.rows[1:4]] == list("012")
    ):
        free = [column for column in free if column]  # the index that pandas writes
    unremarked = [column for column in free if not REMARKS.fullmatch(cell_of(header or [], column))]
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
            claim=2.2 if len(free) > 2 and (evident or (even and wordy)) else 0,
        )
        flags = sum(flag_of(cell) is not None for cell in table.rows[-1][1:])
        if len(free) > 2 and header and flags < 2:
            lengths = {c: sum(len(cell_of(row, c)) for row in table.rows[1:100]) for c in free[1:]}
            longest = max(lengths, key=lengths.__getitem__)
            first, second = (table.heading(column, header) for column in (free[0], longest))
            if sum(bool(END_WORD.fullmatch(name)) for name in header) > 1:
                error.advice += AS_GRAPH
            error.advice += [
                Advice("If it holds distances", radius=1.0),
                Advice(
                    "To use two columns alone, such as these",
                    set_column=first,
                    element_column=second,
                ),
            ]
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
        raise table.error(None, "the sets and the elements must be different columns", claim=3)
    return sets, elements, settled


def rows(instance: Instance) -> Iterator[list[str]]:
    sets, elements = names(instance, LABEL)
    yield ["set", "element"]
    for label, held in zip(sets, rows_of(instance.set_start, instance.set_elements), strict=True):
        yield from [[label, elements[e]] for e in held] or [[label, ""]]


def write(instance: Instance) -> Iterator[str]:
    return csv_lines(rows(instance))
