"""Apply the reduction rules, split what is left into parts, and lift the parts' results back."""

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
    """An instance after presolve: the independent parts that are left, and how to undo the rules.

    The instance's minimum is the `offset` plus the minima of the `parts`.
    """

    instance: Instance
    """The original instance."""
    parts: list[Part]
    """The independent parts that remain to be solved, the largest first.

    Their `sets` are positions in the original instance. Their `elements` are positions in what the
    rules left, since a rule may add elements.
    """
    reductions: Sequence[Reduction] = ()
    """The passes of rules that changed the instance, in the order in which they were applied."""

    @staticmethod
    def unchanged(instance: Instance) -> "Presolved":
        """Return the result of no presolve, in which the instance is its own only part."""
        return Presolved(instance, [as_part(instance)])

    @cached_property
    def offset(self) -> int:
        """The cost that presolve has fixed, which is added to that of covering what is left."""
        return sum(reduction.offset for reduction in self.reductions)

    def lift_cover(self, covers: Sequence[Cover]) -> Cover:
        """Return a cover of the original instance, given a cover of each part."""
        chosen = np.zeros(self.instance.n_sets, bool)
        for part, cover in zip(self.parts, covers, strict=True):
            chosen[part.sets[cover]] = True
        for reduction in reversed(self.reductions):
            reduction.lift(chosen)
        return np.flatnonzero(chosen).astype(np.int32)

    def lift_bound(self, bounds: Sequence[int]) -> int:
        """Return a lower bound on the original instance, given one on each part."""
        return self.offset + sum(bounds)

    def lift_proof(self, proofs: Sequence[Proof]) -> Proof:
        """Return the proof of a bound on the original instance, given a proof for each part."""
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
        """The proof steps of all the reductions, in order."""
        return [step for reduction in self.reductions for step in reduction.steps()]


def presolve(
    instance: Instance, budget: Budget, rules: Sequence[Rule], most_parts: int
) -> Presolved:
    """Reduce the instance with the `rules`, and split what is left into at most `most_parts` parts.

    The rules are applied until none finds anything, or they have spent a quarter of the time or a
    limit on work that is linear in the instance's size. Those that do not hold for this instance
    are skipped. The first rule must run to a fixed point of its own, since it runs again only when
    another succeeds.
    """
    if instance.variant:  # a budget or a share ties the parts together, and no rule takes demands
        return Presolved.unchanged(instance)
    rules = rules_for(instance, rules)
    budget = budget.share(_TIME_SHARE)
    everything = as_part(instance)
    remainder = Remainder(instance, everything.sets, everything.elements, instance.n_elements)
    allowance = _MOST_READINGS * instance.nonzeros + _FREE_NONZEROS
    reductions: list[Reduction] = []
    waiting = list(rules)
    while waiting:
        nonzeros = remainder.instance.nonzeros
        allowance -= nonzeros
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
