"""Find the best cover of a variant, and a bound: a search on one core, and solvers on another."""

from dataclasses import dataclass

import numpy as np

from uscp.exact import MOST_NONZEROS_FOR_STANDARD_SOLVERS
from uscp.model.cover import Cover, objective
from uscp.model.instance import Instance
from uscp.model.settings import Effort
from uscp.run.findings import Findings
from uscp.run.jobs import SOLVE_SECONDS, find_cover
from uscp.run.race import Lane
from uscp.run.records import Limits, Spec, Task
from uscp.run.runner import Runner
from uscp.run.specs import is_default_search, method_spec, solver_spec
from uscp.variants.exhaustive import best_choices

_Plan = list[tuple[str, float]]
"""What one core runs in turn: each a solver's name or "search", with a fraction of the time.

The fraction is of the time that is left when that run starts.
"""
_SEARCH: _Plan = [("search", 1.0)]
_BOUNDS: _Plan = [("lagrange", 0.1), ("lp", 0.95), ("highs", 1.0), ("cp-sat", 1.0)]
# The search stalls soonest on small instances, which is where CP-SAT does best.
_SEARCH_THEN_CP_SAT: _Plan = [*_SEARCH, ("cp-sat", 1.0)]
_PROOFS: list[_Plan] = [[("search", 0.2), ("cp-sat", 1.0)], [("highs", 1.0)]]
_BOUND_SHARE = 0.2  # of the time, after a method that runs to its own end
_GROWTH = 4  # of each round of a proof that has no time limit


@dataclass(frozen=True)
class BestCover:
    """The best cover that was found, a lower bound on the objective, and the seconds taken."""

    cover: Cover
    bound: int
    seconds: float = 0.0
    interrupted: bool = False


def solve_residual(instance: Instance | None, effort: Effort, runner: Runner) -> BestCover:
    """Find a cover and a bound for what the required and excluded sets leave of an instance.

    If `instance` is None, nothing is left, and the cover is empty. After Ctrl-C it returns what it
    has, if that includes a cover.
    """
    if instance is None:
        return BestCover(np.zeros(0, np.int32), 0)
    method = method_spec(effort.method)
    is_default = is_default_search(method) and effort.iterations is None
    exact = best_choices(instance, 1)
    known_bound = objective(instance, exact[0]) if exact else 0
    if exact and (is_default or effort.prove):
        return BestCover(exact[0], known_bound)
    if instance.variant:
        rounds = _Rounds(instance, method, effort, runner, known_bound)
        rounds.search_and_bound(together=is_default, needs_bound=not exact)
        if effort.prove:
            rounds.prove()
        found, seconds = rounds.found, rounds.seconds
    else:
        found = find_cover(instance, effort)
        seconds = found.seconds
    cover, bound = found.require_cover().cover, max(known_bound, found.bounds.lower or 0)
    assert cover is not None
    return BestCover(cover, bound, seconds, found.interrupted)


class _Rounds:
    """A driver that runs a heuristic and exact solvers on an instance with a `Variant`.

    They run in one timed round or several, and the covers and bounds of all rounds gather in
    `found`.
    """

    def __init__(
        self, instance: Instance, method: Spec, effort: Effort, runner: Runner, known_bound: int
    ) -> None:
        self._instance, self._method, self._effort, self._runner = instance, method, effort, runner
        self._limits, self._seed = Limits(None, effort.iterations, known_bound), effort.seed
        self.found, self.seconds = Findings([]), 0.0

    def search_and_bound(self, *, together: bool, needs_bound: bool) -> None:
        """Run the heuristic method and the solvers that give bounds, side by side if `together`.

        Otherwise the method runs first, and the solvers follow only with `needs_bound`. The
        method's cover then stands, even if a solver finds a better one, unless a proof is wanted.
        """
        effort, seconds = self._effort, self._effort.time or SOLVE_SECONDS
        if together:
            self._race([_SEARCH_THEN_CP_SAT, _BOUNDS], seconds)
            return
        self._race([_SEARCH], seconds if effort.iterations is None else effort.time)
        if needs_bound:
            self._race([_BOUNDS], seconds * _BOUND_SHARE)
        if not effort.prove:
            self.found = self.found.without_solvers_covers()

    def prove(self) -> None:
        """Run CP-SAT and HiGHS in ever longer rounds, until the gap closes or time is up."""
        limit, seconds = self._effort.time, SOLVE_SECONDS
        while not self._is_over():
            seconds = limit - self.seconds if limit else seconds * _GROWTH
            if seconds <= 0:
                break
            self._race(_PROOFS, seconds)

    def _is_over(self) -> bool:
        has_failed = self.found.made and self.found.bounds.upper is None
        bounds = self.found.bounds
        return bool(has_failed or bounds.proven or bounds.contradiction or self.found.interrupted)

    def _race(self, plans: list[_Plan], seconds: float | None) -> None:
        if self._runner.cores < len(plans):
            for plan in plans:
                self._race([plan], seconds and seconds / len(plans))
        elif not self._is_over():
            lanes = [self._lane(plan) for plan in plans]
            self.found, spent = self._runner.race(self._instance, lanes, seconds, self.found)
            self.seconds += spent
            self._seed += 1

    def _lane(self, plan: _Plan) -> Lane:
        """Turn a plan into the tasks that one core runs in turn, each with its share of time.

        Solvers that have failed before are left out, and so are those for which the instance is too
        large.
        """
        failed = {task.spec.label for task, run in self.found.made if run.error}
        is_huge = self._instance.nonzeros > MOST_NONZEROS_FOR_STANDARD_SOLVERS
        lane = []
        for name, share in plan:
            spec = self._method if name == "search" else solver_spec(name)
            if spec.kind == "solver" and (name in failed or (is_huge and spec.process != "numba")):
                continue
            lane.append((Task(spec, "", self._seed, self._limits, with_proof=False), share))
        return lane
