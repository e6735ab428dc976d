"""The reductions that keep every minimum cover, and the independent parts that they leave.

Domination among sets of equal cost, and folding, would each lose covers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from uscp.model.constraints import Constraints
from uscp.model.csr import compressed, owners
from uscp.model.instance import Indices, Instance
from uscp.model.run import Budget
from uscp.model.variant import Variant, Whole
from uscp.variants.residual import Mask, allowed_holders, residual_of

# The test for domination lists the pairs of elements that share a set, and cannot be interrupted.
_MOST_PAIRS, _PAIRS_A_SECOND = 30_000_000, 10_000_000


@dataclass(frozen=True)
class Shape:
    """The rows, demands and costs of a connected component, without its place in the instance.

    Components of equal shape have the same covers. Each field holds 64-bit integers as bytes, so
    that shapes are quick to hash and compare.
    """

    element_sizes: bytes
    element_sets: bytes
    demands: bytes
    costs: bytes

    def instance(self) -> Instance:
        """Build an instance of this component alone, with sets and elements numbered from 0."""
        sizes, sets, demands, costs = (np.frombuffer(one, np.int64) for one in vars(self).values())
        n, m = len(costs), len(demands)
        rows = compressed(sets.astype(np.int32), owners(np.append(0, sizes.cumsum())), n, m)
        variant = Variant(demands, np.ones(m, np.int64))
        return Instance(
            "part", *rows, range(n), range(m), costs=costs, cost_unit=Fraction(1), variant=variant
        )


@dataclass(frozen=True)
class ReducedInstance:
    """An instance after the reductions that keep every minimum cover, split into components.

    A set that is in neither `fixed` nor `sets` is excluded, or of no use to a cover.
    """

    fixed: Indices
    """The sets that every cover has."""
    sets: Indices
    """The positions, in the whole instance, of the sets of all the remaining connected components.
    """
    parts: Iterator[tuple[Shape, Indices]]
    """Each connected component's rows, demands and costs, and its sets' places in the instance."""


def split(constraints: Constraints, budget: Budget) -> ReducedInstance:
    """Reduce an instance without losing any minimum cover, and split it into connected components.

    The sets that every cover needs are taken, and dominated elements are dropped, if the `budget`
    has time to find them.
    """
    instance = constraints.instance
    assert instance.variant
    tight = allowed_holders(constraints) == instance.variant.demands
    forced = instance.element_sets[np.repeat(tight, np.diff(instance.element_start))]
    kept = np.setdiff1d(np.union1d(forced, constraints.kept), constraints.excluded).astype(np.int32)
    residual = residual_of(replace(constraints, kept=kept))
    if (rest := residual.instance) is None:
        return ReducedInstance(kept, kept[:0], iter(()))
    demands = rest.variant.demands if rest.variant else np.ones(rest.n_elements, np.int64)
    entries = np.ones(rest.nonzeros, np.int32), rest.element_sets, rest.element_start
    matrix = csr_array(entries, (rest.n_elements, rest.n_sets))
    needed = ~_implied(matrix, demands, budget)
    matrix = matrix[needed]
    used = np.flatnonzero(matrix.sum(axis=0))
    sets = residual.sets[used]
    return ReducedInstance(
        kept, sets, _parts(matrix[:, used], demands[needed], rest.set_costs[used], sets)
    )


def _parts(
    matrix: csr_array, demands: Whole, costs: Whole, sets: Indices
) -> Iterator[tuple[Shape, Indices]]:
    """Yield the connected components of a matrix that has no empty row or column."""
    _, labels = connected_components(
        block_array([[None, matrix], [matrix.T, None]]), directed=False
    )
    of_element, of_set = labels[: len(demands)], labels[len(demands) :]
    rows, columns = (np.argsort(of, kind="stable") for of in (of_element, of_set))
    row_at, column_at = (np.append(0, np.bincount(of).cumsum()) for of in (of_element, of_set))
    # Sorted by part, the matrix is block diagonal, and each part is a slice of every array.
    blocks = matrix[rows][:, columns].sorted_indices()
    of_set, costs, sets = of_set[columns], costs[columns], sets[columns]
    divisors = np.maximum(1, np.gcd.reduceat(costs, column_at[:-1]))
    fields = zip(
        _slices(np.diff(blocks.indptr), row_at),
        _slices(blocks.indices - column_at[of_set[blocks.indices]], blocks.indptr[row_at]),
        _slices(demands[rows], row_at),
        _slices(costs // divisors[of_set], column_at),
        strict=True,
    )
    for own, (first, last) in zip(fields, pairwise(column_at.tolist()), strict=True):
        yield Shape(*own), sets[first:last]


def _slices(values: Whole, starts: Whole) -> Iterator[bytes]:
    data = values.astype(np.int64).tobytes()
    return (data[8 * first : 8 * last] for first, last in pairwise(starts.tolist()))


def _implied(matrix: csr_array, demands: Whole, budget: Budget) -> Mask:
    """Return a mask of the dominated elements, which are covered whenever some other one is.

    That other element lies only in sets of the dominated one, and demands at least as many.
    `matrix` has a row for each element. None is marked if the test would take too long.
    """
    implied, sizes = np.zeros(len(demands), bool), matrix.sum(axis=1)
    pairs = (matrix.sum(axis=0).astype(float) ** 2).sum()
    if pairs <= min(_MOST_PAIRS, _PAIRS_A_SECOND * budget.remaining()):
        shared = (matrix @ matrix.T).tocoo()
        one, other = shared.coords
        implies = (shared.data == sizes[one]) & (demands[one] >= demands[other])
        is_alike = (sizes[one] == sizes[other]) & (demands[one] == demands[other])
        implied[other[implies & (~is_alike | (one < other))]] = True
    return implied
