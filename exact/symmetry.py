"""Bounds from the instance's symmetries: orbital branching on the whole and on small knit parts,
whose bounds are averaged over the group. Everything is found from the matrix alone. An
instance with little symmetry is searched as `branch` searches it.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uscp.exact.automorphisms import find_group
from uscp.exact.averaging import Average
from uscp.exact.branch import search_parts
from uscp.exact.core import on_core
from uscp.exact.growth import knit_parts
from uscp.exact.ladder import Ladder
from uscp.exact.orbital import orbital
from uscp.model.instance import Instance
from uscp.model.reduction import Part, Reduce, restricted, whole
from uscp.model.run import Budget, Outcome, Report

_GROUP_SHARE = 0.4
_STARTS = 24
_MOST_ORBITS = 64
_MOST_PARTS = 12
_TURN_SECONDS = 0.02


def symmetry(
    instance: Instance, budget: Budget, seed: int, report: Report, *, reduce: Reduce = True
) -> Outcome:
    return on_core(partial(_search, seed=seed), instance, budget, report, reduce)


@dataclass
class _Rung:
    part: Part
    ladder: Ladder
    spent: float = 0.0
    """Seconds since its bound last rose."""
    done: bool = False


def _search(instance: Instance, budget: Budget, report: Report, seed: int) -> Outcome:
    reserve = budget.remaining() * (1 - _GROUP_SHARE)
    group = find_group(instance, lambda: budget.remaining() >= reserve)
    orbits = len(np.unique(group.orbit_of))
    if not group.generators or 2 * orbits > instance.n_sets:
        return search_parts(instance, budget, report)

    top = _Rung(whole(instance), Ladder(instance, budget, orbital))
    top.ladder.ceiling += budget.upper_bound is None  # so that its last rung finds a cover
    average, rungs = Average(instance, group), []
    if orbits <= _MOST_ORBITS:
        own = replace(budget, upper_bound=None)
        rungs = [
            _Rung(part, Ladder(part.instance, own, orbital))
            for part in _parts(instance, average, budget, seed)
        ]
    best, told = 0, None
    while True:
        if (state := [(one.ladder.bound, one.ladder.ceiling) for one in (top, *rungs)]) != told:
            told, best = state, _tell(top.ladder, rungs, average, report)
        top.ladder.at_least = best + 1
        for rung in rungs:
            rung.ladder.at_least = average.needed(rung.part, best)
            rung.done |= rung.ladder.at_least > rung.ladder.ceiling
        if top.done or best >= top.ladder.ceiling:
            return Outcome()
        if not budget.remaining():
            return Outcome(stop="time")
        # A small part is the likelier to yield, so time is shared in inverse proportion to size.
        _take_turn(
            min(
                (one for one in (top, *rungs) if not one.done),
                key=lambda one: (one.spent + _TURN_SECONDS) * len(one.part.sets) ** 2,
            ),
            budget,
        )


def _take_turn(rung: _Rung, budget: Budget) -> None:
    began, bound = budget.clock.elapsed(), rung.ladder.bound
    while (
        not rung.done
        and rung.ladder.bound == bound
        and budget.clock.elapsed() < began + _TURN_SECONDS
    ):
        rung.done = not rung.ladder.advance()
    rung.spent = rung.spent + budget.clock.elapsed() - began if rung.ladder.bound == bound else 0.0


def _tell(top: Ladder, rungs: list[_Rung], average: Average, report: Report) -> int:
    report(top.cover, bound=top.bound, proof=top.proof)
    if not rungs:
        return top.bound
    parts = [one.part for one in rungs]
    bound, _ = average.combine(parts, [one.ladder.bound for one in rungs])
    report(bound=bound, proof=average.proof(parts, [one.ladder.proof for one in rungs]))
    return max(bound, top.bound)


def _parts(instance: Instance, average: Average, budget: Budget, seed: int) -> list[Part]:
    """The best knit family of each size, and an element of each kind, which the LP needs."""
    rng, by_size = np.random.default_rng(seed), dict[int, Part]()
    for _ in range(_STARTS):
        for part in knit_parts(instance, rng) if budget.remaining() else []:
            rival = by_size.get(len(part.sets), part)
            by_size[len(part.sets)] = max(rival, part, key=lambda one: len(one.elements))
    knit: list[Part] = []
    for _, part in sorted(by_size.items()):
        if not knit or len(part.elements) * len(knit[-1].sets) > len(knit[-1].elements) * len(
            part.sets
        ):
            knit.append(part)
    tightest = np.argsort(np.diff(instance.element_start), kind="stable")[:25]
    some = np.concatenate([tightest, rng.permutation(instance.n_elements)[:25]])
    singles = (restricted(instance, instance.sets_of(e), np.array([e])) for e in some)
    return knit[-_MOST_PARTS:] + list(
        {average.counts(part).tobytes(): part for part in singles}.values()
    )
