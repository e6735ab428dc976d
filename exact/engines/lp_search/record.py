"""The folder of `--work`, which records how far each proof has come, so that a run can resume.

The cases that a record calls closed are not verified again. So the folder notes which bounds rest
on such *inherited* cases, and never deletes anything on their strength.
"""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uscp.exact.engines.lp_search.division import Division
from uscp.exact.engines.lp_search.record_file import (
    FILE,
    FORMAT,
    KIND,
    Document,
    damaged,
    is_complete,
    read_record,
    text_of,
)
from uscp.exact.interval import Interval
from uscp.kernels.jit import Array
from uscp.kernels.prices import ceilings
from uscp.model.cover import Cover, CoverError, checked, objective
from uscp.model.errors import InputError, RunError, notices, printable, shortened
from uscp.model.instance import Instance
from uscp.proof.check_cases import cases_of
from uscp.proof.rules import ProofError
from uscp.system.files import write_atomically

_WRITING_SHARE = 0.01  # the share of the time that writing the record may take


@dataclass
class ProofProgress:
    """How far the proof of one lower bound on one part of a presolved instance has come."""

    bound: int
    weights: Array
    """The root's Lagrange multipliers, whose reduced costs rule out sets before any branching."""
    division: Division
    """The subproblems into which the proof is divided, and which of them are ruled out."""
    is_inherited: bool = False
    """Whether an earlier run ruled out some of its subproblems, which are not verified again."""


class WorkFolder:
    """The folder of `--work`, whose one file records the progress of one instance's proofs.

    An existing record is read, and is refused if it is damaged or of another instance. It changes
    only when there is new work. If there is none, an empty one is written, unless `is_read_only`.
    `command` is the command line to record as the one that makes the proof.
    """

    def __init__(
        self, folder: Path, instance: Instance, command: str | None, *, is_read_only: bool = False
    ) -> None:
        self.folder = folder
        self._path = folder / FILE
        self._next_write_at = 0.0
        self._last_write_seconds = 0.0
        self._warned = False
        self._document: Document = {
            "kind": KIND,
            "format": FORMAT,
            "instance": instance.name,
            "fingerprint": instance.fingerprint,
            "command": command,
            "parts": {},
        }
        if self._path.exists():
            earlier = self._read_existing(instance)
            self._document |= {"format": earlier["format"], "parts": earlier["parts"]}
            self._document["command"] = command or earlier.get("command")
        elif not is_read_only:
            write_atomically(self._path, text_of(self._document))
        self._inherited = {
            (fingerprint, proof["bound"])
            for fingerprint, entry in self._document["parts"].items()
            for proof in entry["proofs"]
            if "1" in proof["closed"]
        }
        """The proofs in which an earlier run ruled out subproblems, as (part's fingerprint, bound).
        """
        self._believed: list[tuple[Interval, int]] = []
        """Each bound that rests on an earlier run's work, after the `Interval` it was reported to.
        """
        self._refusal: InputError | None = None

    @property
    def command(self) -> str | None:
        """The command line that began or continued the folder's proof, or None if none is known."""
        command: str | None = self._document["command"]
        return command

    @property
    def has_inherited_cases(self) -> bool:
        """Whether the folder records any subproblem as ruled out by an earlier run."""
        return bool(self._inherited)

    @property
    def is_relied_on(self) -> bool:
        """Whether the best proof on some presolved part trusts an earlier run's work unchecked."""
        return any(
            interval.proof_in_run.bound <= bound and interval.proof.bound < bound
            for interval, bound in self._believed
        )

    def has(self, part: Instance) -> bool:
        """Return whether the folder has saved progress for this part of the presolved instance."""
        return part.fingerprint in self._document["parts"]

    def resume(self, part: Instance) -> tuple[Cover | None, list[ProofProgress]]:
        """Return a presolved part's saved cover, if any, and its proofs' progress by rising bound.

        Raise `InputError` if what the folder has saved does not fit the part.
        """
        entry = self._document["parts"].get(part.fingerprint, {"proofs": []})
        try:
            cover = checked(part, entry["cover"]) if entry.get("cover") else None
            proofs = [self._progress_of(proof, part) for proof in entry["proofs"]]
        except (ValueError, CoverError, ProofError) as error:
            raise self.refuse(str(error)) from None
        if self._is_refuted(part, cover):
            raise self.refuse("a contradiction: its bound is above its own cover")
        return cover, sorted(proofs, key=lambda proof: proof.bound)

    def refuse(self, reason: str) -> InputError:
        """Return the error to raise for saved progress that does not fit the instance.

        Nothing more is written to the folder after this.
        """
        self._refusal = damaged(self._path, reason)
        return self._refusal

    def believe(self, interval: Interval, bound: int) -> None:
        """Note that this bound trusts subproblems that an earlier run ruled out."""
        self._believed.append((interval, bound))

    def require_sound(self) -> None:
        """Raise an error if the saved progress did not fit, or claims a bound above a found cover.

        Call this after the run. An error raised within one of the portfolio's solvers would only be
        a warning, and not fail the command.
        """
        if self._refusal:
            raise self._refusal
        if any(bound > interval.size for interval, bound in self._believed):
            raise RunError(
                f"contradiction: the record in {self.folder} claims a bound above a checked cover. "
                "Prove the bound again in another folder."
            )

    def note(self, interval: Interval, progress: ProofProgress, *, now: bool) -> None:
        """Save a proof's progress, and the best cover in `interval`, to the folder's file.

        Unless `now` is true, nothing is done if the last write was recent. A write that fails only
        gives a warning, once.
        """
        if (began := time.monotonic()) < self._next_write_at and not now:
            return
        self._write(interval, progress)
        # The quicker of two writes sets the pause, since a busy machine can hold up any one write.
        seconds = time.monotonic() - began
        usual_seconds, self._last_write_seconds = min(seconds, self._last_write_seconds), seconds
        self._next_write_at = began + max(0.25, usual_seconds / _WRITING_SHARE)

    def _write(self, interval: Interval, progress: ProofProgress) -> None:
        """Write the record, unless it is refused or a resumed proof has nothing new."""
        part, cover, division = interval.instance, interval.cover, progress.division
        if self._refusal or self._is_refuted(part, cover):
            return
        entry = self._document["parts"].setdefault(part.fingerprint, {"proofs": []})
        recorded = {
            "bound": progress.bound,
            "core_seconds": round(division.seconds, 1),
            "rounds": division.rounds,
            "closed": "".join(str(int(division.closed[case])) for case in division.in_order()),
            "splits": division.splits(),
            "weights": progress.weights.tolist(),
        }
        if progress.is_inherited and recorded in entry["proofs"]:
            return
        entry["cover"] = None if cover is None else cover.tolist()
        # Only a proof that this run has checked whole makes those of lower bounds needless.
        supersedes = is_complete(recorded) and not progress.is_inherited
        least_replaced = 0 if supersedes else progress.bound
        needless = range(least_replaced, progress.bound + 1)
        entry["proofs"] = [p for p in entry["proofs"] if p["bound"] not in needless] + [recorded]
        try:
            write_atomically(self._path, text_of(self._document))
        except InputError as error:
            if not self._warned:
                notices.warning(f"{error}. The proof goes on, and what was recorded is kept.")
            self._warned = True

    def _is_refuted(self, part: Instance, cover: Cover | None) -> bool:
        """Whether the cover lies below the bound of a proof that is recorded as complete."""
        if cover is None or not self.has(part):
            return False
        value = objective(part, cover)
        proofs = self._document["parts"][part.fingerprint]["proofs"]
        return any(proof["bound"] > value and is_complete(proof) for proof in proofs)

    def _read_existing(self, instance: Instance) -> Document:
        """Read the folder's file of saved progress. Raise `InputError` if of another instance."""
        earlier = read_record(self._path)
        if earlier["fingerprint"] != instance.fingerprint:
            name = printable(shortened(earlier["instance"]))
            raise InputError(
                f"{self.folder}: holds the proof of another instance ({name}), or of one "
                "with other costs, other kept or excluded sets, or another order. Choose another "
                "folder with --work."
            )
        return earlier

    def _progress_of(self, proof: Document, part: Instance) -> ProofProgress:
        """Decode a proof's saved progress. A misfit raises `ValueError` or `ProofError`."""
        weights = np.array(proof["weights"], np.int64)
        if weights.shape != (part.n_elements,) or (weights > ceilings(part)).any():
            raise ValueError("its weights do not fit")
        if proof["bound"] > int(part.set_costs.sum()) + 1:
            raise ValueError("a contradiction: its bound is above the cover of all sets")
        cases = cases_of(proof["splits"], part.n_sets)
        closed = {case: flag == "1" for case, flag in zip(cases, proof["closed"], strict=True)}
        if any(len({max(one, ~one) for one in case}) < len(case) for case in closed):
            raise ValueError("a case decides on one set twice")
        division = Division(closed, proof["rounds"], float(proof["core_seconds"]))
        is_inherited = (part.fingerprint, proof["bound"]) in self._inherited
        return ProofProgress(proof["bound"], weights, division, is_inherited)
