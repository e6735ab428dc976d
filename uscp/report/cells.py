"""Tables made of text cells, independent of the format: HTML, Markdown and LaTeX lay them out."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from uscp.model.errors import printable
from uscp.report import wording


@dataclass(frozen=True)
class Cell:
    """One cell of a report's table: its text, and how to sort and style it."""

    text: str
    order: float | None = None
    """The number by which the HTML page sorts this cell in its column, if it has one."""
    kind: str = ""
    """The sort of figure, which decides its style, so that a reader never confuses the sorts.

    It is "proven", "interval", "likely", "literature", or empty for a plain cell.
    """
    best: bool = False
    """Whether the figure is the best among the methods, which LaTeX prints in bold."""


@dataclass
class ReportTable:
    """A table of a report, with its title, explanatory note, column headings and rows of cells."""

    title: str
    note: str
    headings: list[str]
    text_columns: Collection[int]
    """The indices of the columns that hold text, and are aligned left. The others hold figures."""
    rows: list[list[Cell]] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    """An upper heading for each column, or an empty list if there is one row of headings.

    Equal neighbours are joined. Only tables for LaTeX have them.
    """

    @property
    def slug(self) -> str:
        """The title in a form for file names, anchors and labels, such as "head-to-head"."""
        return self.title.lower().replace(" ", "-")

    def add(self, *cells: Cell | str) -> None:
        """Append a row.

        A string becomes a plain cell, with unprintable characters made harmless.
        """
        self.rows.append(
            [cell if isinstance(cell, Cell) else Cell(printable(cell)) for cell in cells]
        )

    def without_empty_columns(self) -> "ReportTable":
        """Return a copy of the table without the columns in which every figure is missing."""
        kept = [
            column
            for column in range(len(self.headings))
            if column == 0 or any(row[column].text != wording.UNKNOWN for row in self.rows)
        ]
        return replace(
            self,
            headings=[self.headings[column] for column in kept],
            text_columns=[
                place for place, column in enumerate(kept) if column in self.text_columns
            ],
            rows=[[row[column] for column in kept] for row in self.rows],
        )


def figure(text: str, value: Any, kind: str = "") -> Cell:
    """Return a cell that shows `text` and sorts by `value`.

    If that is missing, the cell is plain.
    """
    return Cell(text) if pd.isna(value) else Cell(text, float(value), kind)


def count(value: Any, kind: str = "") -> Cell:
    """Return a cell that shows a count, cost or bound with all its digits."""
    return figure(wording.exact(value), value, kind)


def gap(low: Any, high: Any) -> Cell:
    """Return the table cell for a gap to the optimum between the fractions `low` and `high`.

    It is styled as proven if the two are equal.
    """
    proven = pd.notna(high) and low == high
    return figure(
        wording.gap(low, high), low if pd.isna(high) else high, "proven" if proven else "interval"
    )


def best_if(condition: Any, cell: Cell) -> Cell:
    """Return a copy of the cell, marked as the best among the methods if `condition` holds."""
    return replace(cell, best=bool(condition))
