"""Refuse a matrix whose cells may say something other than coverage, or are damaged."""

import re

from uscp.formats.reading import Advice, Evidence
from uscp.formats.tables.cost_cells import AS_COSTS
from uscp.formats.tables.flags import TICK, flag_of
from uscp.formats.tables.table import (
    NUMBER,
    Table,
    cell_of,
)
from uscp.model.errors import counted, shortened

Flags = list[list[bool | None]]


NO_COVERAGE = re.compile(r"(?i)costs?|prices?|weights?|totals?")


def evidence_of(
    body: Table, header: list[str] | None, columns: list[int], flags: Flags
) -> Evidence:
    """A table that is mostly flags is a matrix, whatever is wrong with the rest of it."""
    filled = [flag_of(row[c]) for row in body.rows for c in columns if cell_of(row, c)]
    clean = sum(None not in column and True in column for column in zip(*flags, strict=True))
    mostly_flags = 3 * filled.count(None) < len(filled) or (header and 2 * clean >= len(columns))
    like_a_table = len(columns) > 1 and (header or not body.spaced or False in filled)
    headed = header and not all(map(NUMBER.fullmatch, header)) and not body.spaced
    numbers = headed and all(
        len(row) == body.width and all(map(NUMBER.fullmatch, row[1:])) for row in body.rows
    )
    return Evidence.CELLS if (mostly_flags or numbers) and like_a_table else Evidence.NONE


def check_columns(
    body: Table, header: list[str] | None, columns: list[int], flags: Flags, evidence: Evidence
) -> None:
    """Refuse a column that says nothing of coverage. One odd cell is no reason to drop a column."""
    error, others = None, []
    for column, values in zip(columns, zip(*flags, strict=True), strict=True):
        name = body.heading(column, header)
        if None in values:
            found = shortened(body.rows[values.index(None)][column], 30)
            problem = f"expected 0, 1, x, yes, no or a blank in column {name}, found {found!r}."
            error = error or body.error(values.index(None), problem, evidence)
            filled = sum(bool(cell_of(row, column)) for row in body.rows)
            others += [name] * (2 * values.count(None) >= filled)
        elif NO_COVERAGE.fullmatch(name):
            problem = f"column {name} does not sound like coverage. If it is, rename it."
            error = error or body.error(None, problem, evidence)
            others.append(name)
    if error:
        if 2 * len(others) >= len(columns):
            error.advice.append(Advice("If the numbers are distances", radius=1.0))
        odd = [values for values in zip(*flags, strict=True) if None in values]
        if odd and 2 * sum(False in values for values in odd) > len(odd):  # a price is seldom 0
            error.advice.append(Advice("If any count above 0 covers", counts=True))
        if 0 < len(others) <= len(columns) / 2 + 1:
            error.advice.append(Advice("To leave out prices or notes", ignore_columns=others))
        error.advice += [Advice(AS_COSTS.format(name), cost_column=name) for name in others[:3]]
        raise error


def check_spelling(body: Table, cells: dict[str, set[str]]) -> None:
    """A column that answers in other words than the rest may answer another question."""

    def style(cell: str) -> str:
        return "ticks" if TICK.fullmatch(cell) else "numbers" if cell[0].isdigit() else "words"

    styles = {name: set(map(style, filled)) for name, filled in cells.items() if filled}
    if any(len(found) > 1 for found in styles.values()):
        return
    kinds = [found.pop() for found in styles.values()]
    usual = "ticks" if "ticks" in kinds else max(("numbers", "words"), key=kinds.count)
    if odd := [name for name, kind in zip(styles, kinds, strict=True) if kind != usual]:
        error = body.error(
            None, f"column {odd[0]} says yes and no in another way than the others.", Evidence.WHOLE
        )
        error.advice += [
            Advice("If it is no element", ignore_columns=odd),
            Advice("If it is one", format="matrix"),
        ]
        raise error


def check_rows(body: Table, columns: list[int], evidence: Evidence) -> list[str]:
    """Where "no" is spelt out, a short row is damaged, and a blank cell is worth a note."""
    cells = [[cell_of(row, c) for c in columns] for row in body.rows]
    if not body.spaced and not any(cell and not flag_of(cell) for row in cells for cell in row):
        return []
    for row, line in enumerate(body.lines):
        if body.written[line] <= columns[-1] and not body.source.is_workbook:
            problem = f"expected {columns[-1] + 1} cells, found {body.written[line]}."
            raise body.error(
                row, problem + " Is the file cut off?" * (line == body.lines[-1]), evidence
            )
    blanks = sum(row.count("") for row in cells)
    return [f"{counted(blanks, 'blank cell')} taken as 0"] if blanks else []
