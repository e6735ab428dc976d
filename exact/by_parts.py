"""From the parts' intervals to the instance's, and a solver run on each part in turn.

The presolve that every solver gets: all the rules, with branching to solve the small sides.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from uscp.exact.engines.branch.solver import solve_small
from uscp.exact.interval import Interval
from uscp.model.instance import Instance
from uscp.model.options import Reduce
from uscp.model.run import Budget, Outcome, Report
from uscp.presolve.presolved import Presolved, presolve
from uscp.presolve.rules.costs import RULES_WITH_COSTS
from uscp.presolve.rules.counting import count
from uscp.presolve.rules.cut_sets import split_at_cut_sets
from uscp.presolve.rules.domination import dominate
from uscp.presolve.rules.folding import fold
from uscp.proof.rules import Proof

RULES = (dominate, fold, count, partial(split_at_cut_sets, solve_small))
"""The cheapest first. A rule is tried only when those before it find nothing."""


def presolved_for_bounds(
    instance: Instance, budget: Budget, reduce: bool, most_parts: int
) -> Presolved:
    if not reduce:
        return Presolved.unchanged(instance)
    rules = RULES if instance.whole_costs is None else RULES_WITH_COSTS
    return presolve(instance, budget, rules, most_parts)


# A stock solver needs some milliseconds even for a tiny part.
_PARTS_A_SECOND, _FEW_PARTS = 200, 200
# A lifted proof holds every reduction, so sending one is slow. It may take this share of the time.
_PROOF_TIME_SHARE = 0.03
_FIRST_PROOF_SECONDS = 0.2


def parts_in_time(budget: Budget, a_second: int, least: int) -> int:
    """Into how many parts to split. Where the time cannot do for all, the last holds the rest."""
    return max(least, int(min(a_second * budget.remaining(), 2**31)))


class PartIntervals:
    """An interval for each part. Together they are reported as the instance's."""

    def __init__(self, presolved: Presolved, budget: Budget, report: Report) -> None:
        self._presolved, self._cutoff, self._report = presolved, budget.upper_bound, report
        self.intervals = [Interval(part.instance) for part in presolved.parts]
        self._sent_size, self._sent_kept, self._sent_in_run = math.inf, -1, 0
        self._next_proof_at = time.perf_counter() + _FIRST_PROOF_SECONDS
        self._with_proof, self._next_at = budget.with_proof, 0.0

    @property
    def lower(self) -> int:
        return self._presolved.lift_bound([interval.lower for interval in self.intervals])

    @property
    def closed(self) -> bool:
        return all(interval.closed for interval in self.intervals)

    def publish(self, *, last: bool = False) -> None:
        """Report what has improved, and tighten each part's cutoff by the other parts' bounds."""
        if (called := time.perf_counter()) < self._next_at and not last:
            return
        intervals, lower, cover = self.intervals, self.lower, None
        for interval in intervals if self._cutoff else []:
            interval.cutoff = min(interval.cutoff, interval.lower + (self._cutoff or 0) - lower)
        covers = [interval.cover for interval in intervals if interval.cover is not None]
        size = sum(interval.size for interval in intervals)
        if len(covers) == len(intervals) and size < self._sent_size:
            cover, self._sent_size = self._presolved.lift_cover(covers), size
        # The solver of the largest part, and before all of one whose bound has not been checked.
        sources = sorted(intervals, key=lambda one: one.proof_in_run.bound == one.lower)
        source = (sources[0].source if sources else None) or None
        seconds_left = sum(one.seconds_left for one in intervals if not one.closed)
        self._report(cover, bound=lower, source=source, seconds_left=seconds_left)
        began = time.perf_counter()
        if self._with_proof and (last or began >= self._next_proof_at):
            for proof in self._better_proofs():
                self._report(bound=lower, proof=proof, source=source)
                self._next_proof_at = began + (time.perf_counter() - began) / _PROOF_TIME_SHARE
        if len(intervals) > _FEW_PARTS:  # then all this takes long enough to be worth rationing
            self._next_at = began + (began - called) / _PROOF_TIME_SHARE

    def _better_proofs(self) -> Iterator[Proof]:
        """One that is kept whole, and one that is better still and was checked in the run."""
        kept = [interval.proof for interval in self.intervals]
        in_run = [interval.proof_in_run for interval in self.intervals]
        if (total := sum(proof.bound for proof in kept)) > self._sent_kept:
            self._sent_kept = total
            yield self._presolved.lift_proof(kept)
        if (total := sum(proof.bound for proof in in_run)) > max(
            self._sent_kept, self._sent_in_run
        ):
            self._sent_in_run = total
            yield self._presolved.lift_proof(in_run)


def solve_by_parts(
    solver: Callable[..., Outcome],
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    /,
    *,
    reduce: Reduce = True,
    **options: Any,
) -> Outcome:
    """Presolve, and run the solver on each part, the smallest first. Unused time passes on."""
    if instance.variant:  # which has no parts, no reductions and no proofs
        return solver(instance, budget, seed, report, **options)
    most_parts = parts_in_time(budget, _PARTS_A_SECOND, _FEW_PARTS)
    presolved = presolved_for_bounds(instance, budget, reduce, most_parts)
    parts, stop = PartIntervals(presolved, budget, report), "finished"
    parts.publish()
    waiting = list(parts.intervals)
    nonzeros = sum(interval.instance.nonzeros for interval in waiting)
    while waiting and not parts.closed:
        interval = waiting.pop()
        share = max(interval.instance.nonzeros / nonzeros, 0.5 / (len(waiting) + 1))
        nonzeros -= interval.instance.nonzeros

        def part_report(cover: Any = None, interval: Interval = interval, **found: Any) -> None:
            interval.report(cover, **found)
            parts.publish()

        cutoff = interval.cutoff if budget.upper_bound and interval.cutoff < interval.size else None
        own = replace(budget.share(share), upper_bound=cutoff)
        outcome = solver(interval.instance, own, seed, part_report, **options)
        part_report(outcome.cover, bound=outcome.bound)
        stop = stop if outcome.stop == "finished" else outcome.stop
    parts.publish(last=True)
    return Outcome(stop=stop)
