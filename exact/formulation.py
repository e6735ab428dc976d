"""The integer program of an instance, from which CP-SAT, PuLP and the LP each build their model.

There is a binary x for each set, and a row Σx ≥ demand for each element. A partial cover adds a
binary z for each element that lets it stay uncovered, Σx + demand · z ≥ demand, and a last row:
either the budget, with the weight of the z to minimise, or the most weight that the z may have.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uscp.model.instance import Indices, Instance
from uscp.model.variant import Whole


class Program(NamedTuple):
    """Minimise the `objective`. Each CSR row of `columns` and `factors` must reach its `least`."""

    objective: Whole
    start: Indices
    columns: Indices
    factors: Whole
    least: Whole

    def rows(self) -> Iterator[tuple[list[int], list[int], int]]:
        for (first, end), least in zip(
            pairwise(self.start.tolist()), self.least.tolist(), strict=True
        ):
            yield self.columns[first:end].tolist(), self.factors[first:end].tolist(), least


def program_of(instance: Instance) -> Program:
    n, m, variant = instance.n_sets, instance.n_elements, instance.variant
    start, columns, costs = instance.element_start, instance.element_sets, instance.set_costs
    factors = np.ones(instance.nonzeros, np.int64)
    if variant is None or not variant.is_partial:
        return Program(costs, start, columns, factors, variant.demands if variant else factors[:m])
    left, weights = n + np.arange(m), variant.weights
    if variant.most_cost is None:
        objective, most = [costs, 0 * weights], weights.sum() - (variant.least_weight or 0)
        last = left, -weights
    else:
        objective, most, last = [0 * costs, weights], variant.most_cost, (np.arange(n), -costs)
    columns = np.append(np.insert(columns, start[1:], left), last[0]).astype(np.int32)
    return Program(
        np.concatenate(objective),
        np.append(start + np.arange(m + 1), len(columns)).astype(np.int32),
        columns,
        np.append(np.insert(factors, start[1:], variant.demands), last[1]),
        np.append(variant.demands, -most),
    )
