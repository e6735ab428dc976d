"""Try instances of growing size until one fails, or climb towards the worst ratio.

A walk over instances that never lowers the ratio of the method's size to the minimum.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.catalogue.samples import sample_of
from uscp.model.csr import owners
from uscp.model.errors import counted, notices
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.tools.counterexamples import shapes
from uscp.tools.counterexamples.judge import Judge, Verdict
from uscp.tools.counterexamples.shapes import Matrix, Random, coverable, instance_of
from uscp.tools.counterexamples.shrinking import shrink

_STEPS_AN_ELEMENT = 60  # without a higher ratio, after which the walk ends
_MOST_SETS = 24


def climb(
    judge: Callable[[Instance], Verdict],
    rng: Random,
    start: Instance,
    most_elements: int,
    with_costs: bool,
) -> Iterator[Verdict]:
    """The verdict on each instance that it tries. No set is free, so each ratio is finite."""
    matrix = np.zeros((start.n_sets, start.n_elements), bool)
    matrix[owners(start.set_start), start.set_elements] = True
    costs = np.maximum(start.set_costs, 1)
    yield (here := judge(instance_of(matrix, costs)))
    idle = 0
    while (idle := idle + 1) < _STEPS_AN_ELEMENT * most_elements:
        changed, prices = _changed(rng, matrix.copy(), costs.copy(), here, most_elements)
        if with_costs and rng.rand() < 0.5:
            place = rng.randint(len(prices))
            prices[place] = np.clip(prices[place] + rng.randint(-9, 10), 1, 100)
        yield (there := judge(instance_of(coverable(rng, changed), prices)))
        if there.proven and there.ratio >= here.ratio:
            idle *= there.ratio == here.ratio
            matrix, costs, here = changed, prices, there


def _changed(
    rng: Random, matrix: Matrix, costs: NDArray[Any], here: Verdict, most_elements: int
) -> tuple[Matrix, NDArray[Any]]:
    n_sets, n_elements = matrix.shape
    one, element, move = rng.randint(n_sets), rng.randint(n_elements), rng.randint(8)
    if move == 0 and n_sets > 2:
        return np.delete(matrix, one, axis=0), np.delete(costs, one)
    if move == 1 and n_elements > 2:
        return np.delete(matrix, element, axis=1), costs
    if move == 2 and n_elements < most_elements:
        return np.insert(matrix, element, matrix[:, element], axis=1), costs
    if move in (3, 4) and n_sets < _MOST_SETS and here.rival is not None:
        # A lure: a new set whose new elements the minimum cover holds too.
        room = most_elements - n_elements
        new = np.zeros((n_sets, rng.randint(min(room, n_elements) + 1)), bool)
        new[np.resize(rng.permutation(here.rival), new.shape[1]), np.arange(new.shape[1])] = True
        lure = np.concatenate([rng.rand(n_elements) < rng.rand() ** 3, new.any(axis=0)])
        place = rng.choice([0, n_sets, one])
        grown = np.insert(np.hstack([matrix, new]), place, lure, axis=0)
        return grown, np.insert(costs, place, costs[one])
    if move == 5:
        order = np.arange(n_sets)
        other = rng.randint(n_sets)
        order[[one, other]] = other, one
        return matrix[order], costs[order]
    matrix[one, element] = move == 6 and not matrix[one, element]
    return matrix, costs


_TRIES_A_SIZE = 30
_SLOW_SECONDS = 0.05
"""A call that takes this much longer than the quickest stops the instances from growing."""


class FailureSearch:
    """`found` is at any moment the best finding so far, so that Ctrl-C loses nothing."""

    def __init__(
        self, judge: Judge, starts: Sequence[Instance], elements: int, costs: bool, seed: int
    ) -> None:
        self._judge, self._starts, self._elements, self._costs = judge, starts, elements, costs
        self._rng = np.random.RandomState(np.random.MT19937(seed))
        self._size_limit, self._quickest = math.inf, math.inf
        self.found: Verdict | None = None
        self.shrunk = False
        self.tried = self.most_sets = self.most_elements = 0

    def for_any(self, budget: Budget) -> None:
        for instance in itertools.chain(self._first(), self._growing()):
            verdict = self._try(instance)
            if (verdict.failure and self._settle(verdict, 0)) or not budget.remaining():
                return

    def for_worst(self, budget: Budget) -> None:
        """An error or a hang is worse than any ratio, and ends the search."""
        first = (self._try(one) for one in self._first() if one.n_elements <= self._elements)
        climbs = (
            climb(self._try, self._rng, self._start(), self._elements, self._costs)
            for _ in itertools.count()
        )
        for verdict in itertools.chain(first, itertools.chain.from_iterable(climbs)):
            if verdict.ratio == math.inf:
                if self._settle(verdict, math.inf):
                    return
            elif verdict.proven and verdict.ratio > (self.found.ratio if self.found else 1):
                self.found = verdict
            if not budget.remaining():
                break
        if self.found:
            self._settle(self.found, self.found.ratio)

    def _first(self) -> Iterator[Instance]:
        return iter(self._starts or shapes.edge_cases(self._elements, self._costs))

    def _growing(self) -> Iterator[Instance]:
        """Each size is mixed with the smaller ones, where a call costs least."""
        for count in itertools.count():
            largest = int(min(3 + count // _TRIES_A_SIZE, self._size_limit))
            size = max(self._rng.randint(2, largest + 1, 2))
            yield self._drawn(
                min(size, shapes.MOST_SETS), min(size * self._rng.randint(1, 3), self._elements)
            )

    def _start(self) -> Instance:
        return self._drawn(int(min(3 + self._elements // 3, 20, self._size_limit)), self._elements)

    def _drawn(self, sets: int, elements: int) -> Instance:
        if not self._starts:
            return shapes.generated(self._rng, sets, elements, self._costs)
        whole = self._starts[self._rng.randint(len(self._starts))]
        return sample_of(whole, min(elements, sets, whole.n_elements), whole.name, self._rng)

    def _try(self, instance: Instance) -> Verdict:
        verdict = self._judge(instance)
        self.tried += 1
        self.most_sets = max(self.most_sets, instance.n_sets)
        self.most_elements = max(self.most_elements, instance.n_elements)
        self._quickest = min(self._quickest, verdict.run.seconds)
        usual = 2 * self._quickest + _SLOW_SECONDS
        may_be_slow = not verdict.failure and verdict.run.seconds > usual
        if may_be_slow and self._judge(instance).run.seconds > usual:  # once may be chance
            self._size_limit = min(self._size_limit, max(8, instance.n_sets))
        return verdict

    def _settle(self, verdict: Verdict, ratio: float) -> bool:
        """Shrink a finding, keeping this ratio. False if it then does not repeat."""
        earlier, latest = self.found, verdict

        def fails(instance: Instance) -> bool:
            nonlocal latest
            tried = self._judge(instance, hasty=latest.failure == "hang")
            if not tried.failure or tried.ratio < ratio:
                return False
            latest = tried
            self.found = earlier if tried.failure == "hang" else tried
            return True

        self.found = verdict
        smallest = shrink(verdict.instance, fails)
        again = self._judge.afresh(smallest)
        if again.failure:
            self.found, self.shrunk = again, True
            return True
        self.found = None if earlier is verdict else earlier
        if latest.failure == "hang":
            self._size_limit = min(self._size_limit, max(2, smallest.n_sets - 1))
            notices.info(
                f"It is slow from {counted(smallest.n_sets, 'set')} on, but does not hang."
            )
        elif self._judge.isolate_calls():
            notices.warning(
                "A failure did not repeat in a new process. The function may keep state between "
                "calls, or draw numbers without the seed. From now on each call gets its own."
            )
        else:  # it failed once, which is a finding still
            self.found = verdict
            return True
        return False
