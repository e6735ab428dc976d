"""Read a report from its folder. Nothing that is read here has been checked yet."""

import csv
import io
import re
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

from uscp.formats.covers import check_version, json_document
from uscp.formats.source import Source, open_source
from uscp.formats.writing import from_text
from uscp.model.errors import InputError
from uscp.report import data, run_covers
from uscp.report.names import stems_of

Row = dict[str, Any]
"""One row of a table in report.json or in a CSV file, by column name."""


def cost_in(row: Row) -> Any:
    """Return the objective in a run's row: its cost, or its size in a report from before costs."""
    return row.get("cost", row["size"])


class ReportFolder:
    """The unchecked contents of a report's folder.

    `document` is report.json, `claims` its rows of instances, and `runs` its rows of runs, each
    with its cover if the folder has them (`has_covers`). `stems` and `targets` give each instance's
    file name stem and target. `digests` are the recorded digests of files, by name.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._size = sum(path.stat().st_size for path in folder.glob("*") if path.is_file())
        if not (source := self.source("report.json")):
            raise InputError(f"{folder}: no report here (report.json is missing)")
        self.document = document = json_document(source)
        check_version(source.name, document["format"], data.FORMAT)
        self.claims: list[Row] = document["instances"]
        names = [claim["name"] for claim in self.claims]
        self.stems = stems_of(names)
        earlier = stems_of(names, for_windows=False)
        files = {path.name.partition(".")[0] for path in folder.glob("covers/*")}
        if any(stem not in self.stems.values() and stem in files for stem in earlier.values()):
            self.stems = earlier  # an earlier release named a file after one of Windows' devices
        self.knows_costs = all("cost_unit" in claim for claim in self.claims)
        """Whether the release that wrote the report supported costs.

        Since then, the CSV files have only gained columns.
        """
        self.has_setup = "setup" in document
        """Whether the report describes its set-up.

        Since reports do, their tables of gaps and bounds have kept their figures.
        """
        self.is_current = "cost_name" in document or any(
            "redundant" in row for row in document["summary"]
        )
        """Whether the report's pages have the layout that this release writes."""
        self.with_savings = {
            (row["instance"], row["method"])
            for row in document["summary"]
            if row.get("redundant") is not None
        }
        """The (instance, method) pairs for which the report says what repairs would save."""
        file = self.source(run_covers.FILE)
        listed = run_covers.read_run_covers(file) if file else None
        self.has_covers = bool(listed)
        self.digests = listed.digests if listed else {}
        covers = listed.covers if listed else [None] * len(document["runs"])
        self.runs: list[Row] = [
            run | {"cover": cover} for run, cover in zip(document["runs"], covers, strict=True)
        ]
        self._traces: dict[tuple[str, str], deque[Row]] = defaultdict(deque)
        for row in self._table("traces.csv"):
            self._traces[row["instance"], row["method"]].append(row)
        self.targets = {row["instance"]: row["target"] for row in self._table("success.csv")}

    def source(self, name: str) -> Source | None:
        """Open the report's file of this name, or its gzipped copy. Return None if neither exists.

        The size to which it may unpack is limited in proportion to the report's size.
        """
        paths = [
            path for path in (self.folder / name, self.folder / f"{name}.gz") if path.is_file()
        ]
        return open_source(paths[0], self._size) if paths else None

    def content(self, name: str) -> bytes | None:
        """Return the bytes of the report's file, or of its gzipped copy unpacked, or else None."""
        if (path := self.folder / name).is_file():
            return path.read_bytes()
        return source.data if (source := self.source(name)) else None

    def next_trace(self, run: Row, cost: float) -> list[tuple[float, str]]:
        """Return the (seconds, cost) of a run's improvements before it reached its final `cost`.

        The rows are consumed from traces.csv, so ask for the runs in their order.
        """
        rows = self._traces[run["instance"], run["method"]]
        trace: list[tuple[float, str]] = []
        while rows and float(before := cost_in(row := rows.popleft())) > cost:
            trace.append((float(row["seconds"]), before))
        return trace

    def published(self, methods: int) -> list[list[str]]:
        """Return the table of results from the literature, header first, parsed from report.md.

        `methods` is the number of the study's own methods, whose columns are skipped.
        """
        page = (self.content("report.md") or b"").decode(errors="replace").replace("\r\n", "\n")
        section = page.partition("\n## Beside the literature\n")[2].partition("\n## ")[0]
        table = []
        for line in re.findall(r"(?m)^\| (.*) \|$", section):
            name, *cells = (re.sub(r"^\*(.*)\*$|^-$", r"\1", cell) for cell in line.split(" | "))
            table.append([re.sub(r"\\(.)", r"\1", cell) for cell in (name, *cells[methods:])])
        return table[:1] + table[2:]

    def _table(self, name: str) -> list[Row]:
        """Return the rows of one of the report's CSV files, or no rows if it is missing."""
        text = (self.content(name) or b"").decode("utf-8-sig", "replace")
        return [
            {key: from_text(cell) for key, cell in row.items()}
            for row in csv.DictReader(io.StringIO(text))
        ]
