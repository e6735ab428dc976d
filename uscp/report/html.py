"""The report as one HTML page that fetches nothing."""

import base64
from collections import defaultdict
from collections.abc import Collection, Mapping

import jinja2

from uscp.analysis.results import Results
from uscp.model.errors import printable
from uscp.report import headline, setup, wording
from uscp.report.cells import Table


def html_text(
    results: Results,
    tables: list[Table],
    plots: Mapping[str, bytes],
    stems: Mapping[str, str],
    files: Collection[str],
) -> str:
    """`plots` holds SVG by name. An instance's own plot is named by its stem.

    It links to those of the report's other `files` that hold its evidence.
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
        answer=headline.answer(results),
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
