"""Run a solver on each part of a presolved instance, and report the results for the whole.

`presolved_for_bounds` is the presolve that every solver gets. `PartIntervals` lifts the parts'
bounds, covers and proofs back to the instance. `solve_by_parts` joins the two for one solver.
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
"""The presolve rules for unit costs, the cheapest first.

A rule is tried only when those before it find nothing. The last rule solves the small side of a cut
set by branching.
"""


def presolved_for_bounds(
    instance: Instance, budget: Budget, reduce: bool, most_parts: int
) -> Presolved:
    """Presolve the instance for a solver, into at most `most_parts` parts.

    With costs, only the rules that hold for costs are used. If `reduce` is false, the instance is
    left as it is, as a single part.
    """
    if not reduce:
        return Presolved.unchanged(instance)
    rules = RULES if instance.whole_costs is None else RULES_WITH_COSTS
    return presolve(instance, budget, rules, most_parts)


# A standard solver needs some milliseconds even for a tiny part.
_PARTS_A_SECOND, _FEW_PARTS = 200, 200
# A lifted proof holds every reduction, so sending one is slow. It may take this share of the time.
_PROOF_TIME_SHARE = 0.03
_FIRST_PROOF_SECONDS = 0.2


def parts_in_time(budget: Budget, per_second: int, least: int) -> int:
    """Return the most parts into which presolve should split an instance, given the time left.

    That is `per_second` for each remaining second, and at least `least`. If the instance has more
    connected components, the last part holds all the rest.
    """
    return max(least, int(min(per_second * budget.remaining(), 2**31)))


class PartIntervals:
    """The bounds and best cover of each presolved part, reported together as the instance's.

    Solvers report to the `intervals`, one for each part. `publish` lifts what they hold back to the
    original instance, and passes it to `report`.
    """

    def __init__(self, presolved: Presolved, budget: Budget, report: Report) -> None:
        self._presolved, self._report = presolved, report
        self._cutoff = budget.upper_bound
        self._with_proof = budget.with_proof
        self.intervals = [Interval(part.instance) for part in presolved.parts]
        # The best cover and proofs that have been reported, each as a sum over the parts.
        self._sent_objective = math.inf
        self._sent_kept_bound, self._sent_in_run_bound = -1, 0
        self._next_proof_at = time.perf_counter() + _FIRST_PROOF_SECONDS
        self._next_publish_at = 0.0

    @property
    def lower(self) -> int:
        """The whole instance's lower bound: its parts' bounds, plus the cost presolve fixed."""
        return self._presolved.lift_bound([interval.lower for interval in self.intervals])

    @property
    def closed(self) -> bool:
        """Whether every part's lower bound has reached its upper bound."""
        return all(interval.closed for interval in self.intervals)

    def publish(self, *, last: bool = False) -> None:
        """Report the whole instance's bound, and its cover and proofs if they have improved.

        They are lifted from those of the parts into which presolve split it. This also tightens
        each part's cutoff by the other parts' bounds. Lifting is slow, so proofs are sent only now
        and then, and with many parts a call may do nothing at all. `last` marks the final call of a
        run, which holds nothing back.
        """
        if (called := time.perf_counter()) < self._next_publish_at and not last:
            return
        intervals, lower = self.intervals, self.lower
        if self._cutoff:
            for interval in intervals:
                interval.cutoff = min(interval.cutoff, interval.lower + self._cutoff - lower)
        covers = [interval.cover for interval in intervals if interval.cover is not None]
        total_objective = sum(interval.size for interval in intervals)
        cover = None
        if len(covers) == len(intervals) and total_objective < self._sent_objective:
            cover = self._presolved.lift_cover(covers)
            self._sent_objective = total_objective
        # The bound is credited to the solver of the largest part whose bound has no proof, or
        # else of the largest part. The parts come largest first, and the sort is stable.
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
            self._next_publish_at = began + (began - called) / _PROOF_TIME_SHARE

    def _better_proofs(self) -> Iterator[Proof]:
        """Yield up to two proofs for the whole instance that are better than those sent before.

        The first joins those proofs of its presolved parts whose steps are all stored, as a
        certificate needs. The second, if its bound is higher still, also uses proofs that were
        verified in the run but were too large to store.
        """
        kept = [interval.proof for interval in self.intervals]
        in_run = [interval.proof_in_run for interval in self.intervals]
        total = sum(proof.bound for proof in kept)
        if total > self._sent_kept_bound:
            self._sent_kept_bound = total
            yield self._presolved.lift_proof(kept)
        total = sum(proof.bound for proof in in_run)
        if total > max(self._sent_kept_bound, self._sent_in_run_bound):
            self._sent_in_run_bound = total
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
    """Presolve the instance, run `solver` on each part, and report the results for the whole.

    The smallest part goes first. Each gets a share of the remaining time, by its nonzeros, so time
    that one leaves unused passes to the later ones. `reduce=False` skips the presolve, and
    `options` go to the solver.
    """
    if instance.variant:  # a variant has no parts, no reductions and no proofs
        return solver(instance, budget, seed, report, **options)
    most_parts = parts_in_time(budget, _PARTS_A_SECOND, _FEW_PARTS)
    presolved = presolved_for_bounds(instance, budget, reduce, most_parts)
    parts = PartIntervals(presolved, budget, report)
    parts.publish()
    stop = "finished"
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
        part_budget = replace(budget.share(share), upper_bound=cutoff)
        outcome = solver(interval.instance, part_budget, seed, part_report, **options)
        part_report(outcome.cover, bound=outcome.bound)
        if outcome.stop != "finished":
            stop = outcome.stop
    parts.publish(last=True)
    return Outcome(stop=stop)
