"""The *core* of an instance: the few sets of least reduced cost at its Lagrangian prices.

An element's *price* is its Lagrangian multiplier. The idea, and finding the prices on a core that
is itself chosen anew, are from Caprara, Fischetti and Toth (1999).
"""

from collections.abc import Generator

import numpy as np

from uscp.kernels.jit import Array, Rows, element_rows, kernel, row
from uscp.kernels.prices import reduced_costs, scale_of, weights_at
from uscp.kernels.subgradient import new_ascent, run_ascent
from uscp.model.instance import Indices, Instance
from uscp.presolve.parts import Part, restricted

_SETS_TO_PRICE = 5  # how many sets of each element are in a core on which prices are improved
_MEMORY, _PATIENCE = 0.9, 25  # the settings of the subgradient method; see `new_ascent`
_ITERATIONS = 50  # subgradient steps between two choices of the core
_SLICE_NONZEROS = 3_000_000  # about how many nonzeros the steps between two yields may read


def core_of(instance: Instance, prices: Array, width: int, also: Indices | None = None) -> Part:
    """Return the instance restricted to each element's `width` sets of least reduced cost.

    The reduced costs are those at the Lagrangian multipliers `prices`. The sets in `also` are
    included too.
    """
    chosen = np.zeros(instance.n_sets, bool)
    reduced = reduced_costs(instance, weights_at(instance, prices))
    _mark_least(element_rows(instance), reduced, np.zeros(width + 1, np.uint32), chosen)
    if also is not None:
        chosen[also] = True
    return restricted(instance, np.flatnonzero(chosen), np.arange(instance.n_elements))


def improved_prices(
    instance: Instance, prices: Array, upper: int, cores: int, pace: float
) -> Generator[int, None, Array]:
    """Improve the Lagrangian multipliers `prices` by subgradient steps, and return the new ones.

    The steps look only at a core of sets with low reduced costs, which is chosen anew `cores`
    times. They aim at `upper`, the cost of a known cover, and `pace` is the first factor of their
    length. This is a generator: it yields 1 after each short slice of work, which counts as one
    iteration.
    """
    pool = None
    for _ in range(cores):
        part = core_of(instance, prices, _SETS_TO_PRICE, pool)
        core = part.instance
        yield 1
        ascent = new_ascent(core)
        ascent.weights[:] = weights_at(core, prices)
        scalars = ascent.scalars
        scalars.memory = _MEMORY
        scalars.patience = _PATIENCE
        scalars.pace = pace
        scalars.best = -(2**62)
        run_ascent(ascent, 1, 2**62, int(ascent.weights.sum()))
        length = min(_ITERATIONS, 1 + _SLICE_NONZEROS // core.nonzeros)
        aim = min(upper * scale_of(core), 2**62)
        for _ in range(_ITERATIONS // length):
            run_ascent(ascent, length, aim, aim)
            yield 1
        prices = ascent.best_weights / scale_of(core)
        pace = scalars.pace
        order = np.argsort(reduced_costs(core, ascent.best_weights), kind="stable")
        pool = part.sets[order[: _SETS_TO_PRICE * core.n_elements]]
    return prices


@kernel
def _mark_least(elements: Rows, reduced: Array, least: Array, chosen: Array) -> None:
    """Mark in `chosen` each element's `len(least) - 1` sets of least `reduced` cost.

    `least` is scratch space for an insertion sort.
    """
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
