"""Let a solver work on what the reductions leave, and map its findings back."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uscp.model.instance import Instance
from uscp.model.reduction import reduced, unreduced
from uscp.model.run import Budget, Outcome, Proof, Report

Solve = Callable[[Instance, Budget, Report], Outcome]


def on_core(
    solve: Solve, instance: Instance, budget: Budget, report: Report, reduce: bool
) -> Outcome:
    reduction = reduced(instance, budget) if reduce else unreduced(instance)
    if reduction.core and reduction.core.instance is instance:
        return solve(instance, budget, report)
    forced, steps = len(reduction.forced), reduction.steps.tolist()

    def lifted(cover: Any = None, *, bound: int | None = None, proof: Proof | None = None) -> None:
        report(
            None if cover is None else reduction.lift(cover),
            bound=None if bound is None else forced + bound,
            proof=proof
            and {
                "rule": "reduce",
                "bound": forced + proof["bound"],
                "steps": steps,
                "proof": proof,
            },
        )

    lifted(bound=0, proof={"rule": "split", "bound": 0, "parts": []})
    if reduction.core is None:
        return Outcome(reduction.forced)
    upper = budget.upper_bound and budget.upper_bound - forced
    outcome = solve(reduction.core.instance, replace(budget, upper_bound=upper), lifted)
    lifted(outcome.cover, bound=outcome.bound)
    return replace(outcome, cover=None, bound=None)
