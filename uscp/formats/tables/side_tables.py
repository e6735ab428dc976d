"""Read numbers for an instance that is already loaded: its sets' costs, or its elements' values."""

import os

from uscp.formats.source import open_source
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.stated_costs import StatedCosts
from uscp.formats.tables.cells import is_number
from uscp.formats.tables.cost_cells import costs_by_label
from uscp.formats.tables.header import with_header
from uscp.formats.tables.table import cell_of, read_table
from uscp.model.errors import InputError, counted, listed
from uscp.model.labels import Labels
from uscp.model.settings import COST_WORD, ReadOptions


def set_costs(path: str | os.PathLike[str], sets: Labels, heading: str | None) -> StatedCosts:
    """Return the costs that the table at `path` gives for `sets`, in that order.

    `heading` names the column of costs. Without it, that column is recognised by its heading, or as
    the only one with numbers. The names are in the column that has the most of `sets`.
    """
    table = read_table(open_source(os.fspath(path)), ReadOptions())
    names = [str(label) for label in sets]
    options = ReadOptions(cost_column=heading)
    table = with_header(table, options, is_number, lambda t: not any(map(readings_of, t.rows[0])))
    first = table.header or table.rows[0]
    columns = {column: table.cells(column) for column in range(table.width)}
    costs = [table.column(heading)] if heading else table.headed_like(COST_WORD, columns)
    others = [c for c in columns if c not in costs] or [0]
    key = max(
        others, key=lambda c: (len(set(names).intersection(columns[c])), bool(cell_of(first, c)))
    )
    costs = costs or [
        c for c in columns if c != key and cell_of(first, c) and any(map(readings_of, columns[c]))
    ]
    if len(costs) != 1:
        raise InputError(
            f"{table.source.name}: expected a column of sets and one of costs. "
            f"If there are more, name that of the costs with --cost-column: {listed(first)}."
        )
    known = set(columns[key])
    if missing := [name for name in names if name not in known]:
        raise InputError(
            f"{table.source.name}: has no cost for {counted(len(missing), 'set')}: "
            f"{listed(missing)}"
        )
    return costs_by_label(table, costs, columns[key], names)


def element_values(
    path: str | os.PathLike[str], elements: Labels, heading: str, options: ReadOptions
) -> StatedCosts:
    """Return the number for each of `elements` in the column `heading` of the table at `path`.

    The elements are looked up in `options.element_column`, or else in the column that names the
    most of them. Elements that have only consecutive numbers for labels are matched to the rows in
    order instead, if there are equally many rows and that column does not hold exactly those
    numbers.
    """
    table = read_table(open_source(os.fspath(path)), options).headed_by(heading)
    column = table.column(heading)
    values, names = table.cells(column), [str(label) for label in elements]
    others = [c for c in range(table.width) if c != column]
    if options.element_column:
        others = [table.column(options.element_column)]
    wanted = set(names)
    keys = max(map(table.cells, others), key=lambda own: len(wanted.intersection(own)), default=[])
    if isinstance(elements, range) and len(names) == len(table.rows) and wanted != set(keys):
        keys = names
    places: dict[str, int] = {}
    for place, key in enumerate(keys):
        given = {values[place], values[places.get(key, place)]} - {""}
        if key in wanted and len(given) > 1:
            raise table.error(
                place, f"{key} is given two values of {heading}: {listed(sorted(given))}"
            )
        if key not in places or values[place]:
            places[key] = place
    if missing := [name for name in names if name not in places]:
        hint = ""
        if len(missing) == len(names) and options.ignore_columns:
            hint = " If its rows are the elements, add --sets columns."
        raise InputError(
            f"{table.source.name}: has no {heading} for {counted(len(missing), 'element')}: "
            f"{listed(missing)}.{hint}"
        )
    return StatedCosts(
        lambda: [values[places[name]] for name in names],
        lambda at: table.source.where(table.lines[places[names[at]]]),
        typed=table.source.is_workbook,
    )
