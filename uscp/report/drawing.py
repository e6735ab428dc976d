"""Choose a report's plots, and get their files: from the last report, or drawn on every core.

The folder keeps the drawn files in a zip archive, each under a digest of all that it depends on. A
report whose data have not changed therefore draws nothing, and does not even import matplotlib.
"""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from uscp.model.errors import notices
from uscp.study.analysis.results import Results
from uscp.system.files import write_atomically
from uscp.system.forking import call_side_by_side

OVERALL = ("ranges", "spread", "profile", "time-to-target", "features")
"""The names of the plots of a whole study, which `plots.OVERALL` draws."""
_KEPT = ".drawn"

Files = dict[str, bytes]
"""The contents of SVG and PDF files, by file name."""


class _Plot(NamedTuple):
    """A plot that a report needs: the digest of its data, and the function that draws it."""

    digest: str
    draw: Callable[[], Files]


def plot_files(
    results: Results, stems: dict[str, str], folder: Path, each_instance: bool, cores: int
) -> Files:
    """Return the files of the report's plots, and keep them in `folder` for the next report.

    With `each_instance`, they include a convergence plot for each instance that has a cover, named
    after its entry in `stems`.
    """
    wanted, drawn = _wanted(results, stems, each_instance), _read_kept(folder / _KEPT)
    if missing := [plot for plot in wanted if plot.digest not in drawn]:
        from uscp.report import plots

        with plots.plot_style():
            files = call_side_by_side([plot.draw for plot in missing], cores)
        drawn |= {plot.digest: own for plot, own in zip(missing, files, strict=True)}
        _keep(folder / _KEPT, {plot.digest: drawn[plot.digest] for plot in wanted})
    return {name: content for plot in wanted for name, content in drawn[plot.digest].items()}


def overall_plots(results: Results) -> list[str]:
    """Return the names of the report's plots of the whole study. Single runs have no spread."""
    has_spread = (results.summary["runs"] > 1).any()
    return [name for name in OVERALL if name != "spread" or has_spread]


def _wanted(results: Results, stems: dict[str, str], each_instance: bool) -> list[_Plot]:
    """List the plots of the whole study and, with `each_instance`, those of its instances."""
    methods, code = results.methods, _drawing_code()
    whole = _digest(code, methods, results.instances, results.summary, results.runs)
    wanted = [
        _Plot(_digest(whole, name), partial(_overall, name, results))
        for name in overall_plots(results)
    ]
    if not each_instance:
        notices.info("For a plot of each instance, run uscp report DIR --all-plots.")
        return wanted
    wanted.append(_Plot(_digest(code, methods), partial(_legend, methods)))
    runs = dict(list(results.runs.groupby("instance")))
    for row in results.instances.dropna(subset="upper_bound").itertuples(index=False):
        name, own = f"size-{stems[row.name]}", runs[row.name]
        digest = _digest(code, methods, name, pd.DataFrame([row]), own)
        wanted.append(_Plot(digest, partial(_convergence, name, row, own, methods)))
    return wanted


def _drawing_code() -> str:
    """Return a digest of the code that turns results into plots, matplotlib's version included."""
    here = Path(__file__).parent
    sources = sorted([*here.glob("*.py"), *here.parent.glob("study/analysis/*.py")])
    return _digest(version("matplotlib"), *(path.read_bytes() for path in sources))


def _digest(*parts: Any) -> str:
    """Return a digest of plain values and tables. No plot shows a table's covers or proofs."""
    plain = [
        part.drop(columns=["cover", "proof"], errors="ignore").to_dict("list")
        if isinstance(part, pd.DataFrame)
        else part
        for part in parts
    ]
    return hashlib.sha256(ascii(plain).encode()).hexdigest()[:32]


def _overall(name: str, results: Results) -> Files:
    from uscp.report import plots

    return plots.in_both_widths(name, partial(plots.OVERALL[name], results))


def _legend(methods: list[str]) -> Files:
    from uscp.report import plots

    return plots.in_both_widths("legend", partial(plots.legend, methods))


def _convergence(name: str, instance: Any, runs: pd.DataFrame, methods: list[str]) -> Files:
    from uscp.report import plots

    figure = plots.convergence(instance, runs, methods)
    return {f"{name}.{kind}": plots.rendered(figure, kind) for kind in ("svg", "pdf")}


def _read_kept(path: Path) -> dict[str, Files]:
    """Return the last report's plots by digest, or none if their archive is missing or damaged."""
    kept: dict[str, Files] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for entry in archive.namelist():
                digest, name = entry.split("/")
                kept.setdefault(digest, {})[Path(name).name] = archive.read(entry)
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return {}
    return kept


def _keep(path: Path, drawn: dict[str, Files]) -> None:
    """Write the plots' archive. Its entries have no date, so that its bytes are reproducible."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for digest, files in drawn.items():
            for name, plot in files.items():
                archive.writestr(zipfile.ZipInfo(f"{digest}/{name}"), plot, zipfile.ZIP_DEFLATED)
    write_atomically(path, content.getvalue())
