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
    """An integer program: minimise `objective` · x over whole numbers x, with 0 ≤ x ≤ `most`.

    The constraints form a sparse matrix in CSR form. Row i has the entries `start[i]:start[i + 1]`
    of `columns` (the variables) and `factors` (their coefficients), and its sum must be at least
    `least[i]`.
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
        """Return the program with one more variable, from 0 to `most`, which costs nothing."""
        return self._replace(
            objective=np.append(self.objective, 0), most=np.append(self.most, most)
        )

    def with_row(self, columns: ArrayLike, factors: Whole, least: int) -> "IntegerProgram":
        """Return the program with one more constraint: Σ `factors` · x[`columns`] ≥ `least`."""
        return self._replace(
            start=np.append(self.start, len(self.columns) + len(factors)).astype(np.int32),
            columns=np.append(self.columns, columns).astype(np.int32),
            factors=np.append(self.factors, factors),
            least=np.append(self.least, least),
        )

    def without_last_row(self) -> tuple["IntegerProgram", Indices, Whole, int]:
        """Return the program without its last row, and that row's columns, factors and `least`."""
        first = self.start[-2]
        rest = self._replace(
            start=self.start[:-1],
            columns=self.columns[:first],
            factors=self.factors[:first],
            least=self.least[:-1],
        )
        return rest, self.columns[first:], self.factors[first:], int(self.least[-1])


def program_of(instance: Instance) -> IntegerProgram:
    """Build the instance's integer program, with a binary variable a set and a row an element.

    A partial cover also has a variable for each element, after those of the sets, which lets it
    stay uncovered. A last row then limits either the cost or the uncovered weight.
    """
    n, m = instance.n_sets, instance.n_elements
    variant, costs = instance.variant, instance.set_costs
    start, columns = instance.element_start, instance.element_sets
    factors = np.ones(instance.nonzeros, np.int64)
    if variant is None or not variant.is_partial:
        demands = variant.demands if variant else factors[:m]
        return IntegerProgram(costs, np.ones(n, np.int64), start, columns, factors, demands)
    uncovered = n + np.arange(m)  # the columns of the variables z
    weights = variant.weights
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
