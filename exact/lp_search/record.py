"""The folder of `--work`, which records how far each proof has come. docs/long-proofs.md has
its format.
"""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uscp.compiled.algorithms.prices import ceilings
from uscp.compiled.jit import Array
from uscp.exact.lp_search.division import Division
from uscp.model.cover import Cover, CoverError, checked
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.proof.check_cases import cases_of
from uscp.proof.rules import ProofError
from uscp.system.files import write_atomically

FORMAT = 1
FILE = "proof.json"
_KIND = "uscp proof record"
_WRITING_SHARE = 0.01  # of the time
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)


@dataclass
class Progress:
    """How far the proof of one bound on one part has come."""

    bound: int
    weights: Array
    """Those that narrow the part before it is divided."""
    division: Division


class WorkFolder:
    def __init__(
        self, folder: Path, instance: Instance, command: str | None, *, is_read_only: bool = False
    ) -> None:
        self._path, self._next_at, self._warned = folder / FILE, 0.0, False
        self._document: dict[str, Any] = {
            "kind": _KIND,
            "format": FORMAT,
            "instance": instance.name,
            "fingerprint": instance.fingerprint,
            "command": command,
            "parts": {},
        }
        if self._path.exists():
            self._document["parts"] = self._earlier_parts(instance)
        if not is_read_only:
            write_atomically(self._path, self._text())

    def has(self, part: Instance) -> bool:
        return part.fingerprint in self._document["parts"]

    def resume(self, part: Instance) -> tuple[Cover | None, list[Progress]]:
        """The part's best cover, and its proofs by rising bound."""
        entry = self._document["parts"].get(part.fingerprint, {"cover": None, "proofs": []})
        try:
            cover = entry["cover"] and checked(part, entry["cover"])
            proofs = [_progress_of(proof, part) for proof in entry["proofs"]]
        except (*_DAMAGE, CoverError, ProofError) as error:
            raise InputError(f"{self._path}: the record is damaged ({error})") from None
        return cover, sorted(proofs, key=lambda proof: proof.bound)

    def note(self, part: Instance, cover: Cover | None, progress: Progress, *, now: bool) -> None:
        """Write it down, `now` or if that has not been done for a while."""
        if (began := time.monotonic()) < self._next_at and not now:
            return
        entry = self._document["parts"].setdefault(part.fingerprint, {"proofs": []})
        division = progress.division
        closed = "".join(str(int(division.closed[case])) for case in division.in_order())
        own = {
            "bound": progress.bound,
            "core_seconds": round(division.seconds, 1),
            "rounds": division.rounds,
            "closed": closed,
            "splits": division.splits(),
            "weights": progress.weights.tolist(),
        }
        entry["cover"] = None if cover is None else cover.tolist()
        # A proof that is complete makes those of lower bounds needless.
        needless = range(0 if "0" not in closed else progress.bound, progress.bound + 1)
        entry["proofs"] = [p for p in entry["proofs"] if p["bound"] not in needless] + [own]
        try:
            write_atomically(self._path, self._text())
        except InputError as error:
            if not self._warned:
                notices.warning(f"{error}. The proof goes on, and what was recorded is kept.")
            self._warned = True
        self._next_at = began + max(0.25, (time.monotonic() - began) / _WRITING_SHARE)

    def _text(self) -> str:
        return json.dumps(self._document, separators=(",", ":")) + "\n"

    def _earlier_parts(self, instance: Instance) -> dict[str, Any]:
        try:
            earlier = json.loads(self._path.read_bytes())
            kind, version, parts = earlier["kind"], earlier["format"], dict(earlier["parts"])
            name, fingerprint = earlier["instance"], earlier["fingerprint"]
        except _DAMAGE:
            kind = None
        if kind != _KIND:
            raise InputError(f"{self._path}: not a record of a proof, or a damaged one")
        if version != FORMAT:
            raise InputError(
                f"{self._path}: has format {version}, and this uscp reads up to {FORMAT}. "
                "Upgrade uscp."
            )
        if fingerprint != instance.fingerprint:
            raise InputError(
                f"{self._path.parent}: holds the proof of another instance ({name}), or of one "
                "with other costs, other kept or excluded sets, or another order. Choose another "
                "folder with --work."
            )
        return parts


def _progress_of(proof: dict[str, Any], part: Instance) -> Progress:
    weights = np.array(proof["weights"], np.int64)
    if weights.shape != (part.n_elements,) or ((weights < 0) | (weights > ceilings(part))).any():
        raise ValueError("its weights do not fit")
    cases = cases_of([int(one) for one in proof["splits"]], part.n_sets)
    closed = {case: flag == "1" for case, flag in zip(cases, proof["closed"], strict=True)}
    division = Division(closed, int(proof["rounds"]), float(proof["core_seconds"]))
    return Progress(int(proof["bound"]), weights, division)
