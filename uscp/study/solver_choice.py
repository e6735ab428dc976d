"""Which solvers to run on an instance, and in what order, when the user names none.

The quickest to close a gap go first, since the rest are then skipped.
"""

import numpy as np

from uscp.model.instance import Instance
from uscp.study.plan import Timed
from uscp.study.specs import solver_spec

_MOST_FOR_LP_ALONE = 100_000  # nonzeros; above this the LP may not finish in time
_MOST_FOR_STOCK = 2_000_000
_MOST_FOR_BITSETS = 2**25  # sets × elements
_MOST_SET_SIZES = 4


def each_for(instance: Instance, seconds: float) -> Timed:
    """For `compare`, which gives every solver the same time."""
    return [(solver_spec(name), seconds) for name in _shares(instance)]


def within(instance: Instance, seconds: float) -> Timed:
    """For `bound`, whose solvers share the time."""
    shares = _shares(instance)
    return [
        (solver_spec(name), seconds * share / sum(shares.values()))
        for name, share in shares.items()
    ]


def quick(instance: Instance, seconds: float) -> Timed:
    """For `solve`, which wants a bound without the start-up of another library."""
    small = instance.n_sets * instance.n_elements <= _MOST_FOR_BITSETS
    return [
        (
            solver_spec(
                "symmetry" if _looks_symmetric(instance) else "branch" if small else "lagrange"
            ),
            seconds,
        )
    ]


def _shares(instance: Instance) -> dict[str, float]:
    if instance.nonzeros > _MOST_FOR_STOCK:
        return {"lagrange": 1}
    first = {"lagrange": 1, "lp": 1} if instance.nonzeros > _MOST_FOR_LP_ALONE else {"lp": 1}
    if _looks_symmetric(instance):
        return {"symmetry": 20, "lp": 1, "cp-sat": 2, "pulp": 1}
    if instance.n_sets * instance.n_elements > _MOST_FOR_BITSETS:
        return {**first, "cp-sat": 4, "pulp": 4}
    # With many elements and few sets for each, cuts and learnt clauses do more than our search.
    search = 12 if instance.n_elements <= 500 or instance.nonzeros > 10 * instance.n_elements else 2
    return {**first, "branch": search, "cp-sat": 4, "pulp": 3}


def _looks_symmetric(instance: Instance) -> bool:
    """A large group leaves few orbits, and the sets of one orbit all have the same size."""
    sizes = len(np.unique(np.diff(instance.set_start)))
    return (
        sizes <= min(_MOST_SET_SIZES, 1 + instance.n_sets // 200)
        and instance.nonzeros <= _MOST_FOR_STOCK
    )
