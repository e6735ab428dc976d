"""Build the compressed sparse row (CSR) arrays of a 0/1 matrix, by set and by element."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]

_WORTH_SCIPY = 700_000  # entries, above which its linear transposition repays its import


def compressed(
    sets: Indices, elements: Indices, n_sets: int, n_elements: int
) -> tuple[Indices, Indices, Indices, Indices]:
    """Build the CSR arrays of the matrix in which the set `sets[i]` holds `elements[i]`.

    Return `set_start`, `set_elements`, `element_start` and `element_sets`, as `Instance` has them.
    Each row is sorted and has no repeats.
    """
    if len(sets) < _WORTH_SCIPY:
        return *_sorted_rows(sets, elements, n_sets), *_sorted_rows(elements, sets, n_elements)
    from scipy.sparse import csr_array

    by_set = csr_array((np.ones(len(sets), bool), (sets, elements)), (n_sets, n_elements))
    by_element = by_set.tocsc()
    starts = by_set.indptr.astype(np.int32), by_element.indptr.astype(np.int32)
    return (
        starts[0],
        np.asarray(by_set.indices, np.int32),
        starts[1],
        np.asarray(by_element.indices, np.int32),
    )


def _sorted_rows(rows: Indices, items: Indices, n_rows: int) -> tuple[Indices, Indices]:
    """Return the CSR starts and items of the pairs (`rows[i]`, `items[i]`), sorted and distinct."""
    keys = np.sort(rows.astype(np.int64) << 32 | items)
    keys = keys[np.concatenate(([True], keys[1:] != keys[:-1]))]
    start = np.searchsorted(keys, np.arange(n_rows + 1, dtype=np.int64) << 32)
    return start.astype(np.int32), keys.astype(np.int32)  # the cast keeps the low half


def owners(start: NDArray[np.integer]) -> Indices:
    """Return the row of each entry of a CSR matrix, given where each row starts."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))
