"""A table with a row for each set and element that it holds. Sets are the first column by default.

A row with a blank element gives an empty set, and one with a blank set an element to be covered.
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
from uscp.formats.tables.counts import counted_pairs
from uscp.formats.tables.extras import TOTAL
from uscp.formats.tables.list_cells import lists_in, may_be_spaced_lists
from uscp.formats.tables.pair_columns import (
    choose_columns,
    from_evident_header,
    further_columns,
    looks_like_data,
)
from uscp.formats.tables.table import (
    LABEL,
    NUMBER,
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
    table, evident = from_evident_header(read_table(source, options), options)
    table = counted_pairs(table) if options.counts else table
    has_header = evident or not looks_like_data(table) if options.header is None else options.header
    header, body = table.rows[0] if has_header else None, table.without_first(has_header)
    if not body.rows:
        raise table.error(0, "expected pairs below the header")

    cost_column = cost_cells.cost_column(table, header, options)
    options = cost_cells.ignoring(table, header, cost_column, options)
    set_column, element_column, settled = choose_columns(table, header, options, evident)
    chosen = set_column, element_column
    notes = further_columns(body, header, chosen, options)
    if cost_column is not None and _is_total([cell_of(body.rows[-1], c) for c in chosen]):
        notes.append(f"left out line {body.lines[-1]} as totals")
        body = replace(body, rows=body.rows[:-1], lines=body.lines[:-1])
    cells = [[cell_of(row, column) for column in chosen] for row in body.rows]
    origins = list(range(len(cells)))  # the row of each pair
    if table.spaced and not all(map(all, cells)):
        raise body.error([all(row) for row in cells].index(False), "expected a set and an element")
    if options.format is None:
        if not settled:
            _refuse_other_kinds(table, header, cells, evident or options.header is not None)
        headings = [cell_of(header or [], column) for column in chosen]
        if not settled and _lists_come_first(cells, headings[0]):
            set_column, element_column = element_column, set_column
            cells, headings = [row[::-1] for row in cells], headings[::-1]
        cells, origins = _with_lists_split(body, cells, headings, notes)
    position = {
        label: i for i, label in enumerate(dict.fromkeys(holder for holder, _ in cells if holder))
    }
    elements, element_labels = number_elements([element for _, element in cells if element])
    sets = np.array([position.get(holder, -1) for holder, element in cells if element], np.int32)

    how = f"sets are column {table.heading(set_column, header)}"
    if not settled:
        how += f" (if not, add --set-column {shell.quote(table.heading(element_column, header))})"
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
    costs = None
    if cost_column is not None:
        column, holders = cost_cells.in_column(body, cost_column), [holder for holder, _ in cells]
        given = [column[row] for row in origins]
        costs, doubtful = cost_cells.costs_by_label(body, holders, given, tuple(position)), False
    return Reading(
        sets[sets >= 0],
        elements[sets >= 0],
        tuple(position),
        element_labels,
        how,
        notes,
        doubtful=doubtful,
        costs=costs,
    )


def _is_total(pair: list[str]) -> bool:
    return not all(pair) and bool(TOTAL.fullmatch("".join(pair)))


def _refuse_other_kinds(
    table: Table, header: list[str] | None, cells: list[list[str]], has_header: bool
) -> None:
    if header and sum(bool(END_WORD.fullmatch(name)) for name in header) > 1:
        if not {row[0] for row in cells}.isdisjoint(row[1] for row in cells):
            problem = "its header and its names are those of a graph's edges."
            raise FormatError(table.source.where(), problem, Evidence.WHOLE, [*AS_GRAPH, _AS_PAIRS])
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
) -> tuple[list[list[str]], list[int]]:
    """A pair for each item, if one of the two columns holds lists, and the row of each pair."""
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
    sets, elements = names(instance, LABEL)
    has_costs = instance.cost_unit is not None
    yield ["set", "element", *["cost"] * has_costs]
    members = rows_of(instance.set_start, instance.set_elements)
    for label, cost, held in zip(sets, cost_texts(instance), members, strict=True):
        for element in [elements[e] for e in held] or [""]:
            yield [label, element, *[cost] * has_costs]


def write(instance: Instance) -> Iterator[str]:
    return csv_lines(rows(instance))
