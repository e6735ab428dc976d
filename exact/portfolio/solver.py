"""Presolve once, close the tiny parts on the spot, and let engines take turns on the others."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

from uscp.compiled.algorithms.slices import SharingSearch, in_slices
from uscp.exact.branch.small import solve_small
from uscp.exact.branch.solver import branch_engine
from uscp.exact.by_parts import PartIntervals
from uscp.exact.interval import Interval, Steps
from uscp.exact.portfolio.choice import Choice, choose_engines, fixed
from uscp.exact.portfolio.scheduler import Scheduler
from uscp.exact.presolving import presolved_for_bounds
from uscp.model.cover import least_objective
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

NewSearch = Callable[[Instance, int], SharingSearch]
"""A local search for covers, from a part and a seed."""

_MOST_PARTS = 500  # each costs some milliseconds; the tables deal with the rest all at once
_TINY = 100  # sets and elements
_TINY_TIME_SHARE = 0.3
_SMALL_NONZEROS, _SMALL_SLICES = 2000, 100  # of all parts; for each, some tens of milliseconds
_IDLE_SHARE = 1e-4  # of a further search, which only fills a core that nothing else wants


def run_portfolio(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    new_search: NewSearch,
    *,
    search_share: float,
    stock: bool,
    reduce: bool,
) -> Outcome:
    """Local search gets `search_share` of the time, where the likeliest engine of a part gets 1."""
    presolved = presolved_for_bounds(instance, budget, reduce, _MOST_PARTS)
    parts, for_tiny = PartIntervals(presolved, budget, report), budget.share(_TINY_TIME_SHARE)
    nonzeros = sum(part.instance.nonzeros for part in presolved.parts)
    with closing(Scheduler(budget, seed)) as scheduler:
        for interval in reversed(parts.intervals):
            part = interval.instance
            is_tiny = part.n_sets + part.n_elements <= _TINY and for_tiny.remaining()
            if is_tiny and (solved := solve_small(part)):
                interval.report(solved[0], bound=solved[1].bound, proof=solved[1], source="branch")
                continue
            if nonzeros <= _SMALL_NONZEROS and _closes_at_once(interval, for_tiny, seed):
                continue
            # Every part has a cover and a bound from the start, however little time there is.
            first = new_search(part, seed)
            interval.report(first.cover(), bound=least_objective(part), source="portfolio")
            searches = [Choice("search", partial(_improve, first), fixed(search_share), 0, 0.03)]
            if interval is parts.intervals[0] or len(parts.intervals) < 10:
                share = search_share if search_share > 1 else _IDLE_SHARE
                further = Choice("search", partial(_improve_anew, new_search), fixed(share), 0.01)
                searches += [further] * (budget.threads - 1)
            scheduler.add(interval, choose_engines(part, budget.threads, stock) + searches)
        parts.publish()
        for _ in scheduler.rounds():
            parts.publish()
            if parts.closed or not budget.remaining():
                break
    parts.publish(last=True)
    return Outcome(stop="finished" if parts.closed else "time", warnings=scheduler.failures)


def _closes_at_once(interval: Interval, budget: Budget, seed: int) -> bool:
    """Branching alone, which on a small instance mostly ends before other engines are set up."""
    with closing(branch_engine(interval, replace(budget, threads=1), seed)) as steps:
        for _ in islice(steps, _SMALL_SLICES):
            if not budget.remaining():
                break
    return interval.lower >= interval.size


def _improve(search: SharingSearch, interval: Interval, budget: Budget, seed: int) -> Steps:
    for _ in in_slices(search, lambda: interval.lower):
        if search.size() < interval.size:
            interval.report(search.cover())
        elif search.size() > interval.size and interval.cover is not None:
            search.offer(interval.cover)
        yield None


def _improve_anew(new_search: NewSearch, interval: Interval, budget: Budget, seed: int) -> Steps:
    yield from _improve(new_search(interval.instance, seed), interval, budget, seed)
