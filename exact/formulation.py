"""The integer program of an instance, from which CP-SAT, PuLP and the LP each build their model.

There is a binary x for each set, and a row Σx ≥ demand for each element. A partial cover adds a
binary z for each element that lets it stay uncovered, Σx + demand · z ≥ demand, and a last row:
either the budget, with the weight of the z to minimise, or the most weight that the z may have.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uscp.model.instance import Indices, Instance
from uscp.model.variant import Whole


class IntegerProgram(NamedTuple):
    """Minimise the `objective` over whole numbers, each from 0 to its `most`.

    Each CSR row of `columns` and `factors` must reach its `least`.
    """

    objective: Whole
    most: Whole
    start: Indices
    columns: Indices
    factors: Whole
    least: Whole

    def rows(self) -> Iterator[tuple[list[int], list[int], int]]:
        """Yield each row's columns, factors and right-hand side."""
        for (first, end), least in zip(
            pairwise(self.start.tolist()), self.least.tolist(), strict=True
        ):
            yield self.columns[first:end].tolist(), self.factors[first:end].tolist(), least

    def with_variable(self, most: int) -> "IntegerProgram":
        """Return the program with one more variable, which costs nothing."""
        return self._replace(
            objective=np.append(self.objective, 0), most=np.append(self.most, most)
        )

    def with_row(self, columns: ArrayLike, factors: Whole, least: int) -> "IntegerProgram":
        """Return the program with one more row."""
        return self._replace(
            start=np.append(self.start, len(self.columns) + len(factors)).astype(np.int32),
            columns=np.append(self.columns, columns).astype(np.int32),
            factors=np.append(self.factors, factors),
            least=np.append(self.least, least),
        )

    def without_last_row(self) -> tuple["IntegerProgram", Indices, Whole, int]:
        """Return the rest of the program, and that row's columns, factors and right-hand side."""
        first = self.start[-2]
        rest = self._replace(
            start=self.start[:-1],
            columns=self.columns[:first],
            factors=self.factors[:first],
            least=self.least[:-1],
        )
        return rest, self.columns[first:], self.factors[first:], int(self.least[-1])


def program_of(instance: Instance) -> IntegerProgram:
    """Build the integer program that the module's docstring describes."""
    n, m, variant = instance.n_sets, instance.n_elements, instance.variant
    start, columns, costs = instance.element_start, instance.element_sets, instance.set_costs
    factors = np.ones(instance.nonzeros, np.int64)
    if variant is None or not variant.is_partial:
        demands = variant.demands if variant else factors[:m]
        return IntegerProgram(costs, np.ones(n, np.int64), start, columns, factors, demands)
    uncovered, weights = n + np.arange(m), variant.weights
    program = IntegerProgram(
        objective=np.append(costs, 0 * weights),
        most=np.ones(n + m, np.int64),
        start=(start + np.arange(m + 1)).astype(np.int32),
        columns=np.insert(columns, start[1:], uncovered),
        factors=np.insert(factors, start[1:], variant.demands),
        least=variant.demands,
    )
    if variant.most_cost is None:
        may_miss = int(weights.sum()) - (variant.least_weight or 0)
        return program.with_row(uncovered, -weights, -may_miss)
    program = program._replace(objective=np.append(0 * costs, weights))
    return program.with_row(np.arange(n), -costs, -variant.most_cost)
