"""A report as it lies in its folder. Nothing here has been checked."""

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


def cost_in(row: Row) -> Any:
    """What a run is scored by. Before there were costs, a row had only its size."""
    return row.get("cost", row["size"])


class ReportFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._size = sum(path.stat().st_size for path in folder.glob("*") if path.is_file())
        if not (source := self.source("report.json")):
            raise InputError(f"{folder}: no report here (report.json is missing)")
        self.document = document = json_document(source)
        check_version(source.name, document["format"], data.FORMAT)
        self.claims: list[Row] = document["instances"]
        names = [claim["name"] for claim in self.claims]
        self.stems, earlier = stems_of(names), stems_of(names, for_windows=False)
        files = {path.name.partition(".")[0] for path in folder.glob("covers/*")}
        if any(stem not in self.stems.values() and stem in files for stem in earlier.values()):
            self.stems = earlier  # an earlier release named a file after one of Windows' devices
        self.knows_costs = all("cost_unit" in claim for claim in self.claims)
        """Whether its release knew of costs. Since then, the CSV files have only gained columns."""
        self.is_current = "setup" in document
        """Whether today's code lays its pages out as its release did."""
        file = self.source(run_covers.FILE)
        listed = run_covers.read_run_covers(file) if file else None
        self.has_covers, self.digests = bool(listed), listed.digests if listed else {}
        covers = listed.covers if listed else [None] * len(document["runs"])
        self.runs: list[Row] = [
            run | {"cover": cover} for run, cover in zip(document["runs"], covers, strict=True)
        ]
        self._traces: dict[tuple[str, str], deque[Row]] = defaultdict(deque)
        for row in self._table("traces.csv"):
            self._traces[row["instance"], row["method"]].append(row)
        self.targets = {row["instance"]: row["target"] for row in self._table("success.csv")}

    def source(self, name: str) -> Source | None:
        """Read the file, or its copy under gzip, which may unpack in proportion to the report."""
        paths = [
            path for path in (self.folder / name, self.folder / f"{name}.gz") if path.is_file()
        ]
        return open_source(paths[0], self._size) if paths else None

    def content(self, name: str) -> bytes | None:
        if (path := self.folder / name).is_file():
            return path.read_bytes()
        return source.data if (source := self.source(name)) else None

    def next_trace(self, run: Row, cost: float) -> list[tuple[float, str]]:
        """The times and costs before the run's last improvement. Ask for the runs in order."""
        rows, trace = self._traces[run["instance"], run["method"]], list[Any]()
        while rows and float(before := cost_in(row := rows.popleft())) > cost:
            trace.append((float(row["seconds"]), before))
        return trace

    def published(self, methods: int) -> list[list[str]]:
        """The figures from the literature, which stand to the right of this many methods."""
        page = (self.content("report.md") or b"").decode(errors="replace").replace("\r\n", "\n")
        section = page.partition("\n## Beside the literature\n")[2].partition("\n## ")[0]
        table = []
        for line in re.findall(r"(?m)^\| (.*) \|$", section):
            name, *cells = (re.sub(r"^\*(.*)\*$|^-$", r"\1", cell) for cell in line.split(" | "))
            table.append([re.sub(r"\\(.)", r"\1", cell) for cell in (name, *cells[methods:])])
        return table[:1] + table[2:]

    def _table(self, name: str) -> list[Row]:
        text = (self.content(name) or b"").decode("utf-8-sig", "replace")
        return [
            {key: from_text(cell) for key, cell in row.items()}
            for row in csv.DictReader(io.StringIO(text))
        ]
