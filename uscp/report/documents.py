"""Assemble the text files of a report, and render its Markdown.

These files follow from the study's results alone, so that `verify` can derive them too.
"""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from uscp.formats.covers import cover_text
from uscp.model.errors import printable
from uscp.report import headline, setup
from uscp.report.cells import Cell, ReportTable
from uscp.report.data import csv_text, json_text, public_tables, traces
from uscp.report.html import html_text
from uscp.report.latex import latex_paragraphs, latex_text
from uscp.report.matrices import paper_tables
from uscp.report.tables import all_tables
from uscp.study.analysis import statistics, summaries
from uscp.study.analysis.results import Results
from uscp.study.analysis.summaries import class_means

_MARKS = {"proven": "**", "literature": "*"}
"""The Markdown emphasis around each kind of cell."""


def markdown_text(results: Results, tables: list[ReportTable]) -> str:
    """Return the text of report.md: the headline, the `tables`, the set-up and the commands."""
    parts = ["# Gap report", *map(escaped, headline.paragraphs(results))]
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
    """Return the text with Markdown's special characters escaped."""
    return re.sub(r"[\\`*_\[\]<>|$&~#!]|^[-+=](?=.)", r"\\\g<0>", printable(text))


def _cell(cell: Cell) -> str:
    """Return a cell as Markdown: bold if it is proven, and italic if it is from the literature."""
    mark = _MARKS.get(cell.kind, "")
    return f"{mark}{escaped(cell.text)}{mark}"


class Documents(NamedTuple):
    """The text files of a report, apart from its HTML page, and the tables that the page shows."""

    files: dict[str, str]
    """The content of each file, by its path in the folder."""
    tables: list[ReportTable]


def documents(results: Results, stems: dict[str, str], *, quick: bool) -> Documents:
    """Render the text files of the report that need no plots: all but its HTML page.

    `stems` gives each instance's file name stem. A `quick` report leaves out the tables that rank
    and test methods, and those by class.
    """
    shown = results.for_reading()
    tables = all_tables(shown, with_statistics=not quick)
    frames = public_tables(results)
    frames["success"] = summaries.success(
        summaries.times_to_target(results.instances, results.runs)
    )
    frames["traces"] = traces(results)
    if not quick:
        frames["methods"] = statistics.standings(results.summary).join(
            statistics.intervals(results.summary).set_index("method"), on="method"
        )
        frames["pairs"] = statistics.pairwise(results.summary, results.against)
        frames["classes"] = class_means(results.summary).rename(columns={"group": "class"})
    if frames["samples"].empty:
        del frames["samples"]
    files = {f"{name}.csv": csv_text(frame) for name, frame in frames.items()}
    files["report.json"] = json_text(results)
    files["report.md"] = markdown_text(shown, tables)
    printed = paper_tables(shown) + [table for table in tables if table.title != "Gaps"]
    files["report.tex"] = latex_text(printed)
    files["tables/setup.tex"] = latex_paragraphs(setup.paragraphs(shown))
    for table in printed:
        files[f"tables/{table.slug}.tex"] = latex_text([table])
    for row in results.instances.dropna(subset="cover").itertuples():
        files[f"covers/{stems[row.name]}.txt"] = cover_text(row.cover)
    return Documents(files, tables)


def with_page(
    texts: Documents,
    results: Results,
    stems: dict[str, str],
    images: Mapping[str, bytes],
    evidence: Collection[str],
) -> dict[str, str]:
    """Return the content of every text file of the report, report.html included, by its path.

    The page embeds the `images` (SVG, by name), and may link to the further files whose paths are
    in `evidence`.
    """
    linked = dict.fromkeys([*texts.files, *evidence])
    page = html_text(results.for_reading(), texts.tables, images, stems, linked)
    return texts.files | {"report.html": page}
