"""A table as cells of text, which HTML, Markdown and LaTeX each lay out."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from uscp.model.errors import printable
from uscp.report import wording


@dataclass(frozen=True)
class Cell:
    text: str
    order: float | None = None
    """What a column of figures sorts by."""
    kind: str = ""
    """`proven`, `interval`, `likely` or `literature`: what a reader must never confuse."""
    best: bool = False


@dataclass
class ReportTable:
    title: str
    note: str
    headings: list[str]
    text_columns: Collection[int]
    """The others hold figures."""
    rows: list[list[Cell]] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    """A heading above each heading, if there are two rows of them. Only LaTeX has such tables."""

    @property
    def slug(self) -> str:
        return self.title.lower().replace(" ", "-")

    def add(self, *cells: Cell | str) -> None:
        self.rows.append(
            [cell if isinstance(cell, Cell) else Cell(printable(cell)) for cell in cells]
        )


def figure(text: str, value: Any, kind: str = "") -> Cell:
    return Cell(text) if pd.isna(value) else Cell(text, float(value), kind)


def count(value: Any, kind: str = "") -> Cell:
    return figure(wording.exact(value), value, kind)


def gap(low: Any, high: Any) -> Cell:
    proven = pd.notna(high) and low == high
    return figure(
        wording.gap(low, high), low if pd.isna(high) else high, "proven" if proven else "interval"
    )


def best_if(condition: Any, cell: Cell) -> Cell:
    return replace(cell, best=bool(condition))
