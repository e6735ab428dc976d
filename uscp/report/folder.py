"""Write every form of the report into a folder."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from uscp.model.errors import notices, printable
from uscp.proof.certificate import Certificate
from uscp.report import run_covers
from uscp.report.documents import documents, with_page
from uscp.report.drawing import plot_files
from uscp.report.names import certificate_file, stems_of
from uscp.report.wording import basis
from uscp.study.analysis.results import Results
from uscp.system.files import write_atomically
from uscp.system.forking import call_side_by_side
from uscp.system.hardware import cores

_INDEX = ".written"
"""The file that lists what the last report wrote, so that the next can remove what is outdated."""
_MOST_PLOTTED = 25  # instances, above which each gets a plot of its own only on request


def write_report(
    results: Results,
    folder: Path,
    *,
    quick: bool = False,
    plots: Literal["none", "usual", "all"] = "usual",
    jobs: int | None = None,
) -> None:
    """Write all the report's files into `folder`, and remove an earlier report's outdated ones.

    A `quick` report leaves out the plots and the statistical tests, whose libraries take seconds.
    With `plots="all"`, each instance gets a plot of its own even in a large study. They are drawn
    on `jobs` cores, by default all.
    """
    stems = stems_of(results.instances["name"])
    count = len(results.instances)
    if count > _MOST_PLOTTED:
        notices.info(f"Writing the report of {count:,} instances.")
    evidence = _logs(results, stems) | _certificates(results, stems)
    write = partial(documents, results, stems, quick=quick)
    drawn: dict[str, bytes] = {}
    if plots != "none" and not quick and results.summary["runs"].sum():
        each_instance, jobs = plots == "all" or count <= _MOST_PLOTTED, jobs or cores()
        draw = partial(plot_files, results.for_reading(), stems, folder, each_instance, jobs)
        drawn, texts = call_side_by_side([draw, write], jobs)
    else:
        texts = write()
    evidence |= {f"plots/{n}": plot for n, plot in drawn.items() if not n.startswith("narrow-")}
    images = {n.removesuffix(".svg"): svg for n, svg in drawn.items() if n.endswith(".svg")}
    files: dict[str, str | bytes] = {
        **with_page(texts, results, stems, images, evidence),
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
