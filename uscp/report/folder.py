"""Write every form of the report into a folder."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from uscp.analysis import statistics, targets
from uscp.analysis.results import Results
from uscp.formats.covers import cover_text
from uscp.model.costs import spelt
from uscp.model.errors import printable
from uscp.proof.certificate import Certificate, note_on
from uscp.report import run_covers
from uscp.report.data import csv_text, json_text, public_tables, traces
from uscp.report.html import html_text
from uscp.report.latex import latex_text
from uscp.report.markdown import markdown_text
from uscp.report.names import stems_of
from uscp.report.tables import all_tables, size_table
from uscp.system.files import write_atomically

_INDEX = ".written"


def write_report(results: Results, folder: Path, *, quick: bool = False) -> None:
    """A `quick` report leaves out the plots and the tests, whose libraries take seconds."""
    stems = stems_of(results.instances["name"])
    tables = all_tables(results, with_statistics=not quick)
    frames = public_tables(results)
    frames["success"] = targets.success(targets.times_to_target(results.instances, results.runs))
    frames["traces"] = traces(results)
    if not quick:
        frames["methods"] = statistics.standings(results.summary).join(
            statistics.intervals(results.summary).set_index("method"), on="method"
        )
        frames["pairs"] = statistics.pairwise(results.summary)
    if frames["samples"].empty:
        del frames["samples"]
    files: dict[str, str | bytes] = {
        f"{name}.csv": csv_text(frame) for name, frame in frames.items()
    }
    files["report.json"] = json_text(results)
    files["report.md"] = markdown_text(results, tables)
    files["report.tex"] = latex_text(tables)
    for table in (size_table(results), *tables):
        files[f"tables/{table.slug}.tex"] = latex_text([table])
    files[run_covers.FILE] = run_covers.run_covers_bytes(results.runs["cover"])
    files |= _logs(results, stems)
    for row in results.instances.itertuples():
        if row.cover is not None:
            files[f"covers/{stems[row.name]}.txt"] = cover_text(row.cover)
        if certificate := _best_certificate(results, row.name):
            files[f"certificates/{stems[row.name]}.json.gz"] = certificate.to_bytes(compressed=True)
    plots = {} if quick or results.summary["runs"].sum() == 0 else _plots(results, stems)
    files |= {
        f"plots/{name}": content
        for name, content in plots.items()
        if not name.startswith("narrow-")
    }
    images = {
        name.removesuffix(".svg"): svg for name, svg in plots.items() if name.endswith(".svg")
    }
    files["report.html"] = html_text(results, tables, images, stems, files)

    for name, content in files.items():
        write_atomically(folder / name, content)
    _remove_outdated(folder, files)


def _best_certificate(results: Results, name: str) -> Certificate | None:
    instance = next(results.instances[results.instances["name"] == name].itertuples())
    runs = results.runs[results.runs["instance"] == name].dropna(subset="checked_bound")
    runs = (
        runs[runs["checked_bound"] <= instance.checked_bound]
        if pd.notna(instance.checked_bound)
        else runs[:0]
    )
    if runs.empty or pd.isna(instance.lower_bound):
        return None
    proof = runs["proof"][runs["checked_bound"].idxmax()]
    is_best = instance.checked_bound == instance.lower_bound
    note = None if is_best else note_on(spelt(instance.lower_bound), instance.bound_source)
    return Certificate(
        name, instance.fingerprint, proof, note, instance.order_free_digest, instance.cost_unit
    )


def _plots(results: Results, stems: dict[str, str]) -> dict[str, bytes]:
    from uscp.report import plots

    files: dict[str, bytes] = {}

    def add(name: str, figure: plots.Figure) -> None:
        files.update({f"{name}.{kind}": plots.rendered(figure, kind) for kind in ("svg", "pdf")})

    with plots.plot_style():
        for name, draw in plots.OVERALL.items():
            add(name, draw(results, plots.WIDE))
            files[f"narrow-{name}.svg"] = plots.rendered(draw(results, plots.NARROW), "svg")
        methods, runs = results.methods, dict(list(results.runs.groupby("instance")))
        add("legend", plots.legend(methods, plots.WIDE))
        files["narrow-legend.svg"] = plots.rendered(plots.legend(methods, plots.NARROW), "svg")
        for row in results.instances.dropna(subset="upper_bound").itertuples():
            add(f"size-{stems[row.name]}", plots.convergence(row, runs[row.name], methods))
    return files


def _logs(results: Results, stems: dict[str, str]) -> dict[str, str]:
    """What each run printed, and its traceback."""
    told = results.runs.dropna(subset=["output", "traceback"], how="all").fillna(
        {"output": "", "traceback": ""}
    )
    methods = stems_of(told["method"].unique())
    logs = {}
    for run in told.itertuples():
        seed = "" if pd.isna(run.seed) else f"--{run.seed}"
        lines = run.output.splitlines() + run.traceback.splitlines()
        logs[f"logs/{stems[run.instance]}--{methods[run.method]}{seed}.txt"] = "".join(
            printable(line.expandtabs()) + "\n" for line in lines
        )
    return logs


def _remove_outdated(folder: Path, current: Iterable[str]) -> None:
    """Remove what an earlier report wrote and this one did not, and never a file of the user's."""
    index = folder / _INDEX
    earlier = index.read_text(errors="replace").split() if index.is_file() else []
    for name in set(earlier) - set(current):
        if (
            re.fullmatch(
                r"(covers|certificates|plots|tables|logs)/\w[\w.-]*|(methods|pairs|samples)\.csv",
                name,
            )
            and not (folder / name).parent.is_symlink()
        ):
            (folder / name).unlink(missing_ok=True)
    write_atomically(index, "".join(f"{name}\n" for name in sorted(current)))
