"""Lower bounds from dual prices on the elements. Any prices give a valid bound.

For the plain problem, the bound is worked out in integers. Give each element a whole weight, and
call a set's total its load. A cover pays for every weight, and each of its sets carries at most its
cost × `capacity`, plus whatever its load exceeds that by:

    cost of the cover × capacity ≥ total weight − total excess.

For a variant, it is worked out in floats, with a margin for their rounding. An element with the
price p that is covered earns the chosen sets at least demand · p of load. So with a credit of
Σ max(0, weight − demand · p),

    covered weight ≤ credit + load of the chosen sets.

A fractional knapsack then gives the most load within a budget, or the least cost of a load. The
best prices give the bound of the LP.
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from uscp.kernels.prices import reduced_costs, scale_of, weights_at
from uscp.model.csr import owners
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report
from uscp.proof.rules import Dual


def feasible(instance: Instance, prices: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the elements' dual prices, scaled down so that no set's total exceeds its cost.

    Each price is divided by the largest ratio of total price to cost among its element's sets, if
    that is above 1.
    """
    prices = np.clip(np.nan_to_num(prices), 0, instance.cheapest_costs)
    loads = np.bincount(owners(instance.set_start), prices[instance.set_elements], instance.n_sets)
    overload = (loads / np.maximum(1, instance.set_costs))[instance.element_sets]
    return prices / np.maximum(1, np.maximum.reduceat(overload, instance.element_start[:-1]))


def dual_bound(instance: Instance, prices: NDArray[np.floating]) -> Dual:
    """Return the lower bound that these prices on the elements support, as a checkable proof."""
    return dual_of(instance, weights_at(instance, prices))


def dual_of(instance: Instance, weights: NDArray[np.integer]) -> Dual:
    """Return the Lagrangian bound of these multipliers on the elements, as a checkable proof.

    The `weights` are whole numbers, in which a cost of 1 is `scale_of(instance)`.
    """
    scale, excess = scale_of(instance), np.maximum(-reduced_costs(instance, weights), 0)
    bound = max(0, -((int(excess.sum()) - int(weights.sum())) // scale))
    return Dual(bound, scale, weights.tolist())


Floats = NDArray[np.float64]
_ROUNDING = 2.0**-50  # eight times the relative error that one more term can add to a sum
_STEPS, _FIRST_STEP, _LAST_STEP, _MOMENTUM = 300, 0.3, 0.003, 0.8


class KnapsackRelaxation:
    """A Lagrangian relaxation for an instance with demands, a budget or a share to cover.

    It turns prices on the elements into a lower bound on the objective, by a fractional knapsack.
    """

    def __init__(self, instance: Instance) -> None:
        from scipy.sparse import csr_array

        assert instance.variant
        self.variant, self.costs = instance.variant, instance.set_costs
        entries = np.ones(instance.nonzeros), instance.set_elements, instance.set_start
        self.matrix = csr_array(entries, (instance.n_sets, instance.n_elements))
        self._slack = max(1e-11, _ROUNDING * (instance.n_sets + instance.n_elements))
        """The relative margin by which sums are weakened, so that rounding cannot raise a bound."""

    def bound(self, prices: Floats) -> tuple[float, Floats]:
        """Return the lower bound that these prices on the elements give, and its subgradient.

        The subgradient says by how much the sets that the relaxation chooses fall short of each
        element's demand.
        """
        variant, prices = self.variant, np.clip(np.nan_to_num(prices), 0, 1e30)
        worth = variant.demands * prices
        if variant.is_partial:  # a higher price would only add load
            prices = (worth := np.minimum(worth, variant.weights)) / variant.demands
        loads = self.matrix @ prices
        with np.errstate(divide="ignore", invalid="ignore"):
            order = np.argsort(-loads / self.costs)[: np.count_nonzero(loads + self.costs)]
        costs, loads = (np.append(0.0, np.cumsum(one[order])) for one in (self.costs, loads))
        total = variant.weights.sum() if variant.is_partial else worth.sum()
        slack = self._slack * (total + loads[-1])
        if variant.most_cost is None:
            may_miss = 0 if variant.least_weight is None else total - variant.least_weight
            taken = _place(loads, worth.sum() - may_miss - slack, "left")
            value = np.interp(taken, np.arange(len(costs)), costs) * (1 - self._slack)
        else:
            taken = _place(costs, variant.most_cost, "right")
            value = worth.sum() - np.interp(taken, np.arange(len(loads)), loads) - slack
        chosen = np.zeros(len(self.costs))
        chosen[order] = np.clip(taken - np.arange(len(order)), 0, 1)
        return max(0.0, float(value)), variant.demands - chosen @ self.matrix


def _place(sums: Floats, wanted: float, side: Literal["left", "right"]) -> float:
    """Return the fractional index at which the rising `sums` reach `wanted`, by interpolation.

    It stays within the array. `side` chooses among equal sums, as in `np.searchsorted`.
    """
    after = int(np.searchsorted(sums, wanted, side))
    if after in (0, len(sums)):
        return max(0, after - 1)
    return after - 1 + (wanted - sums[after - 1]) / (sums[after] - sums[after - 1])


def by_subgradient(instance: Instance, budget: Budget, report: Report) -> Outcome:
    """Raise the Lagrangian bound of an instance with demands, a budget or a share to cover.

    It makes subgradient steps on the elements' prices, and reports each better bound. The steps
    shrink with time, and each is in proportion to the price that it moves.
    """
    pricing, best = KnapsackRelaxation(instance), 0
    variant = pricing.variant
    most = (
        variant.weights / variant.demands
        if variant.is_partial
        else np.full(instance.n_elements, np.inf)
    )
    prices = most / 2 if variant.is_partial else np.maximum(instance.cheapest_costs, 1e-3) * 1.0
    direction, began, seconds = (
        np.zeros(instance.n_elements),
        budget.clock.elapsed(),
        budget.remaining(),
    )
    if variant.is_partial:  # the plainest bound, in which no two chosen sets overlap
        report(bound=(best := math.ceil(pricing.bound(most)[0])))
    for step in range(_STEPS):
        value, shortfall = pricing.bound(prices)
        if math.ceil(value) > best:
            report(bound=(best := math.ceil(value)))
        if best == budget.upper_bound or not budget.remaining():
            break
        done = max(step / _STEPS, (budget.clock.elapsed() - began) / seconds)
        length = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** done
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * shortfall / variant.demands
        prices = np.minimum(prices * np.exp(length * np.clip(direction, -3, 3)), most)
    return Outcome(bound=best)
