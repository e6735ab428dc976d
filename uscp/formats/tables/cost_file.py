"""Read costs from a separate file: a table with a set's name and its cost on each row."""

import os

from uscp.formats.source import open_source
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.stated_costs import StatedCosts
from uscp.formats.tables.cost_cells import costs_by_label, in_column
from uscp.formats.tables.table import cell_of, read_table
from uscp.model.errors import InputError, counted, listed
from uscp.model.labels import Labels
from uscp.model.settings import COST_WORD, ReadOptions


def read(path: str | os.PathLike[str], sets: Labels, heading: str | None) -> StatedCosts:
    """Return the costs that the table at `path` gives for `sets`, in that order.

    `heading` names the column of costs. Without it, that column is recognised by its heading, or as
    the only one with numbers. The names are in the column that has the most of `sets`.
    """
    table = read_table(open_source(os.fspath(path)), ReadOptions())
    names, first = [str(label) for label in sets], table.rows[0]
    header = first if heading or not any(map(readings_of, first)) else None
    body = table.without_first(header is not None and set(names).isdisjoint(first))
    columns = {c: [cell_of(row, c) for row in body.rows] for c in range(table.width)}
    if heading:
        costs = [table.column(heading, header)]
    else:
        costs = [c for c, name in enumerate(header or ()) if COST_WORD.fullmatch(name)]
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
    return costs_by_label(body, columns[key], in_column(body, costs[0]), names)
