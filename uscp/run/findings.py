"""The best of what some runs found on one instance, without the import of pandas."""

from dataclasses import dataclass
from fractions import Fraction

from uscp.model.costs import spelt_units
from uscp.model.errors import RunError, notices
from uscp.proof.rules import Proof
from uscp.run.records import Run, Task


@dataclass(frozen=True)
class Findings:
    made: list[tuple[Task, Run]]
    cost_unit: Fraction | None = None

    @property
    def best_run(self) -> Run | None:
        """The first run with the smallest cover."""
        covered = [run for _, run in self.made if run.size is not None]
        return min(covered, key=lambda run: run.size or 0, default=None)

    @property
    def upper(self) -> int | None:
        return self.best_run.size if self.best_run else None

    @property
    def lower(self) -> int:
        return max((run.bound or 0 for _, run in self.made), default=0)

    @property
    def has_bound(self) -> bool:
        return any(run.bound is not None for _, run in self.made)

    @property
    def proven(self) -> bool:
        return self.has_bound and self.lower == self.upper

    @property
    def proof(self) -> Proof | None:
        proofs = [run.proof for _, run in self.made if run.proof]
        return max(proofs, key=lambda proof: proof.bound, default=None)

    @property
    def source(self) -> str:
        """The solver that gave the bound. Of several, the first with a proof of it."""
        tied = [(task, run) for task, run in self.made if run.bound == self.lower]
        task, run = min(
            tied, key=lambda made: not made[1].proof or made[1].proof.bound < self.lower
        )
        return str(run.setting.get("source", task.spec.label))

    @property
    def seconds(self) -> float:
        """Methods run side by side, and solvers one after another."""
        searches = [run.seconds for task, run in self.made if task.spec.kind == "method"]
        proving = [run.seconds for task, run in self.made if task.spec.kind == "solver"]
        return max(searches, default=0.0) + sum(proving)

    def require_cover(self) -> Run:
        """The best run. A failed method, a contradiction or the lack of any cover is an error."""
        best = self.best_run
        for task, run in self.made:
            if run.error and (task.spec.kind == "method" or best is None):
                raise RunError(f"{task.spec.label} failed: {run.error}")
            if run.error:
                notices.warning(f"{task.spec.label} failed: {run.error}")
        if best is None or best.size is None:
            raise RunError("the time ran out before any cover was found")
        if self.lower > best.size:
            lower, upper = (spelt_units(end, self.cost_unit) for end in (self.lower, best.size))
            raise RunError(
                f"contradiction: {self.source} claims a lower bound of {lower}, "
                f"but there is a checked cover of {upper}"
            )
        return best
