"""Find the sets' costs in a table: in a column beside the sets, or a row below their names."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

from uscp.formats.reading import Evidence, FormatError
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.stated_costs import StatedCosts
from uscp.formats.tables.table import Table
from uscp.model.costs import decimal_of
from uscp.model.errors import listed
from uscp.model.settings import COST_WORD, ReadOptions

AS_COSTS = "To take the costs from column {}"
"""The wording of the advice to add `--cost-column`, with a place for the column's name."""


def cost_column(table: Table, options: ReadOptions) -> int | None:
    """Return the index of the column of costs, or None if no costs are to be read from one.

    It is the column that `--cost-column` names or, with `--costs`, the one headed "cost", "price"
    or "weight".
    """
    if options.cost_column is not None:
        return table.column(options.cost_column)
    if not options.costs or options.durations is not None:
        return None
    found = table.headed_like(COST_WORD, range(table.width))
    if len(found) != 1:
        known = f" Its columns are {listed(table.header)}." if table.header else ""
        problem = f"say which column has the costs with --cost-column NAME.{known}"
        is_table = table.header and not table.spaced
        raise table.error(None, problem, Evidence.WHOLE if is_table else Evidence.NONE)
    return found[0]


def without_cost_row(table: Table, options: ReadOptions) -> tuple[Table, Table | None]:
    """Split off the row of costs that a table has if its sets are the columns.

    Return the remaining table and a table of that row, or the whole table and None if it has none.
    """
    found = [at for at, row in enumerate(table.rows) if at and options.names_costs(row[0])]
    if len(found) != 1 or any(map(options.names_costs, table.rows[0])) or options.sets == "rows":
        return table, None
    return table.only([at for at in range(len(table.rows)) if at != found[0]]), table.only(found)


def costs_by_label(
    table: Table, columns: list[int], labels: Sequence[Hashable], sets: Sequence[Hashable]
) -> StatedCosts:
    """Return the costs of `sets`, in that order, from the table's cells in these `columns`.

    Those are one column, or some of one row. `labels` has the set that each cell belongs to.

    A set whose label occurs several times need give its cost only once. Two different costs for one
    set raise a `FormatError`.
    """
    cells = [pair for c in columns for pair in zip(table.lines, table.cells(c), strict=True)]
    given: dict[Hashable, tuple[int, str]] = {}
    for label, (line, text) in zip(labels, cells, strict=True):
        earlier = given.setdefault(label, (line, text))[1]
        if not earlier and text:
            given[label] = line, text
        elif not isinstance(_value(earlier), Fraction):  # which will be refused with its line
            continue
        elif text and not isinstance(_value(text), Fraction):
            given[label] = line, text
        elif label and text and _value(text) != _value(earlier):
            problem = f"set {label!r} costs {text} here, and {earlier} above"
            raise FormatError(table.source.where(line), problem, Evidence.WHOLE)
    for label in sets:  # a cell that lists several sets gives none of them a cost
        given.setdefault(label, (table.lines[0], ""))
    return StatedCosts(
        lambda: [given[label][1] for label in sets],
        lambda place: table.source.where(given[sets[place]][0]),
        typed=table.source.is_workbook,
    )


def _value(text: str) -> object:
    """Return the number that a cell spells, as a `Fraction`, or its text if it spells none."""
    number = decimal_of(next(iter(readings_of(text).values()), text))
    return text if number is None else number
