"""What the finished runs on one instance have found: the best cover, bound and proof."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from uscp.model.bounds import Bounds, Finding, bounds_of
from uscp.model.errors import RunError, notices
from uscp.proof.rules import Proof, is_kept
from uscp.run.records import Run, Task


@dataclass(frozen=True)
class Findings:
    """The finished runs on one instance, which give its best cover, bound and proof."""

    made: list[tuple[Task, Run]]
    cost_unit: Fraction | None = None
    interrupted: bool = False
    best_known: int | None = None
    """The best known size from the literature. A lower bound above it is a contradiction."""
    recorded_in: str | None = None
    """The `--work` folder, if the solvers resumed a proof that was saved there.

    The subproblems that it lists as finished were not checked again.
    """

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
                self.recorded_in if task.resources else run.setting.get("recorded_in"),
            )
            for task, run in self.made
        ]
        return bounds_of(findings, self.cost_unit, self.best_known)

    @property
    def proof(self) -> Proof | None:
        """The proof of the highest lower bound among those that the runs hold in memory, if any."""
        proofs = [run.proof for _, run in self.made if run.proof]
        return max(proofs, key=lambda proof: proof.bound, default=None)

    @property
    def archived_proof(self) -> Proof | None:
        """The best proof that was too large for memory and was written whole to a certificate file.

        It is None if there is no such proof.
        """
        proofs = [run.proof_in_run for _, run in self.made if run.proof_in_run]
        whole = [proof for proof in proofs if is_kept(proof, or_archived=True)]
        return max(whole, key=lambda proof: proof.bound, default=None)

    @property
    def seconds_left(self) -> float | None:
        """The runs' least estimate of the seconds needed to close the gap, or None if closed."""
        estimates = [run.setting.get("seconds_left") for _, run in self.made]
        return None if self.bounds.proven else min(filter(None, estimates), default=None)

    @property
    def seconds(self) -> float:
        """The runs' total seconds, with the methods side by side and the solvers in turn."""
        searches = [run.seconds for task, run in self.made if task.spec.kind == "method"]
        proving = [run.seconds for task, run in self.made if task.spec.kind == "solver"]
        return max(searches, default=0.0) + sum(proving)

    def without_solvers_covers(self) -> "Findings":
        """Return a copy without the covers that exact solvers found. Their lower bounds stay."""
        made = [
            (task, run if task.spec.kind == "method" else replace(run, cover=None, size=None))
            for task, run in self.made
        ]
        return replace(self, made=made)

    def require_cover(self) -> Run:
        """Return the run with the best cover.

        It raises `RunError` if a method failed, a bound contradicts a cover, or there is no cover.
        """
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
