"""Close the small parts by branching alone, before any other engine is set up."""

from uscp.exact.branch.small import branch_briefly
from uscp.exact.branch.tiny import solve_tiny
from uscp.exact.interval import Interval
from uscp.model.cover import objective
from uscp.model.run import Budget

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
