"""A table of 0/1 cells, with or without labels. Sets are its rows, unless it says otherwise."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uscp.formats.reading import Reading, from_named_sets
from uscp.formats.source import Source
from uscp.formats.tables import cost_cells
from uscp.formats.tables.counts import as_flags
from uscp.formats.tables.extras import extra_columns, without_extra_rows
from uscp.formats.tables.flags import OTHER_LANGUAGE, flag_of
from uscp.formats.tables.matrix_checks import (
    NO_COVERAGE,
    check_columns,
    check_rows,
    check_spelling,
    evidence_of,
)
from uscp.formats.tables.matrix_labels import (
    header_of,
    sets_by_corner,
    take_label_column,
    without_title,
)
from uscp.formats.tables.table import (
    LABEL,
    Table,
    cell_of,
    csv_lines,
    read_table,
)
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.instance import Instance
from uscp.model.labels import Labels
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    table = without_title(read_table(source, options))
    table = as_flags(table, options) if options.counts else table
    table, cost_row = cost_cells.without_cost_row(table, options)
    header = header_of(table, options)
    cost_column = None if cost_row else cost_cells.cost_column(table, header, options)
    notes: list[str] = []
    body = without_extra_rows(table.without_first(header is not None), header, notes)
    if not body.rows:
        raise table.error(0, "expected rows of 0 and 1 below the header")
    ignored = {table.column(name, header) for name in options.ignore_columns}
    columns = [column for column in range(table.width) if column not in {*ignored, cost_column}]
    if not columns or not _compact(table):
        raise table.error(None, "expected a table whose rows are about equally long")
    cells = [row + [""] * (table.width - len(row)) for row in body.rows]
    label_column = take_label_column(cells, columns, header, notes)
    corner = cell_of(header, label_column) if header and label_column is not None else ""
    if header and label_column is not None:
        extras = extra_columns(cells, {column: body.heading(column, header) for column in columns})
        notes += [
            f"left out column {body.heading(c, header)} as {kind}" for c, kind in extras.items()
        ]
        columns = [column for column in columns if column not in extras]
    if not columns:
        raise table.error(None, "expected columns of 0 and 1 beside the labels")

    flags = [[flag_of(row[column]) for column in columns] for row in cells]
    evidence = evidence_of(body, header, columns, flags)
    check_columns(body, header, columns, flags, evidence)
    spellings = [set(column) - {""} for column in zip(*cells, strict=True)]
    if header and options.format is None:
        check_spelling(body, {body.heading(c, header): spellings[c] for c in columns})
    notes += check_rows(body, columns, evidence)
    if words := sorted(
        filter(OTHER_LANGUAGE.fullmatch, set[str]().union(*(spellings[c] for c in columns)))
    ):
        notes.append(", ".join(f"{word} is taken as {int(bool(flag_of(word)))}" for word in words))
    row_labels: Labels = range(1, len(cells) + 1)
    column_labels: Labels = range(1, len(columns) + 1)
    if label_column is not None:
        row_labels = [row[label_column] for row in cells]
    if header:
        column_labels = [cell_of(header, c) for c in columns]
    if "" in row_labels:
        raise body.error(row_labels.index(""), "expected a label in the first column", evidence)
    if "" in column_labels:
        unnamed = columns[column_labels.index("")] + 1
        raise table.error(0, f"expected a label for column {unnamed}", evidence)

    settled = "columns" if cost_row else options.sets or sets_by_corner(corner)
    if cost_column is not None:
        if settled == "columns":
            raise cost_cells.refuse_costs_of_elements(table)
        settled = "rows"
    ones, lines = np.array(flags, bool), body.lines
    if not ones.any():
        raise table.error(None, "no cell says that a set holds an element")
    if settled == "columns":
        ones, lines = ones.T, [table.lines[0]] * len(columns)
        row_labels, column_labels = column_labels, row_labels
    held = [np.flatnonzero(row).tolist() for row in ones]
    reading = from_named_sets(source, zip(lines, row_labels, held, strict=True))
    if cost_row or cost_column is not None:
        given = (
            [(cost_row[0], cell_of(cost_row[1], column)) for column in columns]
            if cost_row
            else cost_cells.in_column(body, cost_column or 0)
        )
        reading.costs = cost_cells.costs_by_label(table, row_labels, given, reading.set_labels)
    return replace(
        reading,
        elements=np.array(reading.element_labels, np.int32)[reading.elements],
        element_labels=tuple(column_labels),
        how=f"sets are the {settled or 'rows (if not, add --sets columns)'}",
        notes=notes,
    )


def _compact(table: Table) -> bool:
    """Whether filling up short rows is affordable: one long line among short ones is no table."""
    return table.width * len(table.rows) <= 10**6 + 100 * len(table.source.data)


def rows(instance: Instance) -> Iterator[list[str]]:
    sets, elements = names(instance, rf"(?!(?i:{NO_COVERAGE.pattern[4:]})$){LABEL}")
    has_costs = instance.cost_unit is not None
    yield ["set", *["cost"] * has_costs, *elements]
    members = rows_of(instance.set_start, instance.set_elements)
    for label, cost, held in zip(sets, cost_texts(instance), members, strict=True):
        cells = ["0"] * len(elements)
        for element in held:
            cells[element] = "1"
        yield [label, *[cost] * has_costs, *cells]


def write(instance: Instance) -> Iterator[str]:
    return csv_lines(rows(instance))
