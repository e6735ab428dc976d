"""The core of an instance: the few sets that its Lagrangian prices make look cheapest.

The idea, and finding the prices on a core that is itself chosen anew, are from Caprara, Fischetti
and Toth (1999).
"""

from collections.abc import Generator

import numpy as np

from uscp.kernels.jit import Array, Rows, element_rows, kernel, row
from uscp.kernels.prices import reduced_costs, scale_of, weights_at
from uscp.kernels.subgradient import new_ascent, run_ascent
from uscp.model.instance import Indices, Instance
from uscp.presolve.parts import Part, restricted

_SETS_TO_PRICE = 5  # of each element
_MEMORY, _PATIENCE = 0.9, 25
_ITERATIONS = 50  # between two choices of the core
_SLICE_NONZEROS = 3_000_000


def core_of(instance: Instance, prices: Array, width: int, also: Indices | None = None) -> Part:
    """Each element's `width` sets of least reduced cost, and the sets in `also`."""
    chosen = np.zeros(instance.n_sets, bool)
    reduced = reduced_costs(instance, weights_at(instance, prices))
    _mark_least(element_rows(instance), reduced, np.zeros(width + 1, np.uint32), chosen)
    if also is not None:
        chosen[also] = True
    return restricted(instance, np.flatnonzero(chosen), np.arange(instance.n_elements))


def improved_prices(
    instance: Instance, prices: Array, upper: int, cores: int, pace: float
) -> Generator[int, None, Array]:
    """Subgradient steps, which aim at `upper`, on so many cores in turn. A slice yields 1."""
    pool = None
    for _ in range(cores):
        part = core_of(instance, prices, _SETS_TO_PRICE, pool)
        core = part.instance
        yield 1
        ascent = new_ascent(core)
        scalars, ascent.weights[:] = ascent.scalars, weights_at(core, prices)
        scalars.memory, scalars.patience, scalars.pace = _MEMORY, _PATIENCE, pace
        scalars.best = -(2**62)
        run_ascent(ascent, 1, 2**62, int(ascent.weights.sum()))
        length = min(_ITERATIONS, 1 + _SLICE_NONZEROS // core.nonzeros)
        aim = min(upper * scale_of(core), 2**62)
        for _ in range(_ITERATIONS // length):
            run_ascent(ascent, length, aim, aim)
            yield 1
        prices, pace = ascent.best_weights / scale_of(core), scalars.pace
        order = np.argsort(reduced_costs(core, ascent.best_weights), kind="stable")
        pool = part.sets[order[: _SETS_TO_PRICE * core.n_elements]]
    return prices


@kernel
def _mark_least(elements: Rows, reduced: Array, least: Array, chosen: Array) -> None:
    """`least` is scratch, with one place more than each element may mark."""
    for element in range(len(elements.start) - 1):
        count = 0
        for holder in row(elements, element):
            place = count
            while place and reduced[least[place - 1]] > reduced[holder]:
                least[place] = least[place - 1]
                place -= 1
            least[place] = holder
            count = min(count + 1, len(least) - 1)
        for marked in least[:count]:
            chosen[marked] = True
