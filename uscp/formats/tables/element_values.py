"""Read a number for each element, such as its population, from a column of a table."""

import os

from uscp.formats.source import MOST_TITLE_LINES, open_source
from uscp.formats.stated_costs import StatedCosts
from uscp.formats.tables.table import cell_of, read_table
from uscp.model.errors import InputError, counted, listed
from uscp.model.labels import Labels
from uscp.model.settings import ReadOptions


def read(
    path: str | os.PathLike[str], elements: Labels, heading: str, options: ReadOptions
) -> StatedCosts:
    """Return the number for each of `elements` in the column `heading` of the table at `path`.

    The elements are looked up in `options.element_column`, or else in the column that names the
    most of them. Elements that have only consecutive numbers for labels are matched to the rows in
    order instead, if there are equally many rows and that column does not hold exactly those
    numbers.
    """
    table = read_table(open_source(os.fspath(path)), options)
    heads = (
        at
        for at, row in enumerate(table.rows[: MOST_TITLE_LINES + 1])
        if heading.casefold() in map(str.casefold, row)
    )
    header = table.rows[start := next(heads, 0)]
    column, body = table.column(heading, header), table.without_first(start + 1)
    names = [str(label) for label in elements]
    others = [c for c in range(table.width) if c != column]
    if options.element_column:
        others = [table.column(options.element_column, header)]
    cells = ([cell_of(row, c) for row in body.rows] for c in others)
    keys = max(cells, key=lambda own: len(set(names).intersection(own)), default=[])
    if isinstance(elements, range) and len(names) == len(body.rows) and set(names) != set(keys):
        keys = names
    places: dict[str, int] = {}
    wanted = set(names)
    for place, key in enumerate(keys):
        values = (cell_of(body.rows[at], column) for at in (place, places.get(key, place)))
        if key in wanted and len(given := set(values) - {""}) > 1:
            raise body.error(
                place, f"{key} is given two values of {heading}: {listed(sorted(given))}"
            )
        if key not in places or cell_of(body.rows[place], column):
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
        lambda: [cell_of(body.rows[places[name]], column) for name in names],
        lambda at: table.source.where(body.lines[places[names[at]]]),
        typed=table.source.is_workbook,
    )
