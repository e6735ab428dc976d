"""Render results as HTML: the report's page, which fetches nothing, and a notebook's view."""

import base64
from collections import defaultdict
from collections.abc import Collection, Mapping
from html import escape

import jinja2

from uscp.model.errors import printable
from uscp.report import headline, setup, tables, wording
from uscp.report.cells import Cell, ReportTable
from uscp.study.analysis.results import Results


def html_text(
    results: Results,
    tables: list[ReportTable],
    plots: Mapping[str, bytes],
    stems: Mapping[str, str],
    files: Collection[str],
) -> str:
    """Return the text of report.html, a single page with its styles, script and plots embedded.

    `plots` holds SVG by name, and an instance's own plot is named after its file name stem in
    `stems`. `files` are the paths of the report's other files; the page links to those that hold
    its evidence.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("uscp.report", ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    solvers = defaultdict(list)
    for run in results.solver_runs.itertuples():
        solvers[run.instance].append(run)
    return environment.get_template("report.html.j2").render(
        results=results,
        wording=wording,
        answer=headline.paragraphs(results),
        setup=setup.paragraphs(results),
        files=files,
        printable=printable,
        tables={table.title: table for table in tables},
        # As images, plots cannot clash over ids, and nothing in them can run.
        plots={
            name: "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
            for name, svg in plots.items()
        },
        stems=stems,
        solvers=solvers,
    )


_MOST_OPEN_ROWS = 40
"""The most rows that a table in a notebook may have and still start unfolded."""
_STYLES = {"proven": "font-weight:700", "literature": "font-style:italic"}


def notebook_html(results: Results) -> str:
    """Return the headline and main tables as an HTML fragment for a notebook.

    It leaves the styling to the notebook, apart from alignment, bold and italics.
    """
    makers = (tables.sample_table, tables.gap_table, tables.instance_table, tables.failure_table)
    parts = [f"<p>{escape(printable(text))}</p>" for text in headline.paragraphs(results)]
    parts += [_table(table) for make in makers if (table := make(results)).rows]
    if lines := wording.first_traceback(results):
        parts.append("<pre>" + escape("\n".join(lines)) + "</pre>")
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(table: ReportTable) -> str:
    """Return a table as a collapsible HTML element for a notebook."""

    def row(tag: str, cells: list[Cell]) -> str:
        sides = ["left" if c in table.text_columns else "right" for c in range(len(cells))]
        return "".join(
            f'<{tag} style="text-align:{side};{_STYLES.get(cell.kind, "")}">'
            f"{escape(cell.text)}</{tag}>"
            for cell, side in zip(cells, sides, strict=True)
        )

    body = "".join(f"<tr>{row('td', cells)}</tr>" for cells in table.rows)
    state = " open" if len(table.rows) <= _MOST_OPEN_ROWS else ""
    return (
        f"<details{state}>"
        f"<summary><b>{table.title}</b></summary>"
        f"<p><small>{escape(table.note)}</small></p><table><thead>"
        f"<tr>{row('th', [Cell(heading) for heading in table.headings])}</tr></thead>"
        f"<tbody>{body}</tbody></table></details>"
    )
