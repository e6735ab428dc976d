"""The files of a report that follow from its tables alone, so that `verify` can derive them too.

The report as Markdown.
"""

import re
from collections.abc import Collection, Mapping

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


def markdown_text(results: Results, tables: list[ReportTable]) -> str:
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


def documents(
    results: Results,
    stems: dict[str, str],
    images: Mapping[str, bytes],
    evidence: Collection[str],
    *,
    quick: bool,
) -> dict[str, str]:
    """The page shows the `images`, and links to the files of the `evidence`."""
    tables = all_tables(results, with_statistics=not quick)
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
    files["report.md"] = markdown_text(results, tables)
    printed = paper_tables(results) + [table for table in tables if table.title != "Gaps"]
    files["report.tex"] = latex_text(printed)
    files["tables/setup.tex"] = latex_paragraphs(setup.paragraphs(results))
    for table in printed:
        files[f"tables/{table.slug}.tex"] = latex_text([table])
    for row in results.instances.dropna(subset="cover").itertuples():
        files[f"covers/{stems[row.name]}.txt"] = cover_text(row.cover)
    linked = dict.fromkeys([*files, *evidence])
    return files | {"report.html": html_text(results, tables, images, stems, linked)}
