"""Search for an instance on which a method fails, or for the one on which it does worst.

`FailureSearch` tries random instances of growing size until one fails. For the worst case it uses
`climb`, a local search over instances that maximises the approximation ratio: the method's
objective value divided by the minimum.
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

_STALL_STEPS_PER_ELEMENT = 60
"""The patience of the local search for an instance with a worse approximation ratio.

It ends after this many steps without a higher ratio, times the most elements that it may use.
"""
_MOST_SETS = 24


def climb(
    judge: Callable[[Instance], Verdict],
    rng: Random,
    start: Instance,
    most_elements: int,
    with_costs: bool,
) -> Iterator[Verdict]:
    """Hill-climb from `start` towards an instance with a higher approximation ratio.

    Yield the verdict on each instance tried. A random change is kept if its minimum is proven and
    the ratio does not fall. With `with_costs`, the costs change too. No set costs 0, so the ratio
    of every valid cover is finite.
    """
    matrix = np.zeros((start.n_sets, start.n_elements), bool)
    matrix[owners(start.set_start), start.set_elements] = True
    costs = np.maximum(start.set_costs, 1)
    current = judge(instance_of(matrix, costs))
    yield current
    idle = 0
    while (idle := idle + 1) < _STALL_STEPS_PER_ELEMENT * most_elements:
        changed, new_costs = _mutated(rng, matrix.copy(), costs.copy(), current, most_elements)
        if with_costs and rng.rand() < 0.5:
            place = rng.randint(len(new_costs))
            new_costs[place] = np.clip(new_costs[place] + rng.randint(-9, 10), 1, 100)
        candidate = judge(instance_of(coverable(rng, changed), new_costs))
        yield candidate
        if candidate.proven and candidate.ratio >= current.ratio:
            if candidate.ratio > current.ratio:
                idle = 0
            matrix, costs, current = changed, new_costs, candidate


def _mutated(
    rng: Random, matrix: Matrix, costs: NDArray[Any], current: Verdict, most_elements: int
) -> tuple[Matrix, NDArray[Any]]:
    """Apply one random move to an incidence matrix, perhaps in place, and return it with its costs.

    A move deletes a set or an element, duplicates an element, adds a decoy set, swaps two sets, or
    flips or clears an entry. `current` is the verdict on the unchanged instance.
    """
    n_sets, n_elements = matrix.shape
    one, element, move = rng.randint(n_sets), rng.randint(n_elements), rng.randint(8)
    if move == 0 and n_sets > 2:
        return np.delete(matrix, one, axis=0), np.delete(costs, one)
    if move == 1 and n_elements > 2:
        return np.delete(matrix, element, axis=1), costs
    if move == 2 and n_elements < most_elements:
        return np.insert(matrix, element, matrix[:, element], axis=1), costs
    if move in (3, 4) and n_sets < _MOST_SETS and current.rival is not None:
        # The decoy tempts a greedy method, but the minimum cover holds its new elements too.
        room = most_elements - n_elements
        new = np.zeros((n_sets, rng.randint(min(room, n_elements) + 1)), bool)
        new[np.resize(rng.permutation(current.rival), new.shape[1]), np.arange(new.shape[1])] = True
        decoy = np.concatenate([rng.rand(n_elements) < rng.rand() ** 3, new.any(axis=0)])
        place = rng.choice([0, n_sets, one])
        grown = np.insert(np.hstack([matrix, new]), place, decoy, axis=0)
        return grown, np.insert(costs, place, costs[one])
    if move == 5:
        order = np.arange(n_sets)
        other = rng.randint(n_sets)
        order[[one, other]] = other, one
        return matrix[order], costs[order]
    matrix[one, element] = move == 6 and not matrix[one, element]
    return matrix, costs


_TRIES_PER_SIZE = 30
_SLOW_SECONDS = 0.05
"""The seconds by which a method's run must exceed twice its quickest run to count as slow.

After a slow run, the instances that are tried grow no further.
"""


class FailureSearch:
    """A search for a small instance on which the method under test fails.

    `found` is at any moment the best failure so far, so that Ctrl-C loses nothing. `shrunk` says
    whether it has been shrunk and confirmed. `tried` counts the instances tried, and `most_sets`
    and `most_elements` give the largest of their dimensions.
    """

    def __init__(
        self, judge: Judge, starts: Sequence[Instance], elements: int, costs: bool, seed: int
    ) -> None:
        """Prepare to try the `starts` and samples of them, or else generated instances.

        `elements` limits the size of the instances drawn, and `costs` says whether they get costs.
        """
        self._judge = judge
        self._starts = starts
        self._elements = elements
        self._costs = costs
        self._rng = np.random.RandomState(np.random.MT19937(seed))
        self._size_limit = math.inf  # in sets; lowered when the method turns out to be slow
        self._quickest = math.inf  # in seconds
        self.found: Verdict | None = None
        self.shrunk = False
        self.tried = self.most_sets = self.most_elements = 0

    def for_any(self, budget: Budget) -> None:
        """Search until an instance on which the method fails is found and shrunk, or time is up.

        The verdict on that instance is left in `self.found`, which is None if there is none.
        """
        for instance in itertools.chain(self._first(), self._growing()):
            verdict = self._try(instance)
            if (verdict.failure and self._shrink_and_confirm(verdict, 0)) or not budget.remaining():
                return

    def for_worst(self, budget: Budget) -> None:
        """Search for the worst approximation ratio within the budget, and shrink its instance.

        An error or a hang is worse than any ratio, and ends the search. The result is in `found`.
        """
        first = (self._try(one) for one in self._first() if one.n_elements <= self._elements)
        climbs = (
            climb(self._try, self._rng, self._start(), self._elements, self._costs)
            for _ in itertools.count()
        )
        for verdict in itertools.chain(first, itertools.chain.from_iterable(climbs)):
            if verdict.ratio == math.inf:
                if self._shrink_and_confirm(verdict, math.inf):
                    return
            elif verdict.proven and verdict.ratio > (self.found.ratio if self.found else 1):
                self.found = verdict
            if not budget.remaining():
                break
        if self.found:
            self._shrink_and_confirm(self.found, self.found.ratio)

    def _first(self) -> Iterator[Instance]:
        """Return the instances to try first: the user's, or else the fixed edge cases."""
        return iter(self._starts or shapes.edge_cases(self._elements, self._costs))

    def _growing(self) -> Iterator[Instance]:
        """Yield random instances for ever, under a size limit that slowly rises.

        Smaller ones stay in the mix, since a call costs least on them.
        """
        for count in itertools.count():
            largest = int(min(3 + count // _TRIES_PER_SIZE, self._size_limit))
            size = max(self._rng.randint(2, largest + 1, 2))
            yield self._drawn(
                min(size, shapes.MOST_SETS), min(size * self._rng.randint(1, 3), self._elements)
            )

    def _start(self) -> Instance:
        """Draw a random instance from which to search for a worse approximation ratio."""
        return self._drawn(int(min(3 + self._elements // 3, 20, self._size_limit)), self._elements)

    def _drawn(self, sets: int, elements: int) -> Instance:
        """Generate an instance of about this size at most, or sample it from one of the user's."""
        if not self._starts:
            return shapes.generated(self._rng, sets, elements, self._costs)
        whole = self._starts[self._rng.randint(len(self._starts))]
        return sample_of(whole, min(elements, sets, whole.n_elements), whole.name, self._rng)

    def _try(self, instance: Instance) -> Verdict:
        """Run the method on the instance, count the attempt, and return the verdict.

        If the method is slow on it twice, the size of later instances is capped.
        """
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

    def _shrink_and_confirm(self, verdict: Verdict, ratio: float) -> bool:
        """Shrink the instance on which the method failed, and try it again in a new process.

        While it shrinks, the approximation ratio must stay at least `ratio`. Return True if the
        failure stands, and is now in `self.found`. Return False if it does not repeat and the
        search should go on: the method was only slow, or it may keep state and gets a new process
        for each call from now on.
        """
        earlier, latest = self.found, verdict

        def fails(instance: Instance) -> bool:
            """Whether the method fails on the instance, by a ratio of at least `ratio`.

            An error or a hang has an infinite ratio. Such a failure, unless it is a hang, is stored
            in `self.found` as the smallest so far.
            """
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
