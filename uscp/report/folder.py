"""Write every form of the report into a folder."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from uscp.analysis import statistics, targets
from uscp.analysis.results import Results
from uscp.formats.covers import cover_text
from uscp.model.files import write_atomically
from uscp.proof.certificate import Certificate, certificate_for
from uscp.report.data import csv_text, json_text, public_tables
from uscp.report.html import html_text
from uscp.report.latex import latex_text
from uscp.report.markdown import markdown_text
from uscp.report.tables import all_tables

_INDEX = ".written"


def write_report(results: Results, folder: Path, *, quick: bool = False) -> None:
    """A `quick` report leaves out the plots and the tests, whose libraries take seconds."""
    stems = _stems(results.instances["name"])
    tables = all_tables(results, with_statistics=not quick)
    frames = public_tables(results)
    frames["success"] = targets.success(targets.times_to_target(results.instances, results.runs))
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
    for row in results.instances.itertuples():
        if row.cover is not None:
            files[f"covers/{stems[row.name]}.txt"] = cover_text(row.cover)
        if certificate := _best_certificate(results, row.name):
            files[f"certificates/{stems[row.name]}.json.gz"] = certificate.to_bytes(compressed=True)
    plots = {} if quick or results.summary["runs"].sum() == 0 else _plots(results, stems)
    files |= {f"plots/{name}": content for name, content in plots.items()}
    images = {
        name.removesuffix(".svg"): svg for name, svg in plots.items() if name.endswith(".svg")
    }
    files["report.html"] = html_text(results, tables, images, stems)

    for name, content in files.items():
        write_atomically(folder / name, content)
    _remove_outdated(folder, files)


def _best_certificate(results: Results, name: str) -> Certificate | None:
    instance = next(results.instances[results.instances["name"] == name].itertuples())
    runs = results.runs[results.runs["instance"] == name].dropna(subset="checked_bound")
    if runs.empty or pd.isna(instance.lower_bound):
        return None
    proof = runs["proof"][runs["checked_bound"].idxmax()]
    return certificate_for(
        name, instance.fingerprint, proof, int(instance.lower_bound), instance.bound_source
    )


def _plots(results: Results, stems: dict[str, str]) -> dict[str, bytes]:
    from uscp.report import plots

    files: dict[str, bytes] = {}
    with plots.plot_style():
        for name, draw in {
            "ranges": plots.ranges,
            "profile": plots.profile,
            "time-to-target": plots.time_to_target,
        }.items():
            figure = draw(results)
            files |= {
                f"{name}.{format}": plots.rendered(figure, format) for format in ("svg", "pdf")
            }
        methods, runs = results.methods, dict(list(results.runs.groupby("instance")))
        files["legend.svg"] = plots.rendered(plots.legend(methods), "svg")
        for row in results.instances.dropna(subset="upper_bound").itertuples():
            files[f"size-{stems[row.name]}.svg"] = plots.rendered(
                plots.convergence(row, runs[row.name], methods), "svg"
            )
    return files


def _stems(names: Iterable[str]) -> dict[str, str]:
    """A harmless file name for each instance, distinct even where case does not count."""
    stems: dict[str, str] = {}
    for number, name in enumerate(names, 1):
        stem = re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII)[:80].lstrip(".-") or "instance"
        while stem.lower() in (other.lower() for other in stems.values()):
            stem += f"-{number}"
        stems[name] = stem
    return stems


def _remove_outdated(folder: Path, current: Iterable[str]) -> None:
    """Remove what an earlier report wrote and this one did not, and never a file of the user's."""
    index = folder / _INDEX
    earlier = index.read_text(errors="replace").split() if index.is_file() else []
    for name in set(earlier) - set(current):
        if (
            re.fullmatch(
                r"(covers|certificates|plots)/\w[\w.-]*|(methods|pairs|samples)\.csv", name
            )
            and not (folder / name).parent.is_symlink()
        ):
            (folder / name).unlink(missing_ok=True)
    write_atomically(index, "".join(f"{name}\n" for name in sorted(current)))
