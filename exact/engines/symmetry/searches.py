"""The two searches that take turns on a symmetric instance and on its subinstances."""

import time

import numpy as np

from uscp.exact.engines.branch.deepening import deepen
from uscp.exact.engines.symmetry.averaging import STARTS, dense_subinstances
from uscp.exact.engines.symmetry.orbital import orbital
from uscp.exact.engines.symmetry.pigeonhole import pigeonhole
from uscp.exact.interval import Interval, Steps
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.presolve.automorphisms import search_group
from uscp.presolve.parts import Part

_TURN_SECONDS = 0.02
_SECONDS_BEFORE_ENUMERATING = 0.5  # branching goes first


class _TurnTaker:
    """A search on one subinstance, or on the instance itself, whose `steps` raise its bound."""

    steps: Steps

    def __init__(self, part: Part, interval: Interval, budget: Budget, size: int) -> None:
        self.part, self.interval, self.budget, self._size = part, interval, budget, size
        self.least_useful, self.stalled_seconds, self.done = 0, 0.0, False
        self.uses_all_cores: bool | None = None

    def is_ready(self) -> bool:
        return not self.done

    def take_turn(self) -> None:
        began, bound = time.perf_counter(), self.interval.lower
        while not self.done and self.interval.lower == bound:
            before = self.uses_all_cores
            try:
                self.uses_all_cores = next(self.steps)
            except StopIteration:
                self.done = True
            if self.uses_all_cores != before or time.perf_counter() > began + _TURN_SECONDS:
                break
        self.stalled_seconds += time.perf_counter() - began
        if self.interval.lower > bound:
            self.stalled_seconds = 0.0

    def priority(self) -> float:
        """A small subinstance is the likelier to yield, so it gets more of the time."""
        return (self.stalled_seconds + _TURN_SECONDS) * self._size**2


class Branching(_TurnTaker):
    """Orbital branching."""

    def __init__(self, part: Part, interval: Interval, budget: Budget) -> None:
        super().__init__(part, interval, budget, len(part.sets))
        self.steps = deepen(interval, budget, orbital, "symmetry", lambda: self.least_useful)


class Enumeration(_TurnTaker):
    """The pigeonhole step, which lists the covers of an inner subinstance to bound an outer one."""

    def __init__(self, inner: Branching, outer: Branching) -> None:
        super().__init__(outer.part, outer.interval, outer.budget, len(inner.part.sets))
        self._inner, self._outer, self.steps = inner, outer, self._enumerate(inner.part.instance)

    def is_ready(self) -> bool:
        """Enumerating is hopeless unless only the inner subinstance's smallest covers matter."""
        inner, outer = self._inner, self._outer
        if self.done or outer.stalled_seconds < _SECONDS_BEFORE_ENUMERATING:
            return False
        k = max(self.interval.lower, self.least_useful - 1)
        return k * len(inner.part.sets) // len(outer.part.sets) <= inner.interval.lower

    def _enumerate(self, like: Instance) -> Steps:
        instance, rng = self.part.instance, np.random.default_rng(0)
        group = yield from search_group(instance, lambda: self.budget.remaining() > 0)
        for _ in range(STARTS if group.orbits == 1 else 0):
            for inner in dense_subinstances(instance, rng):
                if (len(inner.sets), len(inner.elements)) == (like.n_sets, like.n_elements):
                    yield from pigeonhole(
                        self.interval, group, inner, self.budget, lambda: self.least_useful
                    )
                    return
            yield None
