"""Our own branch and bound, which asks "is there a cover of at most k sets?" for rising k.

It branches on an element with the fewest sets, and prunes by counting, by disjoint elements, and by
a Lagrangian bound with reduced-cost fixing. Independent parts are searched apart.
"""

from dataclasses import replace

import numpy as np

from uscp.exact.core import on_core
from uscp.exact.ladder import Ladder
from uscp.model.instance import Instance
from uscp.model.reduction import Part, Reduce, components
from uscp.model.run import Budget, Outcome, Proof, Report

_MOST_PARTS = 200
_TURN_SECONDS = 0.02


def branch(
    instance: Instance, budget: Budget, seed: int, report: Report, *, reduce: Reduce = True
) -> Outcome:
    return on_core(search_parts, instance, budget, report, reduce)


def search_parts(instance: Instance, budget: Budget, report: Report) -> Outcome:
    parts = components(instance, _MOST_PARTS)
    own = budget if len(parts) == 1 else replace(budget, upper_bound=None)
    # Without a cover to start from, the last rung of each ladder is to find one.
    ladders = [Ladder(part.instance, own) for part in parts]
    for ladder in ladders:
        ladder.ceiling += own.upper_bound is None
    climbing, told = list(ladders), None
    while True:
        if (state := [(one.bound, one.ceiling) for one in ladders]) != told:
            told = state
            _tell(parts, ladders, report)
        if not climbing or sum(one.bound for one in ladders) == budget.upper_bound:
            return Outcome()
        if not budget.remaining():
            return Outcome(stop="time")
        turn_ends = budget.clock.elapsed() + _TURN_SECONDS
        for ladder in list(climbing):
            climbing.remove(ladder)
            if ladder.advance():
                climbing.append(ladder)
            if budget.clock.elapsed() > turn_ends:
                break


def _tell(parts: list[Part], ladders: list[Ladder], report: Report) -> None:
    proof: Proof = ladders[0].proof
    if len(parts) > 1:
        proofs = [
            {"elements": part.elements.tolist(), "proof": one.proof}
            for part, one in zip(parts, ladders, strict=True)
        ]
        proof = {
            "rule": "split",
            "bound": sum(one.proof["bound"] for one in ladders),
            "parts": proofs,
        }
    covers = [
        part.sets[one.cover]
        for part, one in zip(parts, ladders, strict=True)
        if one.cover is not None
    ]
    cover = np.concatenate(covers) if len(covers) == len(parts) else None
    report(cover, bound=sum(one.bound for one in ladders), proof=proof)
