"""The reductions that keep every minimum cover, and the independent parts that they leave.

Domination among sets of equal cost, and folding, would each lose covers.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from uscp.model.constraints import Constraints
from uscp.model.instance import Indices, Instance, from_entries
from uscp.model.variant import Variant, Whole
from uscp.questions.residual import Mask, allowed_holders, residual_of

_MOST_PAIRS = 30_000_000  # of elements that share a set, which the test for domination lists


@dataclass(frozen=True)
class Part:
    instance: Instance
    sets: Indices
    """Where its sets stand in the whole instance."""


def split(constraints: Constraints) -> tuple[Indices, list[Part]]:
    """The sets that every cover has, and the parts, the smallest first. No other set is of use."""
    instance = constraints.instance
    assert instance.variant
    tight = allowed_holders(constraints) == instance.variant.demands
    forced = instance.element_sets[np.repeat(tight, np.diff(instance.element_start))]
    kept = np.setdiff1d(np.union1d(forced, constraints.kept), constraints.excluded).astype(np.int32)
    residual = residual_of(replace(constraints, kept=kept))
    if (rest := residual.instance) is None:
        return kept, []
    demands = rest.variant.demands if rest.variant else np.ones(rest.n_elements, np.int64)
    entries = np.ones(rest.nonzeros, np.int32), rest.element_sets, rest.element_start
    matrix = csr_array(entries, (rest.n_elements, rest.n_sets))
    needed = ~_implied(matrix, demands)
    matrix, demands = matrix[needed], demands[needed]
    _, labels = connected_components(
        block_array([[None, matrix], [matrix.T, None]]), directed=False
    )
    parts = []
    order = np.argsort(labels[: len(demands)], kind="stable")
    for elements in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        rows, columns = matrix[elements].nonzero()
        sets, columns = np.unique(columns, return_inverse=True)
        part = from_entries(rest.name, columns, rows, range(len(sets)), range(len(elements)))
        variant = Variant(demands[elements], np.ones(len(elements), np.int64))
        part = replace(part, costs=rest.set_costs[sets], cost_unit=Fraction(1), variant=variant)
        parts.append(Part(part, residual.sets[sets]))
    return kept, sorted(parts, key=lambda part: part.instance.n_sets)


def _implied(matrix: csr_array, demands: Whole) -> Mask:
    """An element is implied by one that demands as much from only some of its sets."""
    implied, sizes = np.zeros(len(demands), bool), matrix.sum(axis=1)
    if (matrix.sum(axis=0).astype(float) ** 2).sum() <= _MOST_PAIRS:
        shared = (matrix @ matrix.T).tocoo()
        one, other = shared.coords
        implies = (shared.data == sizes[one]) & (demands[one] >= demands[other])
        is_alike = (sizes[one] == sizes[other]) & (demands[one] == demands[other])
        implied[other[implies & (~is_alike | (one < other))]] = True
    return implied
