"""Store a study in an SQLite file, which holds numbers, text and JSON only.

Runs are only ever added. The plan says which of them the latest command asked for.
docs/stored-formats.md describes the format.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np

from uscp.formats.covers import check_version
from uscp.model.errors import InputError
from uscp.proof.encoding import read_proof, write_proof
from uscp.proof.rules import ProofError
from uscp.run.provenance import Staleness
from uscp.run.records import Run, Task
from uscp.study.records import InstanceRecord, Slot, Study

FORMAT = 6
FILE = "study.sqlite"
_APPLICATION = int.from_bytes(b"uscp")
_SCHEMA = f"""
BEGIN;
CREATE TABLE plan (document TEXT NOT NULL);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, key TEXT NOT NULL, stop TEXT NOT NULL, seconds REAL NOT NULL,
    size INTEGER, cover BLOB, bound INTEGER, proof BLOB, iterations INTEGER, trace TEXT NOT NULL,
    error TEXT, setting TEXT NOT NULL, environment TEXT NOT NULL,
    imports TEXT, output TEXT, traceback TEXT
);
CREATE INDEX runs_by_key ON runs (key);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_FROM_FORMAT_1 = """
BEGIN;
ALTER TABLE runs ADD COLUMN imports TEXT;
ALTER TABLE runs ADD COLUMN output TEXT;
ALTER TABLE runs ADD COLUMN traceback TEXT;
PRAGMA user_version = 2;
COMMIT;
"""
_COLUMNS_1 = (
    "key, stop, seconds, size, cover, bound, proof, iterations, trace, error, setting, environment"
)
_COLUMNS = _COLUMNS_1 + ", imports, output, traceback"
_MOST_PROOF_BYTES = 2**30


class Store:
    """The SQLite file of one study: every run made so far, and the latest list of planned runs."""

    def __init__(self, path: Path | None, mode: str = "rwc") -> None:
        """Open the database at `path`, or one in memory if that is None.

        `mode` is SQLite's. With "rwc", a missing file is created and an older format is upgraded.
        """
        self.path = path
        self._stale: list[str] = []
        self._stale_until = 0
        with self._as_input_errors():
            address = f"{path.absolute().as_uri()}?mode={mode}" if path else ":memory:"
            self._db = sqlite3.connect(address, uri=True, timeout=30)
            self._db.execute("PRAGMA trusted_schema = OFF")
            if mode == "rwc" and not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                self._db.executescript(_SCHEMA)
            if self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                raise InputError(f"{path}: not a study of uscp")
            version = self._db.execute("PRAGMA user_version").fetchone()[0]
            check_version(str(path), version, FORMAT)
            if version == 1 and mode == "rwc":  # a study that is only read stays as it is
                self._db.executescript(_FROM_FORMAT_1)
            if version < FORMAT and mode == "rwc":  # the later formats only add keys and rules
                self._db.execute(f"PRAGMA user_version = {FORMAT}")
            self._columns = _COLUMNS_1 if version == 1 and mode != "rwc" else _COLUMNS

    def close(self) -> None:
        self._db.close()

    def set_plan(self, study: Study) -> None:
        """Store what the study plans, in place of the earlier plan.

        That is its instances, its list of planned runs, its commands and its table of published
        results. Finished runs are not stored by this; `add` does that.
        """
        document = {
            "commands": study.commands,
            "published": study.published,
            "against": study.against,
            "cost_name": study.cost_name,
            "stale": {"keys": self._stale, "until": self._stale_until},
            "instances": [asdict(entry) for entry in study.instances],
            "slots": [asdict(entry) for entry in study.slots],
        }
        with self._as_input_errors(), self._db:
            self._db.execute("DELETE FROM plan")
            self._db.execute("INSERT INTO plan VALUES (?)", [json.dumps(document)])

    def add(self, run: Run) -> None:
        """Store a finished run, and commit at once. Older runs with its key stay in the file."""
        cover = None if run.cover is None else run.cover.astype("<i4").tobytes()
        proof = None
        if run.proof:
            encoded = json.dumps(write_proof(run.proof), separators=(",", ":")).encode()
            proof = zlib.compress(encoded, 3)
        trace, setting, environment = map(json.dumps, (run.trace, run.setting, run.environment))
        error, output, traceback = (
            None if text is None else text.encode(errors="replace").decode()
            for text in (run.error, run.output, run.traceback)
        )
        row = (
            run.key,
            run.stop,
            run.seconds,
            run.size,
            cover,
            run.bound,
            proof,
            run.iterations,
            trace,
            error,
            setting,
            environment,
            json.dumps(run.imports) if run.imports else None,
            output,
            traceback,
        )
        with self._as_input_errors(), self._db:
            self._db.execute(
                f"INSERT INTO runs ({_COLUMNS}) VALUES ({', '.join('?' * len(row))})", row
            )

    def update_settings(self, runs: Iterable[Run]) -> None:
        """Store the `setting` of these runs again. Each must be the newest run with its key."""
        with self._as_input_errors(), self._db:
            self._db.executemany(
                "UPDATE runs SET setting = ? WHERE id = (SELECT max(id) FROM runs WHERE key = ?)",
                [(json.dumps(run.setting), run.key) for run in runs],
            )

    def find(self, key: str, after: int = 0) -> Run | None:
        """Return the newest run with this key, or None.

        Only rows with an id above `after` count.
        """
        with self._as_input_errors():
            row = self._db.execute(
                f"SELECT {self._columns} FROM runs WHERE key = ? AND id > ? ORDER BY id DESC",
                [key, after],
            ).fetchone()
            return _run_from(*row) if row else None

    def reusable(self, tasks: Iterable[Task]) -> dict[str, Run]:
        """Return, by key, the stored runs of these tasks that need not be made again.

        Failed runs are left out, and so are stale ones, whose imported code has changed since. The
        next `set_plan` records the stale ones, so that they never stand in for a run that is still
        to be made.
        """
        staleness = Staleness()
        current = {}
        self._stale = []
        for task in tasks:
            if (run := self.find(task.key)) and not run.error:
                if staleness.is_current(run.imports, task.spec.root):
                    current[run.key] = run
                else:
                    self._stale.append(run.key)
        with self._as_input_errors():
            self._stale_until = self._db.execute("SELECT max(id) FROM runs").fetchone()[0] or 0
        return current

    def has_plan(self) -> bool:
        with self._as_input_errors():
            return bool(self._db.execute("SELECT 1 FROM plan").fetchone())

    def study(self, *, with_runs: bool = True) -> Study:
        """Return the study of the latest plan, and if `with_runs` its finished runs too."""
        with self._as_input_errors():
            row = self._db.execute("SELECT document FROM plan").fetchone()
            if row is None:
                raise InputError(f"{self.path}: the study has no runs yet")
            plan = json.loads(row[0])
            slots = [Slot(**entry) for entry in plan["slots"]]
            stale = plan.get("stale", {"keys": [], "until": 0})
            after = dict.fromkeys(stale["keys"], stale["until"])
            keys = [slot.key for slot in slots] if with_runs else []
            runs = {key: run for key in keys if (run := self.find(key, after.get(key, 0)))}
            return Study(
                [InstanceRecord(**entry) for entry in plan["instances"]],
                slots,
                plan["commands"],
                runs,
                plan["published"],
                plan.get("against"),
                cost_name=plan.get("cost_name"),
            )

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        """Turn SQLite's errors and damaged content into an `InputError` that names the file."""
        try:
            yield
        except InputError:
            raise
        except sqlite3.OperationalError as error:
            raise InputError(
                f"{self.path}: {error}. Is the disk full, or the folder read-only? "
                "The runs stored so far are kept."
            ) from None
        except (sqlite3.Error, ValueError, TypeError, KeyError, zlib.error, ProofError) as error:
            raise InputError(
                f"{self.path}: not a study of uscp, or a damaged one ({error})"
            ) from None


def _run_from(
    key: str,
    stop: str,
    seconds: float,
    size: int | None,
    cover: bytes | None,
    bound: int | None,
    proof: bytes | None,
    iterations: int | None,
    trace: str,
    error: str | None,
    setting: str,
    environment: str,
    imports: str | None = None,
    output: str | None = None,
    traceback: str | None = None,
) -> Run:
    """Decode one row of the table `runs`. A row of format 1 lacks the last three columns."""
    return Run(
        key,
        stop,
        float(seconds),
        None if cover is None else np.frombuffer(cover, "<i4"),
        size,
        bound,
        read_proof(json.loads(zlib.decompressobj().decompress(proof, _MOST_PROOF_BYTES)))
        if proof
        else None,
        iterations,
        [(float(when), int(size)) for when, size in json.loads(trace)],
        error,
        json.loads(setting),
        json.loads(environment),
        json.loads(imports) if imports else None,
        output,
        traceback,
    )


def read_study(folder: Path) -> Study:
    """Return the study that is stored in a report's folder, without upgrading its format."""
    path = folder / FILE
    if not path.is_file():
        raise InputError(f"{folder}: no stored study here ({FILE} is missing)")
    # "rw" falls back to reading only, and where it can write, it undoes a half-written run.
    store = Store(path, "rw")
    try:
        return store.study()
    finally:
        store.close()
