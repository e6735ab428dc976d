"""Find every minimum cover: those of each connected component, and then their combinations.

A *part* is a component that the reductions leave. Identical parts have one *shape*, and are solved
once. To *decide* a set is to learn whether it is in all, some or none of the minimum covers. That
comes before listing the combinations, which can use up any time: until every set is decided,
listing gets at most half of it.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from itertools import islice, product

import numpy as np

from uscp.model.constraints import Constraints
from uscp.model.cover import Cover, checked, whole_cost
from uscp.model.errors import RunError
from uscp.model.instance import Indices, Instance, holders_of
from uscp.model.run import Budget
from uscp.variants.exhaustive import best_choices
from uscp.variants.residual import Mask
from uscp.variants.splitting import Shape, split

_Pick = tuple[Indices, Mask]
"""A cover of one connected component: its sets' positions, and a mask of the chosen ones."""


class _Copies:
    """A group of identical connected components, and their minimum covers that have been found."""

    def __init__(self, sets: Indices) -> None:
        self.sets = sets
        """The sets' positions in the whole instance, with a row for each identical component."""
        self.seen = np.zeros((2, sets.shape[1]), bool)
        """Two rows of flags, with a column for each set of the component.

        Row 0 says that a minimum cover without the set is known, and row 1 that one with it is.
        """
        self.covers: set[bytes] = set()
        """The component's minimum covers found so far, each as a mask of its sets in packed bits.
        """
        self.is_complete = False


class AllCovers:
    """A search for all minimum covers, which hands each to `on_cover`, up to the `limit`.

    What it knows stays true at any moment, so Ctrl-C and the deadline lose nothing.
    """

    def __init__(
        self,
        constraints: Constraints,
        minimum: Cover,
        limit: int,
        budget: Budget,
        on_cover: Callable[[Cover], None],
    ) -> None:
        self._constraints, self._limit = constraints, limit
        self._budget, self._on_cover = budget, on_cover
        instance = constraints.instance
        self._cost = whole_cost(instance, minimum)
        self._chosen = np.zeros(instance.n_sets, bool)
        self._chosen[minimum] = True
        self._seen = np.array([~self._chosen, self._chosen])  # each set out of a cover, and in one
        self._is_open = np.ones(instance.n_sets, bool)
        self._groups: list[_Copies] | None = None  # until all the shapes have been met
        self._uncombined: deque[tuple[_Copies, bytes]] = deque()
        self._wholes = self._combinations()
        self._n_listed, self._listing_seconds = 0, 0.0

    def find(self) -> None:
        """List the minimum covers, and learn whether all, some or none of them have each set.

        This goes on until it is done or the time is up.
        """
        if self._limit:
            self._list_next()
        parts = split(self._constraints, self._budget)
        idle = self._decide_outside(parts.fixed, parts.sets)
        places: dict[Shape, list[Indices]] = defaultdict(list)
        for shape, sets in parts.parts:
            if not self._budget.remaining():
                return
            places[shape].append(sets)
        groups, large = [idle], []
        for shape in sorted(places, key=lambda one: (len(one.costs), -len(places[one]))):
            if not self._budget.remaining():
                return
            groups.append(copies := _Copies(np.array(places[shape])))
            if few := best_choices(instance := shape.instance()):
                self._add(copies, few)
                self._complete(copies)
            else:
                large.append((copies, instance))
        self._groups = groups
        self._search(large)
        while self._may_list() and self._list_next():
            pass

    @property
    def count(self) -> int | None:
        """The number of minimum covers, or None until those of every component are known."""
        if self._groups is None or not all(one.is_complete for one in self._groups):
            return None
        return math.prod(len(one.covers) ** len(one.sets) for one in self._groups)

    def summary(self) -> tuple[Indices, Indices, Indices, Indices]:
        """Return the sets in all minimum covers, in only some, in none, and the undecided."""
        (out, within), is_open = self._seen, self._is_open
        masks = ~out & ~is_open, out & within, ~within & ~is_open, is_open & ~(out & within)
        return tuple(np.flatnonzero(mask) for mask in masks)  # type: ignore[return-value]

    def _decide_outside(self, fixed: Indices, in_parts: Indices) -> _Copies:
        """Mark as settled the sets outside `in_parts`, the components still to be searched.

        `fixed` has the sets that are in every cover. Any other outside set that costs nothing and
        is not excluded may be in a minimum cover or not. Those are returned, as components of one
        set each.
        """
        is_idle = self._constraints.instance.set_costs == 0
        is_idle[fixed] = is_idle[in_parts] = is_idle[self._constraints.excluded] = False
        idle = _Copies(np.flatnonzero(is_idle).astype(np.int32)[:, None])
        self._add(idle, [np.zeros(0, np.int32), np.zeros(1, np.int32)])
        idle.is_complete = True
        self._is_open = np.isin(np.arange(len(is_idle)), in_parts)
        return idle

    def _search(self, large: list[tuple[_Copies, Instance]]) -> None:
        """Enumerate the minimum covers of the components that are too large for brute force.

        For all of them, it is first settled which sets are in all, some or none of their covers.
        Only then are the remaining covers found.
        """
        most, unfinished = self._limit + 2, []
        for copies, instance in large:
            if not self._budget.remaining():
                return
            self._note_known_covers(copies, instance)
            covers = self._minimum_covers(copies, instance)
            if not self._take(copies, covers, min(most, max(instance.n_sets, most // len(large)))):
                self._decide_sets(copies, instance)
                unfinished.append((copies, covers))
        for copies, covers in unfinished:
            self._take(copies, covers, most)

    def _minimum_covers(
        self, copies: _Copies, instance: Instance, fixed: tuple[int, bool] | None = None
    ) -> Iterator[Cover]:
        with self._budget.clock.paused():
            from uscp.variants.enumerator import minimum_covers

        least = int(instance.set_costs[self._chosen[copies.sets[0]]].sum())
        for cover in minimum_covers(instance, least, self._budget, fixed):
            if cover is not None:
                yield cover
            self._list_meanwhile()

    def _take(self, copies: _Copies, covers: Iterator[Cover], most: int) -> bool:
        """Add from `covers` to the component's known covers until it has `most`, or the time is up.

        Return True if `covers` ran out first, so that all its minimum covers are known.
        """
        while len(copies.covers) < most:
            if (cover := next(covers, None)) is None:
                if self._budget.remaining():
                    self._complete(copies)
                return copies.is_complete
            self._add(copies, [cover])
        return False

    def _note_known_covers(self, copies: _Copies, instance: Instance) -> None:
        """Record which of a component's sets a minimum cover can have or lack, without any search.

        That is read from the minimum cover given at the start. It stays a minimum with all the sets
        that cost nothing, and then without any one of those whose elements all have a set to spare.
        """
        assert instance.variant
        known, is_free = self._chosen[copies.sets], instance.set_costs == 0
        spare = holders_of(instance, np.flatnonzero(known[0] | is_free)) > instance.variant.demands
        is_spare = np.logical_and.reduceat(spare[instance.set_elements], instance.set_start[:-1])
        self._note(copies, np.vstack([known, known[0] | is_free]))
        self._seen[0, copies.sets[:, is_free & is_spare]] = True
        copies.seen[0] |= is_free & is_spare

    def _decide_sets(self, copies: _Copies, instance: Instance) -> None:
        """Settle whether all, some or none of the minimum covers have each set of a component.

        This searches for a cover with each set that no known cover has, and for one without each
        set that all have.
        """
        for place in range(instance.n_sets):
            for within in (False, True):
                if not copies.seen[int(within), place] and self._budget.remaining():
                    for cover in islice(self._minimum_covers(copies, instance, (place, within)), 1):
                        self._note(copies, _masks([cover], instance.n_sets))
            if not self._budget.remaining():
                return
            self._is_open[copies.sets[:, place]] = False

    def _complete(self, copies: _Copies) -> None:
        """Record that all minimum covers of these identical components are known.

        That also settles which of their sets are in all, some or none of the covers.
        """
        self._is_open[copies.sets] = False
        copies.is_complete = True

    def _note(self, copies: _Copies, masks: Mask) -> None:
        """Record which sets these minimum covers have and lack, for all the identical components.

        `masks` has a row for each cover, and a column for each set of one component.
        """
        seen = copies.seen | [~masks.all(axis=0), masks.any(axis=0)]
        if (seen != copies.seen).any():
            self._seen[:, copies.sets] |= seen[:, None]
            copies.seen = seen

    def _add(self, copies: _Copies, covers: list[Cover]) -> None:
        """Record a component's new minimum covers, and queue them to be combined with others."""
        self._note(copies, masks := _masks(covers, copies.sets.shape[1]))
        for bits in map(bytes, np.packbits(masks, axis=1)):
            copies.covers.add(bits)
            self._uncombined.append((copies, bits))

    def _combinations(self) -> Iterator[Mask | None]:
        """Yield each minimum cover of the whole instance once as a mask, or None if none waits.

        A new cover of one connected component is joined with each combination of the others' so
        far. Only the few components with a cover other than the initial one are varied, since each
        at least doubles the list.
        """
        yield self._chosen
        picks: dict[int, list[_Pick]] = {}  # by the first set of each part
        while True:
            while not self._uncombined:
                yield None
            copies, bits = self._uncombined.popleft()
            mask = np.unpackbits(np.frombuffer(bits, np.uint8), count=copies.sets.shape[1]) > 0
            for sets in copies.sets[(self._chosen[copies.sets] != mask).any(axis=1)]:
                own = picks.pop(int(sets[0]), [(sets, self._chosen[sets])])
                for combination in product([(sets, mask)], *picks.values()):
                    whole = self._chosen.copy()
                    for places, taken in combination:
                        whole[places] = taken
                    yield whole
                own.append((sets, mask))
                picks[int(sets[0])] = own

    def _may_list(self) -> bool:
        return self._n_listed < self._limit and self._budget.remaining() > 0

    def _list_meanwhile(self) -> None:
        """Pass waiting covers to `on_cover`, while that has had under half the search's time."""
        clock = self._budget.clock
        while self._may_list():
            began = clock.elapsed() + clock.reserved
            if 2 * self._listing_seconds > began or not self._list_next():
                return
            self._listing_seconds += clock.elapsed() + clock.reserved - began

    def _list_next(self) -> bool:
        """Check one more minimum cover and pass it to `on_cover`, or return False if none waits."""
        if (whole := next(self._wholes)) is None:
            return False
        instance = self._constraints.instance
        cover = checked(instance, np.flatnonzero(whole))
        if whole_cost(instance, cover) != self._cost:
            raise RunError("contradiction: a listed cover does not cost the proven minimum")
        self._n_listed += 1
        self._on_cover(cover)
        return True


def _masks(covers: list[Cover], n_sets: int) -> Mask:
    masks = np.zeros((len(covers), n_sets), bool)
    for mask, cover in zip(masks, covers, strict=True):
        mask[cover] = True
    return masks
