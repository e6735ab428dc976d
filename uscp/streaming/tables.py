"""The arithmetic of `uscp/proof/check_tables.py`, on arrays and compiled from the same text."""

import numpy as np

from uscp.compiled.jit import Array, inlined, kernel
from uscp.proof.check_tables import Arithmetic, Indices, least_sums

_least_sums = inlined(least_sums)


@kernel
def _lower(
    new: Array, left: Array, right: Array, digits: Array, first: Indices, added: int
) -> None:
    _least_sums(new, left, right, digits, first, added)


def _lower_by_lists(
    new: Array, left: Array, right: Array, digits: list[list[int]], first: Indices, added: int
) -> None:
    _lower(new, left, right, np.array(digits, np.int64).reshape(-1, 5), first, added)


COMPILED = Arithmetic(lambda size, value: np.full(size, value, np.int32), _lower_by_lists)
