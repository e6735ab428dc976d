"""One run of the portfolio, in `run_portfolio`.

It presolves once, closes the small parts by branching alone before any other engine is set up, and
lets the engines take turns on the other parts. If that closes the gap but leaves a bound without a
proof, our own engines then try to prove it.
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
from uscp.kernels.compiling import NotCompiled, deferring_compilation
from uscp.kernels.slices import SharingSearch, in_slices
from uscp.model.cover import least_objective, objective
from uscp.model.errors import listed
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

_TINY = 100  # a part is small if it has at most this many sets and elements together
SMALL_NONZEROS = 2000  # every part is small if all together have at most this many nonzeros
_MANY_PARTS = 100  # more small parts than this are first closed without proofs
_TIME_SHARE = 0.3  # of the remaining time, for branching on the small parts


def close_small_parts(intervals: list[Interval], budget: Budget, seed: int) -> None:
    """Try to solve each small part of a presolved instance by a brief branch and bound.

    Each part has one of the `intervals`, which gets its bound and cover. If there are many, each is
    first solved without a proof, which is some ten times quicker.
    """
    all_small = sum(interval.instance.nonzeros for interval in intervals) <= SMALL_NONZEROS
    small = [
        interval
        for interval in reversed(intervals)
        if all_small or interval.instance.n_sets + interval.instance.n_elements <= _TINY
    ]
    stage = budget.share(2 * _TIME_SHARE)
    if len(small) > _MANY_PARTS:
        for interval in small:
            cover = solve_tiny(interval.instance, stage.clock) if stage.remaining() else None
            if cover is not None:
                interval.report(cover, bound=objective(interval.instance, cover), source="branch")
    # If nothing else is left to do, proofs may take all the time but that for checking them.
    all_closed = all(interval.closed for interval in intervals)
    stage = budget.share(2 * _TIME_SHARE if all_closed else _TIME_SHARE)
    for interval in small:
        if stage.remaining() and (budget.with_proof or not interval.closed):
            fresh = Interval(interval.instance, interval.upper)
            branch_briefly(fresh, stage, seed)
            interval.report(fresh.cover, bound=fresh.lower, proof=fresh.proof, source="branch")


NewSearch = Callable[[Instance, int], SharingSearch]
"""A function that starts a local search for covers, given an instance and a seed."""

_PARTS_A_SECOND = 2500  # a tiny part takes a fraction of that, and a first cover takes no more
# So many parts take turns together. A round's bookkeeping grows with their number.
_PARTS_PER_BATCH = 500
_FIRST_BATCH_SECONDS = (
    5.0  # for each batch, if the run has no time limit; it doubles with each pass
)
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
    """Let several engines and a local search take turns, and report their results.

    `new_search` starts the local search on a part. That gets `search_share` of the time, on a scale
    where the engine that suits the part best gets 1. `stock` lets the standard solvers, HiGHS and
    CP-SAT, take part. `reduce=False` skips the presolve. An engine that fails does not end the run,
    but becomes a warning in the outcome.
    """
    most_parts = parts_in_time(budget, _PARTS_A_SECOND, _PARTS_PER_BATCH)
    presolved = presolved_for_bounds(instance, budget, reduce, most_parts)
    parts = PartIntervals(presolved, budget, report)
    close_small_parts(parts.intervals, budget, seed)
    searches = _start_searches(parts.intervals, new_search, seed)
    parts.publish()
    resources = resources_of(budget)
    if resources.compiler:
        for search in searches.values():
            _await_first_kernel(search, budget)
    is_long = bool(resources.work or resources.cluster)

    def plans_for(interval: Interval, batch: list[Interval]) -> list[EnginePlan]:
        engines = choose_engines(interval.instance, budget.threads, stock, is_long, search_share)
        # In a large batch, only the last part, which is the largest, has a search for each core.
        further = budget.threads - 1 if interval is batch[-1] or len(batch) < 10 else 0
        return engines + _search_plans(searches[interval], new_search, search_share, further)

    failures, delayed = _take_turns(
        parts, list(searches), plans_for, budget, seed, even_without_time=True
    )
    delayed.discard("search")
    if delayed and not parts.closed:
        failures.append(
            f"{listed(sorted(delayed))} had to be compiled first, and lost time. So the bound "
            "may be weaker than usual. The next run waits for the compiler."
        )
    if budget.with_proof and parts.closed:
        failures += _prove_again(parts, for_proof_alone(budget), seed)
    parts.publish(last=True)
    return Outcome(stop="finished" if parts.closed else "time", warnings=failures)


def _start_searches(
    intervals: list[Interval], new_search: NewSearch, seed: int
) -> dict[Interval, SharingSearch]:
    """Start a local search on each unsolved part of a presolved instance, and return them.

    The smallest part comes first. Each part's interval is given its search's first cover and a
    trivial bound, so that it has both however little time there is.
    """
    searches = {}
    for interval in reversed(intervals):
        if interval.lower < interval.size:
            search = searches[interval] = new_search(interval.instance, seed)
            interval.report(
                search.cover(), bound=least_objective(interval.instance), source="portfolio"
            )
    return searches


def _search_plans(
    search: SharingSearch, new_search: NewSearch, share: float, further: int
) -> list[EnginePlan]:
    """Return the portfolio's plans for a local `search`, and for `further` new ones beside it.

    The first has this `share` of the time, on a scale where the best-suited exact solver has 1. The
    others have as much if it is above 1, which means that covers matter most. Otherwise they only
    fill idle cores.
    """
    first = EnginePlan(
        "search", partial(_local_search_engine, search), fixed(share), first_seconds=0.03
    )
    further_share = fixed(share if share > 1 else _IDLE_SHARE)
    another = EnginePlan(
        "search", partial(_new_local_search_engine, new_search), further_share, after=0.01
    )
    return [first] + [another] * further


def _await_first_kernel(search: SharingSearch, budget: Budget) -> None:
    """Wait, with the run's clock paused, until the local search is compiled enough to make a move.

    Any one of its kinds of move will do for a start.
    """
    while budget.remaining():
        try:
            with deferring_compilation(resources_of(budget).compiler):
                search.advance(1, 0)
            return
        except NotCompiled as later:
            with budget.clock.paused():
                later.ready.wait(0.2)


def _prove_again(parts: PartIntervals, budget: Budget, seed: int) -> list[str]:
    """Let our own solvers try to prove each presolved part's unproved bound, in the time left.

    Return a warning for each solver that failed.
    """

    def plans_for(interval: Interval, batch: list[Interval]) -> list[EnginePlan]:
        return choose_engines(interval.instance, budget.threads, stock=False)

    reopened = [interval.reopened() for interval in parts.intervals if interval.lacks_proof]
    failures, _ = _take_turns(parts, reopened, plans_for, budget, seed, even_without_time=False)
    return failures


def _take_turns(
    parts: PartIntervals,
    intervals: list[Interval],
    plans_for: Callable[[Interval, list[Interval]], list[EnginePlan]],
    budget: Budget,
    seed: int,
    *,
    even_without_time: bool,
) -> tuple[list[str], set[str]]:
    """Let solvers take turns on the unsolved parts of a presolved instance, and report as they go.

    `intervals` has the bounds of the parts to work on, and `parts` reports for the whole instance
    after each round. Many parts are run in batches. `plans_for` gives the solvers of an interval,
    from it and its batch. With `even_without_time`, a batch gets its first round even if its time
    is already up.

    Return a warning for each solver that failed, and the names of the unfinished solvers that had
    to wait for the compiler.
    """
    failures: list[str] = []
    delayed: set[str] = set()
    for batch, stage in _batches(intervals, budget):
        with closing(Scheduler(stage, seed)) as scheduler:
            for interval in batch:
                scheduler.add(interval, plans_for(interval, batch))
            if even_without_time or stage.remaining():
                for _ in scheduler.rounds():
                    parts.publish()
                    if not stage.remaining():
                        break
        failures += scheduler.failures
        delayed.update(scheduler.delayed_by_compiling)
    return failures, delayed


def _batches(intervals: list[Interval], budget: Budget) -> Iterator[tuple[list[Interval], Budget]]:
    """Yield the `intervals` whose bounds have not met, in batches, each with its share of time.

    The passes over the batches repeat until the time is up, or one batch holds all that are still
    unsolved. That last batch gets all the remaining time.
    """
    seconds = _FIRST_BATCH_SECONDS if budget.seconds is None else math.inf
    while len(intervals := [one for one in intervals if not one.closed]) > _PARTS_PER_BATCH:
        for first in range(0, len(intervals), _PARTS_PER_BATCH):
            if not budget.remaining():
                return
            stage = budget.share(min(1, _PARTS_PER_BATCH / (len(intervals) - first)))
            yield intervals[first : first + _PARTS_PER_BATCH], stage.at_most(seconds)
        seconds *= 2
    yield intervals, budget


def _local_search_engine(
    search: SharingSearch, interval: Interval, budget: Budget, seed: int
) -> Steps:
    """Run a local search in slices: report its better covers, and hand it other solvers' ones."""
    for _ in in_slices(search, lambda: interval.lower):
        if search.size() < interval.size:
            interval.report(search.cover())
        elif search.size() > interval.size and interval.cover is not None:
            search.offer(interval.cover)
        yield None


def _new_local_search_engine(
    new_search: NewSearch, interval: Interval, budget: Budget, seed: int
) -> Steps:
    """Start a new local search on `interval.instance` with this seed, and run it in slices."""
    yield from _local_search_engine(new_search(interval.instance, seed), interval, budget, seed)
