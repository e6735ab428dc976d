"""Branch and bound on at most 62 sets, with an element's sets in one integer.

It needs no presolve and next to no set-up, which on such instances take far longer than the search.
It keeps no proof. The search is plain Python that numba can also compile, and this module does not
import numba, so that one small instance can be solved without waiting for it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.run import Clock

_MOST_SETS, _MOST_ELEMENTS = 62, 2000
_TOO_DEAR = 2**60
_MODULUS = 67  # no two powers of 2 below 2⁶⁶ leave the same remainder
# In visits to an element. That is a few milliseconds compiled, and some tens interpreted.
_MOST_WORK, _MOST_INTERPRETED_WORK = 1_000_000, 100_000


def solve_tiny(instance: Instance, clock: Clock, *, compiled: bool = True) -> Cover | None:
    """A minimum cover, or None if the instance is too large or too hard for this search."""
    n_sets, n_elements = instance.n_sets, instance.n_elements
    if n_sets > _MOST_SETS or n_elements > _MOST_ELEMENTS:
        return None
    # The cheapest sets get the lowest bits, and so are tried first. Of those, the largest are.
    order = np.lexsort((instance.set_start[:-1] - instance.set_start[1:], instance.set_costs))
    bits, costs = 1 << np.argsort(order), np.full(_MODULUS, _TOO_DEAR)
    costs[bits % _MODULUS] = instance.set_costs
    rows = np.add.reduceat(bits[instance.element_sets], instance.element_start[:-1])
    levels = min(n_sets, n_elements) + 2
    stack = np.empty(levels * n_elements, np.int64)
    stack[:n_elements] = rows[np.argsort(np.bitwise_count(rows), kind="stable")]
    arrays = stack, costs, *np.zeros((5, levels), np.int64)
    with clock.paused():
        search = _compiled() if compiled else _interpreted
    found = search(*arrays, n_elements, _MOST_WORK if compiled else _MOST_INTERPRETED_WORK)
    return np.flatnonzero(bits & found).astype(np.int32) if found else None


def _interpreted(*arguments: Any) -> int:
    """Python is far quicker on its own lists and integers than on numpy's."""
    return _search(*(np.asarray(argument).tolist() for argument in arguments))


@cache
def _compiled() -> Callable[..., int]:
    from uscp.kernels.jit import kernel

    search: Callable[..., int] = kernel(_search)
    search(*np.ones((7, 3), np.int64), 1, 0)  # loads it
    return search


def _search(
    rows: Any,
    costs: Any,
    ends: Any,
    taken: Any,
    spent: Any,
    allowed: Any,
    untried: Any,
    elements: int,
    work: int,
) -> int:
    """The best cover's bits, or 0 if the work runs out.

    A level for each set taken has its uncovered `rows`, which follow those of the level before, and
    the `untried` sets of the row that it branches on. `costs` is indexed by a bit's remainder.
    """
    best, least, depth = 0, _TOO_DEAR, 0
    ends[0], allowed[0], untried[0] = elements, -1, rows[0]
    while depth >= 0:
        chosen = untried[depth] & -untried[depth]
        total = spent[depth] + costs[chosen % _MODULUS]
        if total >= least:
            depth -= 1
            continue
        untried[depth] ^= chosen
        allowed[depth] ^= chosen
        first, end = ends[depth - 1] if depth else 0, ends[depth]
        work -= end - first
        if work < 0:
            return 0
        # Rows that share no set each need one of their own.
        used, needed, tightest, fewest = 0, total, 0, 64
        for at in range(first, ends[depth]):
            if rows[at] & chosen:
                continue
            rows[end] = row = rows[at] & allowed[depth]
            end += 1
            if row & used == 0:
                used, needed = used | row, needed + costs[(row & -row) % _MODULUS]
                if needed >= least:
                    break
            count, rest = 0, row
            while rest:
                count, rest = count + 1, rest & (rest - 1)
            if count < fewest:
                tightest, fewest = row, count
        if end == ends[depth]:
            best, least = taken[depth] | chosen, total
        elif needed < least:
            depth += 1
            ends[depth], taken[depth], spent[depth] = end, taken[depth - 1] | chosen, total
            allowed[depth], untried[depth] = allowed[depth - 1], tightest
    return best
