"""Read and write a table of pairs, in which each row names a set and one of its elements.

The sets are the first column by default. A row with a blank element gives an empty set, and one
with a blank set gives an element to be covered.
"""

import re
from collections.abc import Iterator

import numpy as np

from uscp.formats.foreign import refuse_other_text
from uscp.formats.problems import AS_GRAPH
from uscp.formats.reading import Advice, Evidence, Reading, number_elements
from uscp.formats.source import Source
from uscp.formats.tables import cost_cells
from uscp.formats.tables.cells import (
    flag_of_count,
    is_distance,
    is_number,
    items_of,
    lists_in,
    may_be_spaced_lists,
)
from uscp.formats.tables.distances import distances_in
from uscp.formats.tables.header import with_header
from uscp.formats.tables.headings import END_WORD, TOTAL
from uscp.formats.tables.margins import without_extra_rows
from uscp.formats.tables.pair_columns import PairColumns, account_for_others, choose_columns
from uscp.formats.tables.table import LABEL, NUMBER, Table, cell_of, csv_lines, read_table
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions
from uscp.system import shell

_AS_PAIRS = Advice("If each row is a set and one of its elements", format="pairs")
Pairs = list[tuple[str, str]]
"""The name of a set and that of an element, for each row."""


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a table with a set and one of its elements, or a list of them, on each row.

    With `--counts` or `--radius`, a further column says whether the set holds that element.
    """
    is_value = is_number if options.radius is None else is_distance
    table = with_header(read_table(source, options), options, is_value, _starts_with_headings)
    notes: list[str] = []
    if options.counts or options.radius is not None:
        table = without_extra_rows(table, is_distance, notes)
    cost_column = cost_cells.cost_column(table, options)
    columns = choose_columns(table, options, cost_column)
    last = [cell_of(table.rows[-1], column) for column in (columns.sets, columns.elements)]
    if cost_column is not None and not all(last) and TOTAL.fullmatch("".join(last)):
        notes.append(f"left out line {table.lines[-1]} as totals")
        table = table.only(range(len(table.rows) - 1))
    pairs = list(zip(table.cells(columns.sets), table.cells(columns.elements), strict=True))
    # Where only white space separates the cells, either could be the one that is missing.
    if (table.spaced or options.radius is not None) and not all(map(all, pairs)):
        raise table.error(list(map(all, pairs)).index(False), "expected a set and an element")

    if options.radius is not None:
        reading = _within_radius(table, pairs, columns.measure, options, notes)
    elif options.counts:
        reading = _counted(table, pairs, columns.measure)
    elif options.format:
        reading = _reading_of(pairs)
    else:
        if not columns.settled:
            _refuse_other_kinds(table, pairs)
            if _lists_come_first(pairs, cell_of(table.header, columns.sets)):
                columns = columns._replace(sets=columns.elements, elements=columns.sets)
                pairs = [(second, first) for first, second in pairs]
        reading = _reading_of(_with_lists_split(table, pairs, columns, notes))
    reading.how, reading.notes = _how_read(table, columns), notes
    account_for_others(table, columns, reading)
    are_many = len(reading.set_labels) > len(reading.element_labels)
    if options.radius is not None and are_many and not columns.settled:  # sites are mostly fewer
        sets, elements = map(table.heading, (columns.sets, columns.elements))
        reading.turning = (
            Advice(f"If the sets are column {elements}", set_column=elements),
            Advice(f"If the sets are column {sets}", set_column=sets),
        )
    if cost_column is not None:
        holders = table.cells(columns.sets)
        reading.costs = cost_cells.costs_by_label(table, [cost_column], holders, reading.set_labels)
    elif table.is_guessed and not columns.settled and not reading.notes:
        reading.may_be_lines = _may_be_a_set_a_line(pairs, reading)
    return reading


def _starts_with_headings(table: Table) -> bool:
    """Guess whether the first row is a header, where nothing shows it.

    It is not if one of its cells recurs lower in its column, perhaps with other digits, as `REQ-1`
    does in `REQ-27`.
    """

    def shapes(cell: str) -> set[str]:
        return {re.sub(r"\d+", "0", text) for text in (cell, *items_of(cell)) if text}

    return all(
        own.isdisjoint(shapes(cell_of(row, column)))
        for column, own in enumerate(map(shapes, table.rows[0]))
        for row in table.rows[1:]
    )


def _reading_of(pairs: Pairs) -> Reading:
    """Return the reading of these pairs, in which either name may be blank."""
    set_labels = tuple(dict.fromkeys(holder for holder, _ in pairs if holder))
    position = {label: i for i, label in enumerate(set_labels)}
    elements, element_labels = number_elements([element for _, element in pairs if element])
    sets = np.array([position.get(holder, -1) for holder, element in pairs if element], np.int32)
    return Reading(sets[sets >= 0], elements[sets >= 0], set_labels, element_labels)


def _counted(table: Table, pairs: Pairs, measure: list[int]) -> Reading:
    """Return the reading of the pairs whose count, in the one column `measure`, is above 0."""
    flags = list(map(flag_of_count, table.cells(measure[0])))
    if None in flags:
        raise table.error(None, "expected a set, an element and a count on each row")
    if len({holder for holder, _ in pairs}) == len(pairs) and is_number(pairs[-1][1]):
        raise table.error(None, "expected some set on several rows, as in a list of pairs")
    if True not in flags:
        raise table.error(None, "no count is above 0")
    return _reading_of([pair for pair, flag in zip(pairs, flags, strict=True) if flag])


def _within_radius(
    table: Table, pairs: Pairs, measure: list[int], options: ReadOptions, notes: list[str]
) -> Reading:
    """Return the reading of the pairs whose distance, in the one column `measure`, is short enough.

    The other pairs still name sets and elements. A pair that is both near and far is an error.
    """
    reached = distances_in(table, measure, options)[:, 0] <= (options.radius or 0)
    near: dict[tuple[str, str], bool] = {}
    for place, (pair, within) in enumerate(zip(pairs, reached.tolist(), strict=True)):
        if near.setdefault(pair, within) != within:
            raise table.error(place, f"{pair[0]} and {pair[1]} are given two distances")
    reading = _reading_of(pairs)
    reading.sets, reading.elements = reading.sets[reached], reading.elements[reached]
    both = map(str, set(reading.set_labels).intersection(reading.element_labels))
    if any(not name.isdigit() and (name, name) not in near for name in both):
        notes.append("only the listed pairs count: none in reverse, and no place for itself")
    return reading


def _how_read(table: Table, columns: PairColumns) -> str:
    """Say which column was taken as the sets, and which option overrides each guess."""
    how = f"sets are column {table.heading(columns.sets)}"
    if not columns.settled:
        how += f" (if not, add --set-column {shell.quote(table.heading(columns.elements))})"
    if table.is_guessed and table.header:
        how += "; the first row is taken as a header (if not, add --no-header)"
    elif table.is_guessed:
        how += "; the first row is taken as a pair (if not, add --header)"
    return how


def _may_be_a_set_a_line(pairs: Pairs, reading: Reading) -> bool:
    """Whether each row could as well list the elements of an unnamed set.

    That is so if the two columns share a name or are all numbers, or half the rows have a blank.
    """
    share_names = not set(reading.set_labels).isdisjoint(reading.element_labels)
    all_numbers = all(NUMBER.fullmatch(cell) for pair in pairs for cell in pair if cell)
    ragged = 2 * sum(map(all, pairs)) <= len(pairs)
    return share_names or all_numbers or ragged


def _refuse_other_kinds(table: Table, pairs: Pairs) -> None:
    """Raise a `FormatError` if a table of two columns seems to be no (set, element) pairs.

    It may be a graph's edges or, unless it evidently has a header, text such as prose or code.
    """
    if len(table.headed_like(END_WORD, range(table.width))) > 1:
        if not {pair[0] for pair in pairs}.isdisjoint(pair[1] for pair in pairs):
            problem = "its header and its names are those of a graph's edges."
            raise table.error(None, problem, Evidence.WHOLE, *AS_GRAPH, _AS_PAIRS)
    elif table.is_guessed and not table.source.is_workbook:
        texts = table.source.text.split("\n", table.lines[min(len(table.lines) - 1, 1000)])
        lines = [(line, texts[line - 1].strip()) for line in table.lines[:1000]]
        refuse_other_text(table.source, lines, _AS_PAIRS)


def _lists_come_first(pairs: Pairs, heading: str) -> bool:
    """Whether the first column, with this `heading`, lists the elements of a set in the second."""
    first, second = ([pair[side] for pair in pairs] for side in (0, 1))
    one_row_each = heading.endswith("s") and len(set(second)) == len(second)
    return one_row_each and lists_in(first, second, plain_heading=False) is not None


def _with_lists_split(table: Table, pairs: Pairs, columns: PairColumns, notes: list[str]) -> Pairs:
    """If the pairs' sets or their elements are lists, return a pair for each item of those.

    Raise a `FormatError` if it is unclear whether cells with spaces are names or lists.
    """
    sides = [list(side) for side in zip(*pairs, strict=True)]
    headings = [cell_of(table.header, column) for column in (columns.sets, columns.elements)]
    for side, word in ((1, "element"), (0, "set")):
        own, keys = sides[side], sides[1 - side]
        plain = headings[side].lower() == word or (side == 0 and not headings[0].endswith("s"))
        if (side or not plain) and (lists := lists_in(own, keys, plain_heading=plain)):
            notes.append(
                f"each cell of the {word}s is taken as a list (if not, add --format pairs)"
            )
            return [
                (key, item) if side else (item, key)
                for key, items in zip(keys, lists, strict=True)
                for item in items or [""]
            ]
    if headings[1].lower() != "element" and may_be_spaced_lists(sides[1], sides[0]):
        problem = (
            "its cells could be names or lists. If they are lists, put commas between their items."
        )
        raise table.error(None, problem, Evidence.COLUMNS, _AS_PAIRS)
    return pairs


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
