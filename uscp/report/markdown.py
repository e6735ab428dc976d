"""The report as Markdown."""

import re

from uscp.analysis.results import Results
from uscp.model.errors import printable
from uscp.report import headline, setup
from uscp.report.cells import Cell, Table

_MARKS = {"proven": "**", "literature": "*"}


def markdown_text(results: Results, tables: list[Table]) -> str:
    parts = ["# Gap report", escaped(" ".join(headline.answer(results)))]
    parts.append("Proven figures are **bold**, and figures from the literature are *in italics*.")
    for table in tables:
        rows = [
            [escaped(heading) for heading in table.headings],
            [":--" if c in table.text_columns else "--:" for c in range(len(table.headings))],
            *([_cell(cell) for cell in row] for row in table.rows),
        ]
        parts += [
            f"## {table.title}",
            escaped(table.note),
            "\n".join(f"| {' | '.join(row)} |" for row in rows),
        ]
    parts += [f"## {setup.TITLE}", *map(escaped, setup.paragraphs(results))]
    parts += ["## To repeat the study", *("    " + printable(entry) for entry in results.commands)]
    return "\n\n".join(parts) + "\n"


def escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#!]|^[-+=](?=.)", r"\\\g<0>", printable(text))


def _cell(cell: Cell) -> str:
    mark = _MARKS.get(cell.kind, "")
    return f"{mark}{escaped(cell.text)}{mark}"
