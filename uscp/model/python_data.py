"""Check the matrices and costs that Python programs give, from numpy, scipy and pandas too."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uscp.model.errors import InputError


def ones_of(matrix: Any) -> tuple[ArrayLike, ArrayLike, tuple[int, ...]]:
    """The rows and columns of a 0/1 matrix's ones, and its shape."""
    sparse = hasattr(matrix, "tocoo")
    try:
        table: Any = matrix.tocoo() if sparse else np.asarray(matrix)
    except ValueError as error:
        raise InputError("the rows of the matrix differ in length") from error
    if table.ndim != 2:
        raise InputError(f"expected a matrix of two dimensions, found {table.ndim}")
    rows, columns = (table.row, table.col) if sparse else np.nonzero(table)
    values = table.data if sparse else table[rows, columns]
    odd = np.flatnonzero((values != 1) & (values != 0))
    if len(odd):
        raise InputError(
            f"expected only 0 and 1 in the matrix, found {values[odd[0]]} "
            f"in row {rows[odd[0]]}, column {columns[odd[0]]}"
        )
    return rows[values == 1], columns[values == 1], table.shape


def costs_in_order(
    name: str, labels: Sequence[Hashable], costs: Any, noun: str = "cost", owner: str = "set"
) -> Any:
    """A cost for each set. A pandas Series counts as a mapping unless it is only numbered."""
    by_label = isinstance(costs, Mapping) or (
        hasattr(costs, "iloc")
        and (costs.index.tolist() != list(range(len(costs))) or set(costs.index) == set(labels))
    )
    if by_label:
        return [costs.get(label) for label in labels]
    if isinstance(costs, str | bytes | set | frozenset) or not isinstance(costs, Iterable):
        raise InputError(
            f"{noun}s must be a list with a number for each {owner}, or a dict by label"
        )
    listing = costs if isinstance(costs, np.ndarray) and costs.ndim == 1 else list(costs)
    if len(listing) != len(labels):
        raise InputError(
            f"{name}: expected a {noun} for each of the {len(labels):,} {owner}s, "
            f"found {len(listing):,}"
        )
    return listing
