"""Write every form of the report into a folder."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import pandas as pd

from uscp.model.errors import notices, printable
from uscp.proof.certificate import Certificate
from uscp.report import run_covers
from uscp.report.documents import documents
from uscp.report.names import certificate_file, stems_of
from uscp.report.wording import basis
from uscp.study.analysis.results import Results
from uscp.system.files import write_atomically

_INDEX = ".written"
"""The file that lists what the last report wrote, so that the next can remove what is outdated."""
_MOST_PLOTTED = 25  # instances, above which each gets a plot of its own only on request


def write_report(
    results: Results, folder: Path, *, quick: bool = False, all_plots: bool = False
) -> None:
    """Write all the report's files into `folder`, and remove an earlier report's outdated ones.

    A `quick` report leaves out the plots and the statistical tests, whose libraries take seconds.
    With `all_plots`, each instance gets a plot of its own even in a large study.
    """
    stems = stems_of(results.instances["name"])
    count = len(results.instances)
    if count > _MOST_PLOTTED:
        notices.info(f"Writing the report of {count:,} instances.")
    evidence = _logs(results, stems) | _certificates(results, stems)
    plots: dict[str, bytes] = {}
    if not quick and results.summary["runs"].sum():
        plots = _plots(results, stems, all_plots or count <= _MOST_PLOTTED)
    evidence |= {f"plots/{n}": plot for n, plot in plots.items() if not n.startswith("narrow-")}
    images = {n.removesuffix(".svg"): svg for n, svg in plots.items() if n.endswith(".svg")}
    files: dict[str, str | bytes] = {
        **documents(results, stems, images, evidence, quick=quick),
        **evidence,
    }
    files[run_covers.FILE] = run_covers.run_covers_bytes(results.runs["cover"], files)
    for name, content in files.items():
        write_atomically(folder / name, content)
    _remove_outdated(folder, files)


def _certificates(results: Results, stems: dict[str, str]) -> dict[str, bytes]:
    """Return the gzipped certificate of each instance's best certified bound, by file path."""
    proven = results.runs.dropna(subset="checked_bound").itertuples()
    proofs = {(run.instance, run.checked_bound): run.proof for run in reversed(list(proven))}
    files = {}
    for row in results.instances.dropna(subset="checked_bound").itertuples():
        is_best = row.checked_bound == row.lower_bound
        files[certificate_file(stems[row.name])] = Certificate(
            row.name,
            row.fingerprint,
            proofs[row.name, row.checked_bound],
            None if is_best else basis(row).note,
            row.order_free_digest,
            row.cost_unit,
        ).to_bytes(compressed=True)
    return files


def _plots(results: Results, stems: dict[str, str], each_instance: bool) -> dict[str, bytes]:
    """Draw the report's plots, and return them as SVG and PDF, by file name.

    With `each_instance`, they include a convergence plot for each instance that has a cover.
    """
    from uscp.report import plots

    files: dict[str, bytes] = {}

    def add(name: str, figure: plots.Figure) -> None:
        files.update({f"{name}.{kind}": plots.rendered(figure, kind) for kind in ("svg", "pdf")})

    def add_both(name: str, draw: Callable[[float], plots.Figure]) -> None:
        """Draw a plot wide as SVG, and narrow as PDF for papers and as SVG for phones."""
        files[f"{name}.svg"] = plots.rendered(draw(plots.WIDE), "svg")
        files[f"narrow-{name}.svg"] = plots.rendered(narrow := draw(plots.NARROW), "svg")
        files[f"{name}.pdf"] = plots.rendered(narrow, "pdf")

    with plots.plot_style():
        for name, draw in plots.OVERALL.items():
            add_both(name, partial(draw, results))
        if not each_instance:
            notices.info("For a plot of each instance, run uscp report on it with --all-plots.")
            return files
        methods = results.methods
        runs = dict(list(results.runs.groupby("instance")))
        add_both("legend", partial(plots.legend, methods))
        covered = results.instances.dropna(subset="upper_bound")
        for done, row in enumerate(covered.itertuples(), 1):
            add(f"size-{stems[row.name]}", plots.convergence(row, runs[row.name], methods))
            if done % _MOST_PLOTTED == 0:
                notices.info(f"{done:,} of {len(covered):,} instances plotted")
    return files


def _logs(results: Results, stems: dict[str, str]) -> dict[str, bytes]:
    """Return a log, by file path, for each run that printed something or has a traceback."""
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
        ).encode()
    return logs


def _remove_outdated(folder: Path, current: Iterable[str]) -> None:
    """Remove what an earlier report wrote and is not among the `current` files, and list those.

    A file of the user's is never removed.
    """
    index = folder / _INDEX
    earlier = index.read_text("utf-8", "replace").split() if index.is_file() else []
    for name in set(earlier) - set(current):
        if (
            re.fullmatch(
                r"(covers|certificates|plots|tables|logs)/\w[\w.-]*|(methods|pairs|samples|classes)\.csv",
                name,
            )
            and not (folder / name).parent.is_symlink()
        ):
            (folder / name).unlink(missing_ok=True)
    write_atomically(index, "".join(f"{name}\n" for name in sorted(current)))
