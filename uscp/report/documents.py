"""The files of a report that follow from its tables alone, so that `verify` can derive them too."""

from collections.abc import Collection, Mapping

from uscp.analysis import statistics, targets
from uscp.analysis.classes import class_means
from uscp.analysis.results import Results
from uscp.formats.covers import cover_text
from uscp.report import setup
from uscp.report.data import csv_text, json_text, public_tables, traces
from uscp.report.html import html_text
from uscp.report.latex import latex_paragraphs, latex_text
from uscp.report.markdown import markdown_text
from uscp.report.matrices import paper_tables
from uscp.report.tables import all_tables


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
    frames["success"] = targets.success(targets.times_to_target(results.instances, results.runs))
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
