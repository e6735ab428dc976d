"""Read and write a table of pairs, in which each row names a set and one of its elements.

The sets are the first column by default. A row with a blank element gives an empty set, and one
with a blank set gives an element to be covered.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uscp.formats.foreign import refuse_other_text
from uscp.formats.graphs.edges import END_WORD
from uscp.formats.problems import AS_GRAPH
from uscp.formats.reading import Advice, Evidence, FormatError, Reading, number_elements
from uscp.formats.source import Source
from uscp.formats.tables import cost_cells
from uscp.formats.tables.cells import counted_pairs, lists_in, may_be_spaced_lists
from uscp.formats.tables.pair_columns import (
    choose_columns,
    from_evident_header,
    further_columns,
    looks_like_data,
)
from uscp.formats.tables.table import (
    LABEL,
    NUMBER,
    TOTAL,
    Table,
    cell_of,
    csv_lines,
    read_table,
)
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions
from uscp.system import shell

_AS_PAIRS = Advice("If each row is a set and one of its elements", format="pairs")


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a table with a set and one of its elements, or a list of them, on each row."""
    table, evident = from_evident_header(read_table(source, options), options)
    if options.counts:
        table = counted_pairs(table)
    header_is_guessed = options.header is None and not evident
    header, body = _header_and_body(table, options, evident)

    cost_column = cost_cells.cost_column(table, header, options)
    options = cost_cells.ignoring(table, header, cost_column, options)
    set_column, element_column, settled = choose_columns(table, header, options, evident)
    chosen = set_column, element_column
    notes = further_columns(body, header, chosen, options)
    if cost_column is not None:
        body = _without_total(body, chosen, notes)
    cells = _pairs_in(body, chosen)
    origins = list(range(len(cells)))  # the row of each pair
    if options.format is None:
        headings = [cell_of(header or [], column) for column in chosen]
        if not settled:
            _refuse_other_kinds(table, header, cells, not header_is_guessed)
            if _lists_come_first(cells, headings[0]):
                chosen = element_column, set_column
                cells = [row[::-1] for row in cells]
                headings.reverse()
        cells, origins = _with_lists_split(body, cells, headings, notes)

    reading = _reading_of(cells)
    reading.how = _how_read(table, header, chosen, settled, header_is_guessed)
    reading.notes = notes
    if cost_column is not None:
        column = cost_cells.in_column(body, cost_column)
        holders = [holder for holder, _ in cells]
        given = [column[row] for row in origins]
        reading.costs = cost_cells.costs_by_label(body, holders, given, reading.set_labels)
    elif header_is_guessed and not settled and not notes:
        reading.doubtful = _may_be_a_set_a_line(cells, reading)
    return reading


def _header_and_body(
    table: Table, options: ReadOptions, evident: bool
) -> tuple[list[str] | None, Table]:
    """Return the table's header or None, and its data rows.

    `evident` says that the first row is unmistakably a header. `options.header` overrides that.
    """
    has_header = options.header
    if has_header is None:
        has_header = evident or not looks_like_data(table)
    body = table.without_first(has_header)
    if not body.rows:
        raise table.error(0, "expected pairs below the header")
    return (table.rows[0] if has_header else None), body


def _without_total(body: Table, chosen: tuple[int, int], notes: list[str]) -> Table:
    """Drop the last row, with a note, if its `chosen` cells are a word like "Total" and a blank."""
    pair = [cell_of(body.rows[-1], column) for column in chosen]
    if all(pair) or not TOTAL.fullmatch("".join(pair)):
        return body
    notes.append(f"left out line {body.lines[-1]} as totals")
    return replace(body, rows=body.rows[:-1], lines=body.lines[:-1])


def _pairs_in(body: Table, chosen: tuple[int, int]) -> list[list[str]]:
    """Return each row's [set, element], from the two `chosen` columns.

    A missing cell is an error if only white space separates the cells, since either could be the
    one that is missing.
    """
    cells = [[cell_of(row, column) for column in chosen] for row in body.rows]
    if body.spaced and not all(map(all, cells)):
        raise body.error([all(row) for row in cells].index(False), "expected a set and an element")
    return cells


def _reading_of(pairs: list[list[str]]) -> Reading:
    """Return the reading of these [set, element] pairs, in which either name may be blank."""
    set_labels = tuple(dict.fromkeys(holder for holder, _ in pairs if holder))
    position = {label: i for i, label in enumerate(set_labels)}
    elements, element_labels = number_elements([element for _, element in pairs if element])
    sets = np.array([position.get(holder, -1) for holder, element in pairs if element], np.int32)
    return Reading(sets[sets >= 0], elements[sets >= 0], set_labels, element_labels)


def _how_read(
    table: Table,
    header: list[str] | None,
    chosen: tuple[int, int],
    settled: bool,
    header_is_guessed: bool,
) -> str:
    """Say which column was taken as the sets, and which option overrides each guess.

    `chosen` has the columns of the sets and the elements, which were guessed unless `settled`.
    """
    sets, elements = (table.heading(column, header) for column in chosen)
    how = f"sets are column {sets}"
    if not settled:
        how += f" (if not, add --set-column {shell.quote(elements)})"
    if header_is_guessed and header is None:
        how += "; the first row is taken as a pair (if not, add --header)"
    elif header_is_guessed:
        how += "; the first row is taken as a header (if not, add --no-header)"
    return how


def _may_be_a_set_a_line(pairs: list[list[str]], reading: Reading) -> bool:
    """Whether each row could as well list the elements of an unnamed set.

    That is so if the two columns share a name or are all numbers, or half the rows have a blank.
    """
    share_names = not set(reading.set_labels).isdisjoint(reading.element_labels)
    all_numbers = all(NUMBER.fullmatch(cell) for pair in pairs for cell in pair if cell)
    ragged = 2 * sum(map(all, pairs)) <= len(pairs)
    return share_names or all_numbers or ragged


def _refuse_other_kinds(
    table: Table, header: list[str] | None, cells: list[list[str]], has_header: bool
) -> None:
    """Raise a `FormatError` if a table of two columns seems to be no (set, element) pairs.

    It may be a graph's edges, or text such as prose or source code. The test for such text is
    skipped with `has_header`, which says that it was not guessed whether there is a header.
    """
    if header and sum(bool(END_WORD.fullmatch(name)) for name in header) > 1:
        if not {row[0] for row in cells}.isdisjoint(row[1] for row in cells):
            problem = "its header and its names are those of a graph's edges."
            raise FormatError(table.source.where(), problem, Evidence.WHOLE, [*AS_GRAPH, _AS_PAIRS])
    elif not has_header and not table.source.is_workbook:
        texts = table.source.text.split("\n", table.lines[min(len(table.lines) - 1, 1000)])
        lines = [(line, texts[line - 1].strip()) for line in table.lines[bool(header) : 1000]]
        refuse_other_text(table.source, lines, _AS_PAIRS)


def _lists_come_first(cells: list[list[str]], heading: str) -> bool:
    """Whether the first column, with this `heading`, lists the elements of a set in the second."""
    first, second = ([row[side] for row in cells] for side in (0, 1))
    one_row_each = heading.endswith("s") and len(set(second)) == len(second)
    return one_row_each and lists_in(first, second, plain_heading=False) is not None


def _with_lists_split(
    body: Table, cells: list[list[str]], headings: list[str], notes: list[str]
) -> tuple[list[list[str]], list[int]]:
    """If one of the two columns of `cells` holds lists, expand them to a pair for each item.

    Return the [set, element] pairs, and the index of the row that each came from. Raise a
    `FormatError` if it is unclear whether cells with spaces are names or lists.
    """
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
            rows = [row for row, items in enumerate(lists) for _ in items or [""]]
            return [pair if side else pair[::-1] for pair in pairs], rows
    if headings[1].lower() != "element" and may_be_spaced_lists(columns[1], columns[0]):
        problem = (
            "its cells could be names or lists. If they are lists, put commas between their items."
        )
        raise FormatError(body.source.where(), problem, Evidence.COLUMNS, [_AS_PAIRS])
    return cells, list(range(len(cells)))


def rows(instance: Instance) -> Iterator[list[str]]:
    """Yield the instance as the rows of a table: a header, and then each (set, element) pair."""
    sets, elements = names(instance, LABEL)
    has_costs = instance.cost_unit is not None
    yield ["set", "element", "cost"] if has_costs else ["set", "element"]
    members = rows_of(instance.set_start, instance.set_elements)
    for label, cost, held in zip(sets, cost_texts(instance), members, strict=True):
        for element in [elements[e] for e in held] or [""]:
            yield [label, element, cost] if has_costs else [label, element]


def write(instance: Instance) -> Iterator[str]:
    """Yield the lines of a CSV file with the instance as (set, element) pairs."""
    return csv_lines(rows(instance))
