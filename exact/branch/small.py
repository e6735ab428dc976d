"""Solve a small instance on the spot, or give up after a fixed amount of work."""

import itertools

from uscp.exact.branch.solver import branch_engine
from uscp.exact.interval import Interval
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.proof.rules import Proof

_MOST_SLICES = 100  # most of them are the root's short ones, so this is some tens of milliseconds


def solve_small(instance: Instance) -> tuple[Cover, Proof] | None:
    """A minimum cover and its proof."""
    interval = Interval(instance)
    for _ in itertools.islice(branch_engine(interval, Budget(), 0), _MOST_SLICES):
        pass
    proven = interval.cover is not None and interval.proof.bound == interval.size
    return (interval.cover, interval.proof) if proven and interval.cover is not None else None
