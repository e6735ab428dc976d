"""`solve --start`: read an earlier cover, stay close to it, and say what has changed."""

import os
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from uscp.exact.engines.branch.tiny import solve_tiny
from uscp.formats.label_lists import labels_of_cover
from uscp.model.constraints import Constraints
from uscp.model.cover import Cover, CoverError, checked, objective, whole_cost
from uscp.model.errors import counted, listed, notices
from uscp.model.instance import Instance
from uscp.model.labels import LabelIndex
from uscp.model.run import Budget, Clock
from uscp.model.settings import Effort

_TIME_SHARE, _LEAST_SECONDS = 0.2, 0.5  # for coming close, beside the time to find the best cover


@dataclass(frozen=True)
class Start:
    """An earlier cover, which need not cover the present instance."""

    sets: Cover
    """The positions of those of its sets that the instance still has."""
    gone: list[Hashable]
    """The labels of the others."""

    def changes(self, instance: Instance, cover: Cover) -> dict[str, Any]:
        """Return the labels that a cover has `added` and `removed`, for the fields of a result."""
        added, removed = (
            [instance.set_labels[place] for place in np.setdiff1d(*pair).tolist()]
            for pair in ((cover, self.sets), (self.sets, cover))
        )
        return {"added": added, "removed": removed + self.gone}

    def approached(
        self, constraints: Constraints, best: Cover, effort: Effort, seconds: float
    ) -> Cover:
        """Return a cover that is at least as good as `best`, and as like the start as we can find.

        That is the start itself, if it is as good. `seconds` is the time that finding `best` took.
        Under a variant, such as a partial cover, it is either the start or `best`.
        """
        instance = constraints.instance
        old = np.union1d(np.setdiff1d(self.sets, constraints.excluded), constraints.kept)
        with suppress(CoverError):
            old_rank = objective(instance, checked(instance, old)), whole_cost(instance, old)
            if old_rank <= (objective(instance, best), whole_cost(instance, best)):
                return old
        if instance.variant:
            return best
        instance = constraints.applied()
        # All changes weigh less than a unit of cost, so the minimum is the closest best cover.
        if instance.n_sets * int(instance.set_costs.sum()) < 2**40:
            biased = (2 * instance.n_sets + 1) * instance.set_costs + 1
            biased[old] = np.maximum(0, biased[old] - 2)
            tiny = solve_tiny(
                replace(instance, costs=biased, cost_unit=Fraction(1)), Clock(), compiled=False
            )
            if tiny is not None:
                return tiny
        from uscp.heuristics.staying import closest_cover

        budget = Budget(None if effort.iterations else max(_LEAST_SECONDS, _TIME_SHARE * seconds))
        return closest_cover(
            instance, old, best, replace(budget, iterations=effort.iterations), effort.seed
        )


def start_of(instance: Instance, given: Any) -> Start | None:
    """Return the earlier cover that is `given` as a file, as labels, or as a result of `solve`."""
    if given is None:
        return None
    is_file = isinstance(given, str | os.PathLike)
    labels = (
        labels_of_cover(os.fspath(given), instance) if is_file else getattr(given, "cover", given)
    )
    index = LabelIndex(instance.set_labels)
    places = {label: index.find(label) for label in labels}
    if gone := [label for label, place in places.items() if place is None]:
        notices.warning(f"the instance no longer has {counted(len(gone), 'set')}: {listed(gone)}")
    sets = {place for place in places.values() if place is not None}
    return Start(np.array(sorted(sets), np.int32), gone)
