"""Find the sets' costs in a table: in a column beside the sets, or a row below their names."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

from uscp.formats.reading import Evidence, FormatError
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.stated_costs import StatedCosts
from uscp.formats.tables.table import Table, cell_of
from uscp.model.costs import decimal_of
from uscp.model.errors import listed
from uscp.model.settings import COST_WORD, ReadOptions

AS_COSTS = "To take the costs from column {}"
"""The wording of the advice to add `--cost-column`, with a place for the column's name."""
Cell = tuple[int, str]
"""A cell as its line number and its text."""
CostRow = tuple[int, list[str]]
"""A row of costs as its line number and its cells."""


def cost_column(table: Table, header: list[str] | None, options: ReadOptions) -> int | None:
    """Return the index of the column of costs, or None if no costs are to be read from one.

    It is the column that `--cost-column` names or, with `--costs`, the one headed "cost", "price"
    or "weight".
    """
    if options.cost_column is not None:
        return table.column(options.cost_column, header)
    if not options.costs or options.durations is not None:
        return None
    found = [column for column, name in enumerate(header or ()) if COST_WORD.fullmatch(name)]
    if len(found) != 1:
        known = f" Its columns are {listed(header)}." if header else ""
        problem = f"say which column has the costs with --cost-column NAME.{known}"
        raise table.error(
            None, problem, Evidence.NONE if table.spaced or not header else Evidence.WHOLE
        )
    return found[0]


def ignoring(
    table: Table, header: list[str] | None, column: int | None, options: ReadOptions
) -> ReadOptions:
    """Return the options with `column`, unless it is None, added to the ignored columns."""
    if column is None:
        return options
    return replace(options, ignore_columns=[*options.ignore_columns, table.heading(column, header)])


def without_cost_row(table: Table, options: ReadOptions) -> tuple[Table, CostRow | None]:
    """Split off the row of costs that a table has if its sets are the columns.

    Return the remaining table and that row, or the whole table and None if there is no such row.
    """
    found = [at for at, row in enumerate(table.rows) if at and options.names_costs(row[0])]
    if len(found) != 1 or any(map(options.names_costs, table.rows[0])) or options.sets == "rows":
        return table, None
    lines, rows = list(table.lines), list(table.rows)
    taken = lines.pop(found[0]), rows.pop(found[0])
    return replace(table, lines=lines, rows=rows), taken


def in_column(table: Table, column: int) -> list[Cell]:
    """Return the cell of each row in this column, with its line number."""
    return [(line, cell_of(row, column)) for line, row in zip(table.lines, table.rows, strict=True)]


def in_row(row: CostRow, columns: list[int]) -> list[Cell]:
    """Return the cells of a row of costs in these columns, each with the row's line number."""
    line, cells = row
    return [(line, cell_of(cells, column)) for column in columns]


def costs_by_label(
    table: Table, labels: Sequence[Hashable], cells: list[Cell], sets: Sequence[Hashable]
) -> StatedCosts:
    """Return the costs of `sets`, in that order, where `cells[i]` has the cost of `labels[i]`.

    A set whose label occurs several times need give its cost only once. Two different costs for one
    set raise a `FormatError`.
    """
    given: dict[Hashable, Cell] = {}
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
    return StatedCosts(
        lambda: [given[label][1] for label in sets],
        lambda place: table.source.where(given[sets[place]][0]),
        typed=table.source.is_workbook,
    )


def refuse_costs_of_elements(table: Table) -> FormatError:
    """Return the error for a column of costs in a table whose rows are the elements."""
    problem = "the sets are the columns, so their costs must be a row, and not a column"
    return table.error(None, problem, Evidence.WHOLE)


def _value(text: str) -> object:
    """Return the number that a cell spells, as a `Fraction`, or its text if it spells none."""
    number = decimal_of(next(iter(readings_of(text).values()), text))
    return text if number is None else number
