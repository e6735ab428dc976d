"""The reduction rules for instances with costs.

Folding, counting and cut sets are not among them, since those hold for unit costs alone.
"""

import numpy as np

from uscp.model.csr import owners
from uscp.model.run import Budget
from uscp.presolve.reduction import Reduction, Remainder, takes, taking
from uscp.presolve.rules.domination import dominate
from uscp.proof.rules import DropElement, Undercut


@takes("costs")
def take_free_sets(remainder: Remainder, budget: Budget) -> Reduction | None:
    """Take sets that cost nothing, and drop the elements that they cover."""
    instance = remainder.instance
    if instance.whole_costs is None or not (covered := instance.cheapest_costs == 0).any():
        return None
    free = remainder.sets[np.unique(instance.cheapest_sets()[covered])]
    dropped = remainder.elements[covered]
    return Reduction(
        remainder.without(covered),
        0,
        taking(free),
        lambda: (DropElement(element, element) for element in dropped.tolist()),
    )


@takes("costs")
def undercut(remainder: Remainder, budget: Budget) -> Reduction | None:
    """Drop each set that costs at least as much as the cheapest sets of its elements together.

    This is Beasley's rule. A set is always kept if it is the one chosen as some element's cheapest.
    """
    instance = remainder.instance
    if instance.whole_costs is None:
        return None
    # The sums are floats. One that is large enough to be rounded is above every cost anyway.
    each = instance.cheapest_costs[instance.set_elements]
    kept = instance.whole_costs < np.bincount(owners(instance.set_start), each, instance.n_sets)
    kept[instance.cheapest_sets()] = True
    if kept.all():
        return None
    dropped = remainder.sets[~kept & (np.diff(instance.set_start) > 0)]
    return Reduction(
        remainder.keeping(kept, np.ones(instance.n_elements, bool)),
        0,
        lambda chosen: None,
        lambda: [Undercut(dropped.tolist())],
    )


RULES_WITH_COSTS = (undercut, take_free_sets, dominate)
