"""Every minimum cover. Each part's are found apart, and the whole's are their combinations."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product

import numpy as np

from uscp.model.constraints import Constraints
from uscp.model.cover import Cover, checked, whole_cost
from uscp.model.errors import RunError
from uscp.model.instance import Indices
from uscp.model.run import Budget
from uscp.questions.enumerator import minimum_covers
from uscp.questions.exhaustive import best_choices
from uscp.questions.splitting import split


class AllCovers:
    """What is known stays true at any moment, so Ctrl-C and the deadline lose nothing."""

    def __init__(
        self,
        constraints: Constraints,
        minimum: Cover,
        limit: int,
        on_cover: Callable[[Cover], None],
    ) -> None:
        self._constraints, self._limit, self._on_cover = constraints, limit, on_cover
        instance = constraints.instance
        self._fixed, self._parts = split(constraints)
        taken = np.concatenate([self._fixed, constraints.excluded, *(p.sets for p in self._parts)])
        self._chosen = np.isin(np.arange(instance.n_sets), minimum)
        # Where the sets that cost nothing are of no use, each may be in a cover or not.
        idle = np.setdiff1d(np.flatnonzero(instance.set_costs == 0), taken)
        self._sets = [part.sets for part in self._parts] + list(idle[:, None])
        self._own: list[dict[bytes, Cover]] = [{} for _ in self._sets]
        self._seen = np.array([~self._chosen, self._chosen])  # each set out of a cover, and in one
        self._unsettled = set(range(len(self._sets)))
        self._whole_lists, self._cost = 0, whole_cost(instance, minimum)
        self._is_listing = False
        self.covers: list[Cover] = []

    def find(self, budget: Budget) -> None:
        firsts = [np.flatnonzero(self._chosen[sets]).astype(np.int32) for sets in self._sets]
        for number, cover in enumerate(firsts):
            self._add(number, cover)
        self._list(iter([[sets[cover] for sets, cover in zip(self._sets, firsts, strict=True)]]))
        self._is_listing = True
        crowded = []
        for number, part in enumerate(self._parts):
            least = whole_cost(part.instance, firsts[number])
            few = best_choices(part.instance)
            for cover in few or islice(
                minimum_covers(part.instance, least, budget), self._limit + 2
            ):
                self._add(number, cover)
            if not budget.remaining():
                return
            if few or len(self._own[number]) <= self._limit + 1:
                self._settle(number, complete=True)
            else:
                crowded.append((number, least))
        for number in range(len(self._parts), len(self._sets)):
            self._add(number, np.zeros(1 - len(firsts[number]), np.int32))
            self._settle(number, complete=True)
        for number, least in crowded:
            self._decide_sets(number, least, budget)

    def _decide_sets(self, number: int, least: int, budget: Budget) -> None:
        """Look for a cover with each set that none has had yet, and without each that all have."""
        part = self._parts[number]
        for (place, one), within in product(enumerate(part.sets.tolist()), (False, True)):
            if not self._seen[int(within), one]:
                for cover in islice(
                    minimum_covers(part.instance, least, budget, (place, within)), 1
                ):
                    self._note(number, cover)
        if budget.remaining():
            self._settle(number, complete=False)

    @property
    def count(self) -> int | None:
        """None if some part has more covers than were listed."""
        return math.prod(map(len, self._own)) if self._whole_lists == len(self._own) else None

    def summary(self) -> tuple[Indices, Indices, Indices, Indices]:
        """The sets in all minimum covers, in some but not all, in none, and those undecided."""
        out, within = self._seen
        is_open = np.zeros(len(out), bool)
        for number in self._unsettled:
            is_open[self._sets[number]] = True
        masks = ~out & ~is_open, out & within, ~within & ~is_open, is_open & ~(out & within)
        return tuple(np.flatnonzero(mask) for mask in masks)  # type: ignore[return-value]

    def _settle(self, number: int, *, complete: bool) -> None:
        self._unsettled.discard(number)
        self._whole_lists += complete

    def _note(self, number: int, cover: Cover) -> None:
        sets = self._sets[number]
        self._seen[0, np.delete(sets, cover)] = self._seen[1, sets[cover]] = True

    def _add(self, number: int, cover: Cover) -> None:
        """A part's new cover makes a new whole with each combination of the others' so far."""
        key, sets = cover.tobytes(), self._sets[number][cover]
        if key in self._own[number]:
            return
        self._note(number, cover)
        self._own[number][key] = sets
        if self._is_listing and len(self.covers) < self._limit:
            factors = [[sets] if at == number else own.values() for at, own in enumerate(self._own)]
            self._list(product(*factors))

    def _list(self, combinations: Iterator[Sequence[Cover]]) -> None:
        instance = self._constraints.instance
        for pieces in islice(combinations, self._limit - len(self.covers)):
            cover = checked(instance, np.concatenate([self._fixed, *pieces]))
            if whole_cost(instance, cover) != self._cost:
                raise RunError("contradiction: a listed cover does not cost the proven minimum")
            self.covers.append(cover)
            self._on_cover(cover)
