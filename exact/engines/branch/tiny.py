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
_INFINITE_COST = 2**60
_MODULUS = 67  # no two powers of 2 below 2⁶⁶ leave the same remainder
# The search gives up after this many visits to elements, which take a few milliseconds compiled,
# and some tens interpreted.
_MOST_WORK, _MOST_INTERPRETED_WORK = 1_000_000, 100_000


def solve_tiny(instance: Instance, clock: Clock, *, compiled: bool = True) -> Cover | None:
    """Return a minimum cover, or None if the instance is too large or too hard for this search.

    With `compiled=False` the search runs in plain Python, and gives up after less work. The `clock`
    is paused while the compiled search is loaded.
    """
    n_sets, n_elements = instance.n_sets, instance.n_elements
    if n_sets > _MOST_SETS or n_elements > _MOST_ELEMENTS:
        return None
    # The cheapest sets get the lowest bits, and so are tried first. Ties go to the largest.
    order = np.lexsort((instance.set_start[:-1] - instance.set_start[1:], instance.set_costs))
    bits = 1 << np.argsort(order)
    costs = np.full(_MODULUS, _INFINITE_COST)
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
    """Run `_search` in plain Python, on lists and integers, which it reads faster than numpy's."""
    return _search(*(np.asarray(argument).tolist() for argument in arguments))


@cache
def _compiled() -> Callable[..., int]:
    """Return `_search` compiled by numba and ready to run."""
    from uscp.kernels.jit import kernel

    search: Callable[..., int] = kernel(_search)
    search(*np.ones((7, 3), np.int64), 1, 0)  # the first call compiles or loads it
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
    """Return a minimum cover as a bit mask of sets, or 0 if `work` visits to elements are too few.

    The search is depth first, with a level for each set taken. `rows` is a stack with each level's
    uncovered elements, each as the mask of its allowed sets. It starts with the root's `elements`
    rows. `costs` is indexed by a set's bit modulo `_MODULUS`, and its entry 0 is infinite.

    The other arrays have an entry for each level: where its rows end (`ends`), the sets `taken`,
    the cost `spent`, the sets `allowed`, and the `untried` sets of the row that it branches on.
    """
    best, least, depth = 0, _INFINITE_COST, 0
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
