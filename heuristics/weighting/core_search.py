"""Row weighting in rounds, each on a small *core* of sets with low reduced costs.

As in Caprara, Fischetti and Toth's refinement, most rounds fix those sets of a best cover that add
least to its gap from the Lagrangian bound, and compute new prices (Lagrangian multipliers) for the
elements that they leave. That brings sets into the core which the first prices passed over.
"""

import itertools
import random
from collections.abc import Generator, Iterator

import numpy as np

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.weighting import kernel
from uscp.heuristics.weighting.core import core_of, improved_prices
from uscp.kernels.compiling import NotCompiled
from uscp.kernels.jit import Array
from uscp.kernels.prices import counting_prices, reduced_costs, weights_at
from uscp.model.cover import Cover, objective
from uscp.model.csr import owners
from uscp.model.instance import Instance
from uscp.presolve.parts import Part, restricted

# These settings come from trials on generated instances: random ones, crew scheduling, test suites
# and graphs.
RULES = kernel.SwapRules(joint=False, first_weight=50, rest=4, noise=10)
"""The settings of row weighting on a core (the sets of low reduced cost) that has costs."""
_WIDTHS = (5, 5, 5, 7, 10, 20)  # a round draws one: how many sets of each element its core has
_POOL_WIDTH = 50  # how many sets of each element are in the pool that cores are taken from
_FIRST_PRICING = (20, 1.0)  # `cores` and `pace` for `improved_prices`, on the whole instance
_LATER_PRICING = (3, 0.3)  # the same, after sets have been fixed
_CHANCE_TO_FIX = 0.8  # the chance that a round after the first fixes sets
_FIXED_SHARES = (0.3, 0.7)  # the least and the greatest share of the cover that it fixes
_STEPS_AN_ELEMENT = 100  # the steps of a short round, for each element that it must cover
_LARGE_COVER = 400  # the size from which a tree finds the set to remove sooner than a scan


class CoreSearch:
    """A `LocalSearch` that runs row weighting on one core of low-reduced-cost sets after another.

    Call `starting_from` before anything else. An iteration is one step of row weighting, or one
    short slice of work on the Lagrangian multipliers. `size` gives the best cover's cost.
    """

    def __init__(self, instance: Instance, seed: int, unit_rules: kernel.SwapRules) -> None:
        """Set up the search. It uses `unit_rules` whenever the sets searched all cost 1."""
        self._unit_rules = unit_rules
        self._instance = instance
        self._rng = random.Random(seed)
        self._work = self._rounds()
        self._iterations = self._target = 0

    def starting_from(self, cover: Cover) -> "CoreSearch":
        """Make `cover` the best cover, and return this search. Its Lagrangian prices stay."""
        self._cover = cover
        self._cost = objective(self._instance, cover)
        self._current = cover  # the latest cover that is as good as the best
        return self

    def advance(self, iterations: int, target: int) -> int:
        self._iterations, self._target = iterations, target
        try:
            return next(self._work) if self._cost > target else 0
        except NotCompiled:  # which has ended the generator, and the search will be asked again
            self._work = self._rounds()
            raise

    def size(self) -> int:
        return self._cost

    def cover(self) -> Cover:
        return self._cover

    def _rounds(self) -> Iterator[int]:
        """Search one core of low-reduced-cost sets after another, without end.

        After each short slice of work, yield the number of iterations that it counts as.
        """
        instance, rng = self._instance, self._rng
        start = counting_prices(instance)
        prices = yield from improved_prices(instance, start, self._cost, *_FIRST_PRICING)
        pool = core_of(instance, prices, _POOL_WIDTH).sets
        for number in itertools.count(1):
            fixes = number > 1 and rng.random() < _CHANCE_TO_FIX
            share = rng.uniform(*_FIXED_SHARES)
            fixed, uncovered = self._sets_to_fix(prices, share if fixes else 0.0)
            others = np.setdiff1d(self._current, fixed)
            residual = restricted(instance, np.union1d(pool, others), uncovered)
            residual_prices = prices[uncovered]
            if len(fixed):
                upper = objective(instance, others)
                residual_prices = yield from improved_prices(
                    residual.instance, residual_prices, upper, *_LATER_PRICING
                )
            core = core_of(
                residual.instance, residual_prices, _WIDTHS[int(len(_WIDTHS) * rng.random())]
            )
            # Every eighth round is twice as long, every 64th four times, and so on.
            length = (
                _STEPS_AN_ELEMENT * len(uncovered) << ((number & -number).bit_length() - 1) // 3
            )
            core = Part(core.instance, residual.sets[core.sets], uncovered)
            yield from self._search(core, residual_prices, fixed, length)

    def _sets_to_fix(self, prices: Array, share: float) -> tuple[Cover, Array]:
        """Return the sets to fix in the next round's cover, and the elements that they miss.

        They are about this `share` of the latest best cover: those that add least to its gap from
        the Lagrangian bound at `prices`, with some noise. If they would cover everything, none is
        fixed.
        """
        everything = np.arange(self._instance.n_elements)
        cover = restricted(self._instance, self._current, everything).instance
        weights = weights_at(self._instance, prices)
        holders = owners(cover.set_start)
        # A set wastes its reduced cost, and its part of the weight that is covered more than once.
        surplus = weights - weights // np.diff(cover.element_start)
        waste = np.maximum(reduced_costs(self._instance, weights)[self._current], 0)
        waste = waste + np.bincount(holders, surplus[cover.set_elements], cover.n_sets)
        noise = np.array([self._rng.random() for _ in waste]) * (waste.mean() + 1)
        places = np.argsort(waste + noise, kind="stable")[: int(share * cover.n_sets)]
        uncovered = np.setdiff1d(everything, cover.set_elements[np.isin(holders, places)])
        if not len(uncovered):
            return self._current[:0], everything
        return self._current[places], uncovered

    def _search(
        self, core: Part, prices: Array, fixed: Cover, steps: int
    ) -> Generator[int, None, None]:
        """Make up to `steps` steps of row weighting on the subinstance `core`.

        After each short slice, yield how many were made. A cover of the core and the `fixed` sets
        together cover the instance, and are recorded if they are the best so far. `prices` are the
        Lagrangian multipliers of the core's elements.
        """
        instance = core.instance
        start = greedy_cover(instance, prune=True)
        unit_costs = instance.whole_costs is None
        state = kernel.new_weighting(
            instance,
            start,
            self._rng.getrandbits(32),
            self._unit_rules if unit_costs else RULES,
            dense=False,
            tree=len(start) >= _LARGE_COVER,
            increments=None if unit_costs else increments(instance, prices),
        )
        advance = kernel.advance if unit_costs else kernel.advance_with_costs
        fixed_cost = objective(self._instance, fixed)
        best = state.best
        made = 1

        def found() -> Cover:
            return np.union1d(fixed, core.sets[best.chosen])

        while steps and made:
            target = max(1 if unit_costs else 0, self._target - fixed_cost)
            made = advance(state, min(steps, self._iterations), target)
            steps -= made
            if fixed_cost + best.scalars.count < self._cost:
                self.starting_from(found())
            yield max(1, made)
        if fixed_cost + best.scalars.count == self._cost:
            self._current = found()


def increments(instance: Instance, prices: Array) -> Array:
    """Return for each element the integer by which row weighting raises its weight.

    It is in proportion to what the element costs to cover, as estimated by a mix of its sets' least
    ratio of cost to size and its Lagrangian multiplier in `prices`. The mean is about 16.
    """
    worth = sum(
        share * some / max(some.mean(), 1e-9)
        for share, some in ((0.7, counting_prices(instance)), (0.3, prices))
    )
    return np.maximum(1, 16 * worth).astype(np.int32)
