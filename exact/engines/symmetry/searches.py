"""Orbital branching and enumeration of covers, in turns on an instance and its subinstances."""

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


class _ScheduledSearch:
    """A search that raises the bound of a subinstance, or of the whole, in short turns."""

    steps: Steps
    """The generator that does the search, and yields after each slice of work."""

    def __init__(self, part: Part, interval: Interval, budget: Budget, n_sets: int) -> None:
        self.part, self.interval, self.budget = part, interval, budget
        self._n_sets = n_sets  # of the subinstance that determines how hard the search is
        self.least_useful = 0  # a lower bound below this would not help the whole instance
        self.stalled_seconds = 0.0  # spent by this search since it last saw the bound rise
        self.done = False
        self.uses_all_cores: bool | None = None

    def is_ready(self) -> bool:
        """Return whether the search should be considered for the next turn."""
        return not self.done

    def take_turn(self) -> None:
        """Run the search for about 20 ms.

        The turn ends sooner if the bound rises, the search ends, or its need for all cores changes.
        """
        began = time.perf_counter()
        bound = self.interval.lower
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
        """Return this search's rank in the queue: the lowest value takes the next turn.

        It grows with the time spent without progress, and with the subinstance's size, since a
        small one is the likelier to give a better bound.
        """
        return (self.stalled_seconds + _TURN_SECONDS) * self._n_sets**2


class Branching(_ScheduledSearch):
    """Iterative deepening with orbital branching on one subinstance, run in turns."""

    def __init__(self, part: Part, interval: Interval, budget: Budget) -> None:
        super().__init__(part, interval, budget, len(part.sets))
        self.steps = deepen(interval, budget, orbital, "symmetry", lambda: self.least_useful)


class Enumeration(_ScheduledSearch):
    """A search that bounds a symmetric instance by listing a subinstance's minimum covers.

    It shows that none of them extends to a small cover. `outer` is the branching search on the
    instance, and `inner` that on the subinstance.
    """

    def __init__(self, inner: Branching, outer: Branching) -> None:
        super().__init__(outer.part, outer.interval, outer.budget, len(inner.part.sets))
        self._inner, self._outer = inner, outer
        self.steps = self._enumerate(inner.part.instance)

    def is_ready(self) -> bool:
        """Return whether to list a subinstance's covers now, to bound the instance around it.

        Branching on that instance must have stalled. And listing is hopeless unless only the
        subinstance's minimum covers matter.
        """
        inner, outer = self._inner, self._outer
        if self.done or outer.stalled_seconds < _SECONDS_BEFORE_ENUMERATING:
            return False
        k = max(self.interval.lower, self.least_useful - 1)
        return k * len(inner.part.sets) // len(outer.part.sets) <= inner.interval.lower

    def _enumerate(self, like: Instance) -> Steps:
        """Bound the instance by listing the covers of a subinstance of the same size as `like`.

        That is one with as many sets and elements. Nothing is done if none is found, or unless the
        instance's symmetries are transitive on its sets.
        """
        instance = self.part.instance
        rng = np.random.default_rng(0)
        group = yield from search_group(instance, lambda: self.budget.remaining() > 0)
        if group.orbits != 1:
            return
        for _ in range(STARTS):
            for inner in dense_subinstances(instance, rng):
                if (len(inner.sets), len(inner.elements)) == (like.n_sets, like.n_elements):
                    yield from pigeonhole(
                        self.interval, group, inner, self.budget, lambda: self.least_useful
                    )
                    return
            yield None
