"""The one presolve: apply the rules, split what is left into parts, and lift results back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.presolve.parts import Part, as_part, components
from uscp.presolve.reduction import Reduction, Remainder, Rule, rules_for
from uscp.proof.rules import Proof, Reduce, ReductionStep, Split, Subinstance

# Presolve pays only if time is left to use it.
_TIME_SHARE = 0.25
# Measured on the rail files: the time to set up one pass and to copy what it leaves.
_SECONDS_A_NONZERO = 3e-8
# Each pass reads the remainder once. Together they may read the instance this often, plus a fixed
# number of nonzeros, which keeps presolve linear.
_MOST_READINGS, _FREE_NONZEROS = 60, 2_000_000


@dataclass(frozen=True)
class Presolved:
    """An instance's minimum is the `offset` plus the minima of the `parts`."""

    instance: Instance
    parts: list[Part]
    """The largest first. Their sets are positions in the original instance."""
    reductions: Sequence[Reduction] = ()

    @staticmethod
    def unchanged(instance: Instance) -> "Presolved":
        return Presolved(instance, [as_part(instance)])

    @cached_property
    def offset(self) -> int:
        return sum(reduction.offset for reduction in self.reductions)

    def lift_cover(self, covers: Sequence[Cover]) -> Cover:
        """From a cover of each part to a cover of the instance."""
        chosen = np.zeros(self.instance.n_sets, bool)
        for part, cover in zip(self.parts, covers, strict=True):
            chosen[part.sets[cover]] = True
        for reduction in reversed(self.reductions):
            reduction.lift(chosen)
        return np.flatnonzero(chosen).astype(np.int32)

    def lift_bound(self, bounds: Sequence[int]) -> int:
        return self.offset + sum(bounds)

    def lift_proof(self, proofs: Sequence[Proof]) -> Proof:
        if len(proofs) == 1:
            proof = proofs[0]
        else:
            parts = [
                Subinstance(part.elements.tolist(), own)
                for part, own in zip(self.parts, proofs, strict=True)
            ]
            proof = Split(sum(own.bound for own in proofs), parts)
        return Reduce(self.offset + proof.bound, self._steps, proof) if self.reductions else proof

    @cached_property
    def _steps(self) -> list[ReductionStep]:
        return [step for reduction in self.reductions for step in reduction.steps()]


def presolve(
    instance: Instance, budget: Budget, rules: Sequence[Rule], most_parts: int
) -> Presolved:
    """Apply the rules until none finds anything, or their time or work is spent.

    The first rule must run to a fixed point of its own. It runs again whenever another succeeds.
    """
    if instance.variant:  # a budget or a share ties the parts together, and no rule takes demands
        return Presolved.unchanged(instance)
    rules = rules_for(instance, rules)
    budget, everything = budget.share(_TIME_SHARE), as_part(instance)
    remainder = Remainder(instance, everything.sets, everything.elements, instance.n_elements)
    allowance = _MOST_READINGS * instance.nonzeros + _FREE_NONZEROS
    reductions: list[Reduction] = []
    waiting = list(rules)
    while waiting:
        allowance -= (nonzeros := remainder.instance.nonzeros)
        if allowance < 0 or nonzeros * _SECONDS_A_NONZERO > budget.remaining():
            break
        rule = waiting.pop(0)
        if reduction := rule(remainder, budget):
            reductions.append(reduction)
            if reduction.remainder is None:
                return Presolved(instance, [], reductions)
            remainder = reduction.remainder
            waiting = list(rules[1:] if rule is rules[0] else rules)
    parts = [
        Part(part.instance, remainder.sets[part.sets], part.elements)
        for part in components(remainder.instance, most_parts)
    ]
    return Presolved(instance, parts, reductions)
