"""The residual instance, which is left once the kept sets are taken and the excluded ones gone.

It has only the elements that still need covering and can still be covered. So each of its elements
lies in at least as many sets as it demands.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from uscp.model.constraints import Constraints
from uscp.model.costs import spelt_units
from uscp.model.cover import Cover, whole_cost
from uscp.model.csr import owners
from uscp.model.errors import InputError, counted, listed
from uscp.model.instance import Indices, Instance, from_entries, holders_of
from uscp.model.variant import Variant, Whole

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Residual:
    """What is left of an instance once the sets that must be chosen or left out are dealt with.

    It also maps the covers of that smaller instance back to covers of the whole one.
    """

    instance: Instance | None
    """The instance that is left to solve, or None if the sets that must be chosen are the answer.

    Its `variant` is None if what is left is plain set covering.
    """
    sets: Indices
    """For each set of the remaining instance, its position in the whole instance."""
    kept: Indices
    offset: int
    """The amount to add to the residual's objective to get the whole instance's."""

    def lift(self, cover: Cover) -> Cover:
        """Turn a cover of the residual instance into one of the whole, with the required sets."""
        return np.union1d(self.kept, self.sets[cover]).astype(np.int32)


def allowed_holders(constraints: Constraints) -> Whole:
    """Return, for each element, how many of the sets that hold it are not excluded."""
    instance = constraints.instance
    return np.diff(instance.element_start) - holders_of(instance, constraints.excluded)


def residual_of(constraints: Constraints) -> Residual:
    """Take the required sets, drop the excluded ones, and return the instance that is left.

    It raises `InputError` if no cover can meet the demands, the budget or the fraction to be
    covered.
    """
    instance, kept = constraints.instance, constraints.kept
    variant, spent = instance.variant, whole_cost(instance, kept)
    assert variant
    free = np.ones(instance.n_sets, bool)
    free[kept] = free[constraints.excluded] = False
    room = None if variant.most_cost is None else variant.most_cost - spent
    if room is not None:
        if room < 0:
            total = spelt_units(spent, instance.cost_unit)
            raise InputError(f"the kept sets alone come to {total}, which is above --at-most")
        free &= instance.set_costs <= room
    lack = variant.demands - holders_of(instance, kept)
    short = lack > holders_of(instance, np.flatnonzero(free))
    wanted, open_ = None, (lack > 0) & ~short
    if variant.is_partial:
        open_ &= variant.weights > 0
    elif short.any():
        raise _too_few(constraints, np.flatnonzero(short))
    weights = variant.weights[open_]
    if variant.least_weight is not None:
        wanted = variant.least_weight - int(variant.weights[lack <= 0].sum())
        if wanted > weights.sum():
            raise _out_of_reach(instance, variant.weights, short)
        open_ &= wanted > 0
        wanted = None if not open_.any() or wanted > weights.sum() - weights.min() else wanted
    offset = spent if room is None else int(variant.weights[short].sum())
    if not open_.any():
        return Residual(None, kept[:0], kept, offset)
    part, sets = part_of(instance, free, open_)
    own = Variant(lack[open_], weights, room, wanted)
    return Residual(replace(part, variant=own) if own.features else part, sets, kept, offset)


def part_of(instance: Instance, sets: Mask, elements: Mask) -> tuple[Instance, Indices]:
    """Return the instance of the marked sets and elements, and its sets' original positions.

    Sets that hold none of those elements are left out.
    """
    holders = owners(instance.set_start)
    entries = sets[holders] & elements[instance.set_elements]
    used = np.bincount(holders[entries], minlength=instance.n_sets) > 0
    part = from_entries(
        instance.name,
        (np.cumsum(used) - 1)[holders[entries]],
        (np.cumsum(elements) - 1)[instance.set_elements[entries]],
        range(int(used.sum())),
        range(int(elements.sum())),
    )
    if instance.whole_costs is not None:
        part = replace(part, costs=instance.whole_costs[used], cost_unit=Fraction(1))
    return part, np.flatnonzero(used).astype(np.int32)


def _too_few(constraints: Constraints, elements: NDArray[np.intp]) -> InputError:
    """Return the error for these elements, which lie in fewer allowed sets than they demand."""
    instance, has = constraints.instance, allowed_holders(constraints)
    assert instance.variant
    names = [
        f"{instance.element_labels[e]} (has {has[e]}, needs {instance.variant.demands[e]})"
        for e in elements[:10].tolist()
    ]
    sets = "sets that are not excluded" if len(constraints.excluded) else "sets"
    return InputError(
        f"{instance.name} has no such cover, because too few {sets} hold "
        f"{counted(len(elements), 'element')}: {listed(names, len(elements))}. "
        "To ask of each only as many as it has, add --cap-times."
    )


def _out_of_reach(instance: Instance, weights: Whole, short: Mask) -> InputError:
    """Return the error for a `--fraction` of the elements' weight that even all the sets miss.

    `short` marks the elements that they cannot cover.
    """
    lost = np.flatnonzero(short & (weights > 0))
    names = listed([instance.element_labels[e] for e in lost[:10].tolist()], len(lost))
    share = int(weights[~short].sum()) * 1000 // int(weights.sum()) / 1000
    return InputError(
        f"{instance.name}: all the sets together cover a fraction of only {share:g}, because too "
        f"few of them hold {counted(len(lost), 'element')}: {names}"
    )
