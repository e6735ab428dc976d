"""What a reduction rule is given, and what it gives back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uscp.model.csr import owners
from uscp.model.instance import Indices, Instance, features_of, from_entries
from uscp.model.run import Budget
from uscp.model.variant import Feature
from uscp.presolve.parts import restricted
from uscp.proof.rules import ReductionStep

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Remainder:
    """What the rules have left so far."""

    instance: Instance
    sets: Indices
    """The position of each set in the original instance."""
    elements: Indices
    """The number of each element in the proof: its original position, or a higher one if new."""
    next_number: int

    def keeping(self, sets: Mask, elements: Mask) -> "Remainder | None":
        """None if no element is kept."""
        if not elements.any():
            return None
        part = restricted(self.instance, np.flatnonzero(sets), np.flatnonzero(elements))
        return Remainder(
            part.instance, self.sets[part.sets], self.elements[part.elements], self.next_number
        )

    def without(self, dropped: Mask) -> "Remainder | None":
        """Without these elements, and without the sets that then hold nothing."""
        instance, useful = self.instance, np.zeros(self.instance.n_sets, bool)
        useful[instance.element_sets[np.repeat(~dropped, np.diff(instance.element_start))]] = True
        return self.keeping(useful, ~dropped)

    def replacing(self, dropped: Mask, new_elements: Indices, their_sets: Indices) -> "Remainder":
        """With new elements in place of the dropped ones. They are given as entries, from 0."""
        old_elements, count = owners(self.instance.element_start), int(new_elements.max()) + 1
        kept, position = ~dropped[old_elements], np.cumsum(~dropped) - 1
        elements = np.concatenate([position[old_elements[kept]], position[-1] + 1 + new_elements])
        sets = np.concatenate([self.instance.element_sets[kept], their_sets])
        useful = np.bincount(sets, minlength=self.instance.n_sets) > 0
        numbers = np.concatenate([self.elements[~dropped], self.next_number + np.arange(count)])
        labels = range(int(useful.sum())), range(len(numbers))
        instance = from_entries(
            self.instance.name, (np.cumsum(useful) - 1)[sets], elements, *labels
        )
        return Remainder(instance, self.sets[useful], numbers, self.next_number + count)


@dataclass(frozen=True)
class Reduction:
    """One pass of one rule."""

    remainder: Remainder | None
    """None if nothing is left to cover."""
    offset: int
    """By how much the minimum has fallen."""
    lift: Callable[[Mask], None]
    """The way back. It turns a cover of the remainder, marked among the original sets, into a
    cover of what the rule was given, which costs at most `offset` more.
    """
    steps: Callable[[], Iterable[ReductionStep]]
    """For the checker. They are made only if a proof is wanted."""


Rule = Callable[[Remainder, Budget], Reduction | None]


def taking(sets: Indices) -> Callable[[Mask], None]:
    """The way back of a rule that only takes sets."""
    return lambda chosen: chosen.put(sets, True)


def takes(*features: Feature) -> Callable[[Rule], Rule]:
    """Declare what a rule holds for. Without this, it is used on the plain problem alone."""

    def declared(rule: Rule) -> Rule:
        vars(rule)["takes"] = features
        return rule

    return declared


def rules_for(instance: Instance, rules: Sequence[Rule]) -> list[Rule]:
    needed = features_of(instance)
    return [rule for rule in rules if needed.issubset(getattr(rule, "takes", ()))]
