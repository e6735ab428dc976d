"""Row weighting in rounds that each search one small core of sets, chosen by Lagrangian prices.

As in Caprara, Fischetti and Toth's refinement, most rounds fix those sets of a best cover that
waste least at the Lagrangian prices, and price the other elements anew. That brings sets into the
core which the first prices passed over.
"""

import itertools
import random
from collections.abc import Generator, Iterator

import numpy as np

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.weighting import kernel
from uscp.heuristics.weighting.core import core_of, improved_prices
from uscp.kernels.jit import Array
from uscp.kernels.prices import counting_prices, reduced_costs, weights_at
from uscp.model.cover import Cover, objective
from uscp.model.csr import owners
from uscp.model.instance import Instance
from uscp.presolve.parts import Part, restricted

# From trials on generated instances: random ones, crews' duties, test suites and graphs.
RULES = kernel.SwapRules(joint=False, first_weight=50, rest=4, noise=10)
_WIDTHS, _POOL_WIDTH = (5, 5, 5, 7, 10, 20), 50  # sets for each element
_FIRST_PRICING, _LATER_PRICING = (20, 1.0), (3, 0.3)  # cores, and the first pace
_CHANCE_TO_FIX, _FIXED_SHARES = 0.8, (0.3, 0.7)
_STEPS_AN_ELEMENT = 100
_LARGE_COVER = 400  # from which a tree finds the set to remove sooner than a scan


class CoreSearch:
    """An iteration is a step of the swaps, or a slice of the work on the prices."""

    def __init__(self, instance: Instance, seed: int, unit_rules: kernel.SwapRules) -> None:
        """The `unit_rules` are for a core whose sets all cost 1."""
        self._unit_rules = unit_rules
        self._instance, self._rng, self._work = instance, random.Random(seed), self._rounds()
        self._iterations = self._target = 0

    def starting_from(self, cover: Cover) -> "CoreSearch":
        """Its prices are kept."""
        self._cover, self._cost = cover, objective(self._instance, cover)
        self._current = cover  # the latest that is as good as the best
        return self

    def advance(self, iterations: int, target: int) -> int:
        self._iterations, self._target = iterations, target
        return next(self._work) if self._cost > target else 0

    def size(self) -> int:
        return self._cost

    def cover(self) -> Cover:
        return self._cover

    def _rounds(self) -> Iterator[int]:
        instance, rng = self._instance, self._rng
        start = counting_prices(instance)
        prices = yield from improved_prices(instance, start, self._cost, *_FIRST_PRICING)
        pool = core_of(instance, prices, _POOL_WIDTH).sets
        for number in itertools.count(1):
            fixes = number > 1 and rng.random() < _CHANCE_TO_FIX
            fixed, left = self._fixed(prices, rng.uniform(*_FIXED_SHARES) * fixes)
            others = np.setdiff1d(self._current, fixed)
            rest, own = restricted(instance, np.union1d(pool, others), left), prices[left]
            if len(fixed):
                upper = objective(instance, others)
                own = yield from improved_prices(rest.instance, own, upper, *_LATER_PRICING)
            core = core_of(rest.instance, own, _WIDTHS[int(len(_WIDTHS) * rng.random())])
            # Every eighth round is twice as long, every 64th four times, and so on.
            length = _STEPS_AN_ELEMENT * len(left) << ((number & -number).bit_length() - 1) // 3
            core = Part(core.instance, rest.sets[core.sets], left)
            yield from self._search(core, own, fixed, length)

    def _fixed(self, prices: Array, share: float) -> tuple[Cover, Array]:
        """About this share of the current cover's sets, and the elements that they leave."""
        everything = np.arange(self._instance.n_elements)
        cover = restricted(self._instance, self._current, everything).instance
        weights, holders = weights_at(self._instance, prices), owners(cover.set_start)
        # A set wastes its reduced cost, and its part of the weight that is covered more than once.
        twice = weights - weights // np.diff(cover.element_start)
        waste = np.maximum(reduced_costs(self._instance, weights)[self._current], 0)
        waste = waste + np.bincount(holders, twice[cover.set_elements], cover.n_sets)
        noise = np.array([self._rng.random() for _ in waste]) * (waste.mean() + 1)
        places = np.argsort(waste + noise, kind="stable")[: int(share * cover.n_sets)]
        left = np.setdiff1d(everything, cover.set_elements[np.isin(holders, places)])
        return (self._current[places], left) if len(left) else (self._current[:0], everything)

    def _search(
        self, core: Part, prices: Array, fixed: Cover, steps: int
    ) -> Generator[int, None, None]:
        instance, start = core.instance, greedy_cover(core.instance, prune=True)
        counts = instance.whole_costs is None
        state = kernel.new_weighting(
            instance,
            start,
            self._rng.getrandbits(32),
            self._unit_rules if counts else RULES,
            dense=False,
            tree=len(start) >= _LARGE_COVER,
            increments=None if counts else increments(instance, prices),
        )
        advance = kernel.advance if counts else kernel.advance_with_costs
        spent, best, made = objective(self._instance, fixed), state.best, 1

        def found() -> Cover:
            return np.union1d(fixed, core.sets[best.chosen])

        while steps and made:
            target = max(int(counts), self._target - spent)
            made = advance(state, min(steps, self._iterations), target)
            steps -= made
            if spent + best.scalars.count < self._cost:
                self.starting_from(found())
            yield max(1, made)
        if spent + best.scalars.count == self._cost:
            self._current = found()


def increments(instance: Instance, prices: Array) -> Array:
    """An element's weight grows in proportion to what it costs to cover it. The mean is 16."""
    worth = sum(
        share * some / max(some.mean(), 1e-9)
        for share, some in ((0.7, counting_prices(instance)), (0.3, prices))
    )
    return np.maximum(1, 16 * worth).astype(np.int32)
