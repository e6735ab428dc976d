"""Sets that a cover must have, or must not have, turned into a plain instance.

An excluded set keeps its place and loses its elements. A kept set gains an element that no other
set holds. So every method, solver and proof deals with the constraints without knowing of them.
"""

import difflib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from uscp.model.cover import Cover, CoverError
from uscp.model.csr import owners
from uscp.model.errors import InputError, counted, listed
from uscp.model.instance import Indices, Instance, from_entries
from uscp.model.labels import LabelIndex


@dataclass(frozen=True)
class Constraints:
    """An instance, with the sets that the user requires in every cover or excludes from it.

    Its truth value is False if no set is required or excluded.
    """

    instance: Instance
    """The instance before the constraints are applied."""
    kept: Indices
    """The positions of the sets that every cover must have, in rising order."""
    excluded: Indices
    """The positions of the sets that no cover may have, in rising order."""

    def __bool__(self) -> bool:
        return bool(len(self.kept) or len(self.excluded))

    @property
    def keep(self) -> list[Hashable]:
        """The labels of the sets that every cover must have."""
        return [self.instance.set_labels[s] for s in self.kept.tolist()]

    @property
    def exclude(self) -> list[Hashable]:
        """The labels of the sets that no cover may have."""
        return [self.instance.set_labels[s] for s in self.excluded.tolist()]

    def applied(self) -> Instance:
        """Return a plain instance with the constraints built in.

        Its covers, less the excluded sets, are those that obey the constraints. It raises
        `InputError` if some element lies only in excluded sets.
        """
        instance = self.instance
        if not self:
            return instance
        sets = owners(instance.set_start)
        new_elements = instance.n_elements + np.arange(len(self.kept))
        allowed = ~np.isin(sets, self.excluded)
        elements = instance.set_elements[allowed]
        if len(lost := np.flatnonzero(np.bincount(elements, minlength=instance.n_elements) == 0)):
            names = listed([instance.element_labels[e] for e in lost[:10].tolist()], len(lost))
            raise InputError(
                f"{instance.name} has no cover without the excluded sets, because no other set "
                f"holds {counted(len(lost), 'element')}: {names}"
            )
        plain = from_entries(
            instance.name,
            np.concatenate([sets[allowed], self.kept]),
            np.concatenate([elements, new_elements]),
            instance.set_labels,
            (*instance.element_labels, *(f"(keep {label})" for label in self.keep)),
        )
        return replace(
            plain, format=instance.format, costs=instance.costs, cost_unit=instance.cost_unit
        )

    def check(self, cover: Cover) -> None:
        """Raise `CoverError` if the cover lacks a required set, or has an excluded one."""
        for faulty, fault in (
            (np.setdiff1d(self.kept, cover), "lacks the kept"),
            (np.intersect1d(self.excluded, cover), "has the excluded"),
        ):
            if len(faulty):
                names = listed([self.instance.set_labels[s] for s in faulty.tolist()])
                raise CoverError(f"it {fault} {'set' if len(faulty) == 1 else 'sets'} {names}")


def constraints_on(
    instance: Instance, keep: Iterable[Hashable], exclude: Iterable[Hashable]
) -> Constraints:
    """Return the constraints that a cover has all the sets of `keep`, and none of `exclude`.

    Both give sets by their labels. An unknown label, or one that is in both, raises `InputError`.
    """
    kept, excluded = _positions(instance, keep), _positions(instance, exclude)
    if both := sorted({*kept} & {*excluded}):
        names = listed([instance.set_labels[s] for s in both])
        raise InputError(f"a set cannot be both kept and excluded: {names}")
    return Constraints(instance, np.array(kept, np.int32), np.array(excluded, np.int32))


def in_words(keep: list[Hashable], exclude: list[Hashable]) -> str:
    """Word the required and the excluded sets as a phrase, such as " with a and without set 7".

    It is made to follow a claim about the minimum, and is empty if there are no such sets.
    """
    sides = {"with": keep, "without": exclude}
    return " and".join(f" {word} {_named(labels)}" for word, labels in sides.items() if labels)


def _named(labels: list[Hashable]) -> str:
    """List the labels of sets for a sentence, after "set" or "sets" if the first is a number.

    A bare number would read as a count or a cost.
    """
    if not str(labels[0]).isdigit():
        return listed(labels)
    noun = "set" if len(labels) == 1 else "sets"
    return f"{noun} {listed(labels)}"


def _positions(instance: Instance, labels: Iterable[Hashable]) -> list[int]:
    """Return the positions of the sets with these labels, sorted and without repeats.

    An unknown label raises an `InputError` that suggests the nearest one.
    """
    wanted, positions = list(labels), set()
    index = LabelIndex(instance.set_labels if wanted else ())
    for label in wanted:
        if (position := index.find(label)) is None:
            name = str(label)
            by_lower = {other.casefold(): other for other in index.by_spelling}
            close = difflib.get_close_matches(name.casefold(), by_lower, n=1)
            if not close:  # with no cutoff, each comparison is slow
                some = list(by_lower)[:1000]
                close = difflib.get_close_matches(name.casefold(), some, n=1, cutoff=0)
            raise InputError(
                f"{instance.name} has no set named {name!r}. The nearest is {by_lower[close[0]]!r}."
            )
        positions.add(position)
    return sorted(positions)
