"""The check of the rule `Tables`: the checker runs a dynamic program along an elimination order.

A vertex is a set s or an element ~e, and a set is linked to its elements. Each table speaks for
some vertices that have been eliminated. It has a bit for each vertex of its *scope*, which are
their neighbours that are left. A set's bit says that it is chosen, and an element's that the
eliminated sets must cover it. The entry is the least cost of eliminated sets that do so, and that
together with the chosen sets cover the eliminated elements. A cap on the entries can only lower the
result.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, cost_of, require
from uscp.proof.limits import Meter

CAP = 2**29
"""The greatest cost that a table of the dynamic program holds. It also stands for "infeasible"."""
MOST_ENTRIES, MOST_SUMS = 2**28 + 2**27, 2**38
"""The dynamic program's limits on the table entries held at once, and on its additions in all."""

Indices = tuple[int, int, int]
"""An index into each of three tables of costs: the one being filled, and the two being summed."""


def least_sums(new: Any, left: Any, right: Any, digits: Any, first: Indices, added: int) -> None:
    """Lower each entry of `new` to an entry of `left` plus one of `right` plus `added`, if less.

    These are flat tables of costs, whose indices have a bit for each of some sets and elements.
    This is done for every setting of the `digits`, starting from the three indices in `first`. A
    digit is five numbers about one set or element: what its bit is worth in the index of each of
    the three tables, whether it is an element that either `left` or `right` may cover, and its
    setting. That is 0 or 1, or 2 if `right` covers it.
    """
    at, at_left, at_right = first
    while True:
        new[at] = min(new[at], left[at_left] + right[at_right] + added)
        for digit in digits:  # they turn like an odometer's
            in_new, in_left, in_right, is_shared = digit[0], digit[1], digit[2], digit[3]
            digit[4] += 1
            if digit[4] == 1:
                at, at_left = at + in_new, at_left + in_left
                at_right += 0 if is_shared else in_right
                break
            if digit[4] == 2 and is_shared:
                at_left, at_right = at_left - in_left, at_right + in_right
                break
            at, at_right, digit[4] = at - in_new, at_right - in_right, 0
            at_left -= 0 if is_shared else in_left
        else:
            return


class Arithmetic(NamedTuple):
    """The two operations that store and sum the tables of costs in the check of a `Tables` proof.

    By default they are plain Python. The compiled checker uses arrays instead, and compiles the
    same `least_sums`.
    """

    filled: Callable[[int, int], Any] = lambda size, value: [value] * size
    """A function of `size` and `value` that returns a flat table filled with that value."""
    least_sums: Callable[[Any, Any, Any, list[list[int]], Indices, int], None] = least_sums
    """A function that lowers a table's entries to sums of two other tables' entries, where less.

    It takes the arguments of this module's `least_sums`.
    """


_SIZES_ALONE = Arithmetic(lambda size, value: range(size), lambda *tables: None)
"""Table operations that store and sum nothing, for a dry run that tests only the size limits."""


class _CostTable(NamedTuple):
    """A table of the dynamic program: a least cost for each setting of a few bits.

    A set's bit says that it is chosen, and an element's that the sets which have been eliminated
    into the table must cover it.
    """

    worth: dict[int, int]
    """For each set s or element ~e with a bit in the table's index, what that bit adds to it."""
    entries: Any


class _TableBuilder:
    """The operations that make the dynamic program's tables, within the limits of memory and work.

    `rank` gives the place of each set s and element ~e in the elimination order.
    """

    def __init__(self, rank: dict[int, int], arithmetic: Arithmetic, meter: Meter) -> None:
        self._rank, self._arithmetic, self._meter = rank, arithmetic, meter
        self._held = self._sums = 0
        self._zero = _CostTable({}, arithmetic.filled(1, 0))

    def joined(self, tables: list[_CostTable]) -> _CostTable:
        """Combine tables of least costs into one, which is indexed by all their sets and elements.

        They account for different eliminated sets and elements, so their costs add up.
        """
        left, *others = sorted(tables, key=lambda table: len(table.worth)) or [self._zero]
        for right in others:
            new = self._new(left.worth.keys() | right.worth.keys())
            self._lower(new, left, right, new.worth)
            self._held -= len(left.entries) + len(right.entries)
            left = new
        return left

    def without(self, old: _CostTable, vertex: int, linked: set[int], cost: int) -> _CostTable:
        """Return the table that results from eliminating a set s or an element ~e from `old`.

        `linked` are the set's elements, or the element's sets, that come later in the elimination
        order. The old table accounts for those that came earlier. `cost` is the vertex's cost if it
        is a set.
        """
        new = self._new((old.worth.keys() | linked) - {vertex})
        free = [v for v in new.worth if v >= 0 or v in old.worth]  # no other element is covered
        own = old.worth.get(vertex, 0)
        if vertex >= 0:  # the set is left out, or it is chosen and covers the linked elements
            self._lower(new, old, self._zero, free)
            relieved = old._replace(worth={v: w for v, w in old.worth.items() if v not in linked})
            self._lower(new, relieved, self._zero, new.worth, (0, own, 0), min(cost, CAP))
        else:  # an eliminated set covers the element, or one of the linked sets is chosen
            if own:
                self._lower(new, old, self._zero, free, (0, own, 0))
            for chosen in linked:
                first = new.worth[chosen], old.worth.get(chosen, 0), 0
                self._lower(new, old, self._zero, [v for v in free if v != chosen], first)
        if old is not self._zero:
            self._held -= len(old.entries)
        return new

    def _new(self, scope: set[int]) -> _CostTable:
        """Return a table with a bit for each set s and element ~e of the `scope`, all infeasible.

        Every entry is `CAP`. It raises `ProofError` if the tables would exceed their limit of
        memory.
        """
        self._held += 1 << len(scope)
        require(self._held <= MOST_ENTRIES, "the tables take more memory than is allowed")
        worth = {v: 1 << bit for bit, v in enumerate(sorted(scope, key=self._rank.__getitem__))}
        return _CostTable(worth, self._arithmetic.filled(1 << len(scope), CAP))

    def _lower(
        self,
        new: _CostTable,
        left: _CostTable,
        right: _CostTable,
        free: Any,
        first: Indices = (0, 0, 0),
        added: int = 0,
    ) -> None:
        """Lower entries of the `new` table to sums of entries of `left` and `right`, where less.

        The bits of the sets and elements in `free` take every setting. The others are fixed by
        `first`, which gives the starting index in each of the three tables. The cost `added` goes
        into every sum. It raises `ProofError` if this would exceed the limit of work.
        """
        digits, sums = [], 1
        for v in free:
            in_left, in_right = left.worth.get(v, 0), right.worth.get(v, 0)
            is_shared = int(v < 0 < in_left and in_right > 0)
            digits.append([new.worth[v], in_left, in_right, is_shared, 0])
            sums *= 2 + is_shared
        self._sums += sums
        require(self._sums <= MOST_SUMS, "the tables take more work than is allowed")
        self._meter.look_at_the_clock()
        self._arithmetic.least_sums(new.entries, left.entries, right.entries, digits, first, added)


def eliminating(
    rows: Sequence[Row], order: list[int], costs: Costs, meter: Meter, arithmetic: Arithmetic
) -> Iterator[int]:
    """Run the dynamic program along the elimination `order`, and yield the minimum cost last.

    The order has each set s, and each element e as ~e. After each of those it yields 0, so that the
    caller can pause it.
    """
    links = {~element: set(row) for element, row in enumerate(rows)}
    for element, row in enumerate(rows):
        for holder in row:
            links.setdefault(holder, set()).add(~element)
    require(sorted(order) == sorted(links), "the order does not have each set and element once")
    rank = {vertex: place for place, vertex in enumerate(order)}
    tables = _TableBuilder(rank, arithmetic, meter)
    waiting: dict[int | None, list[_CostTable]] = {}  # by the first vertex of their scopes
    for vertex in order:
        linked = {other for other in links[vertex] if rank[other] > rank[vertex]}
        cost = cost_of(costs, vertex) if vertex >= 0 else 0
        table = tables.without(tables.joined(waiting.pop(vertex, [])), vertex, linked, cost)
        waiting.setdefault(next(iter(table.worth), None), []).append(table)
        yield 0
    yield int(tables.joined(waiting.get(None, [])).entries[0])


def check_tables(
    rows: Sequence[Row],
    proof: rules.Tables,
    costs: Costs,
    meter: Meter,
    arithmetic: Arithmetic = Arithmetic(),  # noqa: B008
) -> int:
    """Compute the minimum cost of a cover along the proof's elimination order, and return it.

    The result is at most `CAP`. An order that exceeds the limits is refused before any
    table is filled.
    """
    deque(eliminating(rows, proof.order, costs, meter, _SIZES_ALONE), maxlen=0)
    return deque(eliminating(rows, proof.order, costs, meter, arithmetic), maxlen=1)[0]
