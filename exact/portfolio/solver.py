"""Presolve once, close the tiny parts on the spot, and let engines take turns on the others.

Close the small parts by branching alone, before any other engine is set up.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

from uscp.exact.by_parts import PartIntervals, parts_in_time, presolved_for_bounds
from uscp.exact.engines.branch.solver import branch_briefly
from uscp.exact.engines.branch.tiny import solve_tiny
from uscp.exact.interval import Interval, Steps, for_proof_alone
from uscp.exact.portfolio.choice import EnginePlan, choose_engines, fixed
from uscp.exact.portfolio.scheduler import Scheduler
from uscp.exact.resources import resources_of
from uscp.kernels.compiling import NotCompiled, not_waiting
from uscp.kernels.slices import SharingSearch, in_slices
from uscp.model.cover import least_objective, objective
from uscp.model.errors import listed
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

_TINY = 100  # sets and elements of a part
SMALL_NONZEROS = 2000  # of all parts together
_MANY_PARTS = 100
_TIME_SHARE = 0.3


def close_small_parts(intervals: list[Interval], budget: Budget, seed: int) -> None:
    """Of many parts, each is first closed without a proof, which is some ten times quicker."""
    all_small = sum(interval.instance.nonzeros for interval in intervals) <= SMALL_NONZEROS
    small = [
        interval
        for interval in reversed(intervals)
        if all_small or interval.instance.n_sets + interval.instance.n_elements <= _TINY
    ]
    own = budget.share(2 * _TIME_SHARE)
    for interval in small if len(small) > _MANY_PARTS else []:
        if own.remaining() and (cover := solve_tiny(interval.instance, own.clock)) is not None:
            interval.report(cover, bound=objective(interval.instance, cover), source="branch")
    # If nothing else is left to do, proofs may take all the time but that for checking them.
    own = budget.share(_TIME_SHARE * (1 + all(interval.closed for interval in intervals)))
    for interval in small:
        if own.remaining() and (budget.with_proof or not interval.closed):
            branch_briefly(anew := Interval(interval.instance, interval.upper), own, seed)
            interval.report(anew.cover, bound=anew.lower, proof=anew.proof, source="branch")


NewSearch = Callable[[Instance, int], SharingSearch]
"""A local search for covers, from a part and a seed."""

_PARTS_A_SECOND = 2500  # a tiny part takes a fraction of that, and a first cover takes no more
_WAVE = 500  # parts that take turns together; a round's bookkeeping grows with their number
_FIRST_WAVE_SECONDS = 5.0  # with no time limit. It doubles each time that all have had one.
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
    most_parts = parts_in_time(budget, _PARTS_A_SECOND, _WAVE)
    presolved = presolved_for_bounds(instance, budget, reduce, most_parts)
    parts, failures = PartIntervals(presolved, budget, report), list[str]()
    close_small_parts(parts.intervals, budget, seed)
    # Every part has a cover and a bound from the start, however little time there is.
    searches = {}
    for interval in reversed(parts.intervals):
        if interval.lower < interval.size:
            first = searches[interval] = new_search(interval.instance, seed)
            interval.report(
                first.cover(), bound=least_objective(interval.instance), source="portfolio"
            )
    parts.publish()
    resources = resources_of(budget)
    if resources.compiler:
        for search in searches.values():
            _await_first_kernel(search, budget)
    late = list[str]()
    is_long = bool(resources.work or resources.cluster)
    for wave, own in _waves(list(searches), budget):
        with closing(Scheduler(own, seed)) as scheduler:
            for interval in wave:
                improve = partial(_improve, searches[interval])
                choices = [EnginePlan("search", improve, fixed(search_share), 0, 0.03)]
                if interval is wave[-1] or len(wave) < 10:
                    share = search_share if search_share > 1 else _IDLE_SHARE
                    anew = EnginePlan(
                        "search", partial(_improve_anew, new_search), fixed(share), 0.01
                    )
                    choices += [anew] * (budget.threads - 1)
                engines = choose_engines(interval.instance, budget.threads, stock, is_long)
                scheduler.add(interval, engines + choices)
            for _ in scheduler.rounds():
                parts.publish()
                if not own.remaining():
                    break
        failures += scheduler.failures
        late += [name for name in scheduler.latecomers if name != "search"]
    if late and not parts.closed:
        failures.append(
            f"{listed(sorted(set(late)))} had to be compiled first, and lost time. So the bound "
            "may be weaker than usual. The next run waits for the compiler."
        )
    if budget.with_proof and parts.closed:
        failures += _prove_again(parts, for_proof_alone(budget), seed)
    parts.publish(last=True)
    return Outcome(stop="finished" if parts.closed else "time", warnings=failures)


def _await_first_kernel(search: SharingSearch, budget: Budget) -> None:
    """Any one of the search's kinds of move will do for a start."""
    while budget.remaining():
        try:
            with not_waiting(resources_of(budget).compiler):
                search.advance(1, 0)
            return
        except NotCompiled as later:
            with budget.clock.paused():
                later.ready.wait(0.2)


def _prove_again(parts: PartIntervals, budget: Budget, seed: int) -> list[str]:
    """With the time that is left, our own engines try to prove each bound that has no proof."""
    failures = []
    for wave, own in _waves([i.reopened() for i in parts.intervals if i.lacks_proof], budget):
        with closing(Scheduler(own, seed)) as scheduler:
            for interval in wave:
                scheduler.add(interval, choose_engines(interval.instance, own.threads, stock=False))
            for _ in scheduler.rounds() if own.remaining() else ():
                parts.publish()
                if not own.remaining():
                    break
        failures += scheduler.failures
    return failures


def _waves(intervals: list[Interval], budget: Budget) -> Iterator[tuple[list[Interval], Budget]]:
    """The open parts in groups, each with its share of the time, until one group holds them all."""
    seconds = _FIRST_WAVE_SECONDS if budget.seconds is None else math.inf
    while len(intervals := [one for one in intervals if not one.closed]) > _WAVE:
        for first in range(0, len(intervals), _WAVE):
            if not budget.remaining():
                return
            own = budget.share(min(1, _WAVE / (len(intervals) - first)))
            yield intervals[first : first + _WAVE], own.at_most(seconds)
        seconds *= 2
    yield intervals, budget


def _improve(search: SharingSearch, interval: Interval, budget: Budget, seed: int) -> Steps:
    for _ in in_slices(search, lambda: interval.lower):
        if search.size() < interval.size:
            interval.report(search.cover())
        elif search.size() > interval.size and interval.cover is not None:
            search.offer(interval.cover)
        yield None


def _improve_anew(new_search: NewSearch, interval: Interval, budget: Budget, seed: int) -> Steps:
    yield from _improve(new_search(interval.instance, seed), interval, budget, seed)
