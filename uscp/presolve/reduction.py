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
    """The instance that the reduction rules have left so far, and how it maps to the original."""

    instance: Instance
    """What is still to be covered, with its sets and elements numbered anew from 0."""
    sets: Indices
    """The position of each set in the original instance."""
    elements: Indices
    """The number by which a proof refers to each element.

    It is the element's position in the original instance, or a higher number if a rule created it.
    """
    next_number: int
    """The number by which a proof will refer to the next element that a rule creates."""

    def keeping(self, sets: Mask, elements: Mask) -> "Remainder | None":
        """Return a copy with only the marked sets and elements, or None if no element is marked."""
        if not elements.any():
            return None
        part = restricted(self.instance, np.flatnonzero(sets), np.flatnonzero(elements))
        return Remainder(
            part.instance, self.sets[part.sets], self.elements[part.elements], self.next_number
        )

    def without(self, dropped: Mask) -> "Remainder | None":
        """Return the remainder without the `dropped` elements and the sets that then hold nothing.

        Return None if no element is left.
        """
        instance = self.instance
        useful = np.zeros(instance.n_sets, bool)
        useful[instance.element_sets[np.repeat(~dropped, np.diff(instance.element_start))]] = True
        return self.keeping(useful, ~dropped)

    def replacing(self, dropped: Mask, new_elements: Indices, their_sets: Indices) -> "Remainder":
        """Return the remainder with new elements in place of the `dropped` ones.

        The new element `new_elements[i]`, counted from 0, lies in the set `their_sets[i]`. Sets
        that then hold nothing are removed. The result has unit costs.
        """
        old_elements = owners(self.instance.element_start)
        count = int(new_elements.max()) + 1
        kept = ~dropped[old_elements]
        position = np.cumsum(~dropped) - 1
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
    """The result of one pass of one reduction rule: what is left, and how to undo and prove it."""

    remainder: Remainder | None
    """The instance that is left after this pass of a rule, or None if nothing is left to cover."""
    offset: int
    """The amount by which this pass of a rule has lowered the instance's minimum cost."""
    lift: Callable[[Mask], None]
    """Turn a cover of what this pass of a rule left, in place, into one of what it was given.

    The cover is a mask over the original instance's sets. Its cost rises by at most `offset`.
    """
    steps: Callable[[], Iterable[ReductionStep]]
    """Return the proof steps that justify this reduction. It is called only if a proof is wanted.
    """


Rule = Callable[[Remainder, Budget], Reduction | None]
"""A presolve rule, which makes one pass over what is left of an instance.

It returns what it has changed, or None if it finds nothing.
"""


def taking(sets: Indices) -> Callable[[Mask], None]:
    """Return the `Reduction.lift` of a rule that only takes sets: it adds `sets` to the cover."""
    return lambda chosen: chosen.put(sets, True)


def takes(*features: Feature) -> Callable[[Rule], Rule]:
    """Return a decorator that declares for which features, such as costs, a rule is valid.

    A rule without it is used only on plain set covering with unit costs.
    """

    def declared(rule: Rule) -> Rule:
        vars(rule)["takes"] = features
        return rule

    return declared


def rules_for(instance: Instance, rules: Sequence[Rule]) -> list[Rule]:
    """Return those of the rules that are valid for every feature of the instance, such as costs."""
    needed = features_of(instance)
    return [rule for rule in rules if needed.issubset(getattr(rule, "takes", ()))]
