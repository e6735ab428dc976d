"""The best of what some runs found on one instance, without the import of pandas."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from uscp.model.bounds import Bounds, Finding, bounds_of
from uscp.model.errors import RunError, notices
from uscp.proof.rules import Proof, is_kept
from uscp.run.records import Run, Task


@dataclass(frozen=True)
class Findings:
    made: list[tuple[Task, Run]]
    cost_unit: Fraction | None = None
    interrupted: bool = False
    best_known: int | None = None
    """A size from the literature. A bound above it is a contradiction."""
    recorded_in: str | None = None
    """The work folder whose cases the runs with a long proof took on trust."""

    @cached_property
    def bounds(self) -> Bounds:
        findings = [
            Finding(
                task.spec.label,
                run.size,
                run.bound,
                run.proof.bound if run.proof else None,
                run.checked_in_run,
                run.setting.get("source", task.spec.label),
                self.recorded_in if task.long_proof else run.setting.get("recorded_in"),
            )
            for task, run in self.made
        ]
        return bounds_of(findings, self.cost_unit, self.best_known)

    @property
    def proof(self) -> Proof | None:
        proofs = [run.proof for _, run in self.made if run.proof]
        return max(proofs, key=lambda proof: proof.bound, default=None)

    @property
    def archived_proof(self) -> Proof | None:
        """The best proof that was checked in its run, if all its streams went into the archive."""
        proofs = [run.proof_in_run for _, run in self.made if run.proof_in_run]
        whole = [proof for proof in proofs if is_kept(proof, or_archived=True)]
        return max(whole, key=lambda proof: proof.bound, default=None)

    @property
    def seconds_left(self) -> float | None:
        """The least estimate of what closing the gap would take. None if it is closed."""
        estimates = [run.setting.get("seconds_left") for _, run in self.made]
        return None if self.bounds.proven else min(filter(None, estimates), default=None)

    @property
    def seconds(self) -> float:
        """Methods run side by side, and solvers one after another."""
        searches = [run.seconds for task, run in self.made if task.spec.kind == "method"]
        proving = [run.seconds for task, run in self.made if task.spec.kind == "solver"]
        return max(searches, default=0.0) + sum(proving)

    def require_cover(self) -> Run:
        """The best run. A failed method, a contradiction or the lack of any cover is an error."""
        best = self.bounds.best
        if best is None and self.interrupted:
            raise KeyboardInterrupt
        for task, run in self.made:
            if run.error and (task.spec.kind == "method" or best is None):
                raise RunError(f"{task.spec.label} failed: {run.error}")
            if run.error:
                notices.warning(f"{task.spec.label} failed: {run.error}")
        if best is None:
            raise RunError("the time ran out before any cover was found")
        if self.bounds.contradiction:
            raise RunError(f"contradiction: {self.bounds.contradiction}")
        return self.made[best][1]
