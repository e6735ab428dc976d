"""The check of the rule `Tree`, with the argument for each step of a search tree.

A *case* is a subproblem of the search, and its *room* is how much more a cover may spend and still
cost less than the bound.

Some steps argue about the elements that just two sets hold, which are the edges of a graph on the
sets. Two sets are *joined* if such an element is still uncovered. A cover then has one of them, so
it has all but one of a clique of joined sets.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import chain, combinations

from uscp.proof import rules
from uscp.proof.arguments import (
    CheckPart,
    Costs,
    Row,
    cost_of,
    entries_of,
    orbits,
    priced,
    require,
    require_suited,
)
from uscp.proof.limits import Meter

AreJoined = Callable[[int, int], bool]
"""A function that says whether two sets are alone in holding some uncovered element."""


def is_clique(sets: Collection[int], are_joined: AreJoined, meter: Meter) -> bool:
    """Whether every two of these sets are alone in holding some uncovered element."""
    meter.visit(len(sets) ** 2)
    return all(are_joined(*pair) for pair in combinations(sets, 2))


def sets_needed(groups: list[list[list[int]]], are_joined: AreJoined, meter: Meter) -> int | None:
    """Check groups of disjoint cliques of sets, and return how many of their sets a cover needs.

    Any two sets of a clique are alone in holding some uncovered element, so a cover leaves out at
    most one of them. In a group of several cliques it cannot do so in all, which unit propagation
    must confirm, and so it needs one set more. The result is None if the cliques are not as
    claimed.
    """
    cliques = list(chain.from_iterable(groups))
    members = list(chain.from_iterable(cliques))
    if len(set(members)) < len(members):
        return None
    if not all(clique and is_clique(clique, are_joined, meter) for clique in cliques):
        return None
    conflicts = [group for group in groups if len(group) > 1]
    for first, *others in conflicts:
        if not all(_fails(left_out, others, are_joined, meter) for left_out in first):
            return None
    return len(members) - len(cliques) + len(conflicts)


def _fails(left_out: int, cliques: list[list[int]], are_joined: AreJoined, meter: Meter) -> bool:
    """Whether unit propagation shows that a cover without `left_out` has all of some clique.

    Two sets are joined if they are alone in holding some uncovered element, as any two of a clique
    are. Suppose that a set is left out of each clique too. A set that is joined to one that is left
    out is needed, and a clique's last set that is not needed must be the one that is left out. This
    fails once all the sets of a clique are needed.
    """
    while True:
        meter.visit(sum(map(len, cliques)))
        cliques = [[s for s in clique if not are_joined(s, left_out)] for clique in cliques]
        cliques.sort(key=len)
        if not cliques or len(cliques[0]) != 1:
            return bool(cliques) and not cliques[0]
        [left_out], *cliques = cliques


_MOST_ROOM_TO_EXHAUST = 2
_WITH_COSTS = (rules.Branch, rules.Only, rules.Count, rules.Weights, rules.Propagate)


class Case:
    """The current subproblem of a search tree, with the stack of those that wait their turn.

    There is one case at a time. Each change is noted, so that it can be undone.

    Attributes:
        left: For each element that is still uncovered, its allowed sets.
        room: How much more a cover may spend and still cost less than the bound.
        capacity: The weight that stands for one unit of cost in a `Weights` step.
        held: For each set, all its elements in the tree's instance.
        is_open: False once the last subproblem has been closed.
    """

    def __init__(
        self, rows: Sequence[Row], room: int, capacity: int, costs: Costs, meter: Meter
    ) -> None:
        meter.hold(2 * entries_of(rows))
        self.left, self.room = {e: set(row) for e, row in enumerate(rows)}, room
        self.capacity, self.costs, self.meter = capacity, costs, meter
        self._edges = {frozenset(row): e for e, row in enumerate(rows) if len(row) == 2}
        self.held: dict[int, list[int]] = {}
        for element, row in enumerate(rows):
            for holder in row:
                self.held.setdefault(holder, []).append(element)
        self._changes: list[tuple[int, set[int] | int]] = []  # an element, and what it lost
        self._waiting: list[tuple[int, int, Callable[[], None]]] = []
        self.is_open = True

    @property
    def waiting(self) -> int:
        """The number of subproblems that wait on the stack."""
        return len(self._waiting)

    def are_joined(self, first: int, second: int) -> bool:
        """Whether some uncovered element lay in these two sets alone at the search's root."""
        return self._edges.get(frozenset((first, second))) in self.left

    def take(self, sets: Collection[int]) -> None:
        """Take these sets into the cover: pay their costs, and remove the elements they cover."""
        for chosen in sets:
            self.room -= cost_of(self.costs, chosen)
            self._changes += [(e, self.left.pop(e)) for e in self.holding(chosen)]

    def forbid(self, sets: Collection[int]) -> None:
        """Remove these sets from the allowed sets of every uncovered element."""
        for unwanted in sets:
            for element in self.holding(unwanted):
                self.left[element].remove(unwanted)
                self._changes.append((element, unwanted))

    def split(self, first: Callable[[], None], second: Callable[[], None]) -> None:
        """Branch: make the `first` change now, and the `second` in its place on backtracking."""
        self._waiting.append((len(self._changes), self.room, second))
        first()

    def close(self) -> None:
        """Drop the current subproblem as refuted, and backtrack to the next that waits, if any."""
        self.is_open = bool(self._waiting)
        if self._waiting:
            kept, self.room, second = self._waiting.pop()
            while len(self._changes) > kept:
                element, lost = self._changes.pop()
                if isinstance(lost, int):
                    self.left[element].add(lost)
                else:
                    self.left[element] = lost
            second()

    def rows(self) -> list[set[int]]:
        """Return the allowed sets of each uncovered element, in the order of the elements."""
        rows = [self.left[element] for element in sorted(self.left)]
        self.meter.visit(len(rows) + sum(map(len, rows)))
        return rows

    def holding(self, holder: int) -> list[int]:
        """Return the uncovered elements of the set `holder`, or none if it is forbidden."""
        self.meter.visit(len(elements := self.held.get(holder, ())))
        return [element for element in elements if holder in self.left.get(element, ())]


def check_tree(
    rows: Sequence[Row], proof: rules.Tree, costs: Costs, meter: Meter, check_part: CheckPart
) -> int:
    """Check that a search tree rules out every cover below its bound, and return that bound.

    The steps are in preorder. Each closes the current subproblem, narrows it, or splits it in two,
    and none may be left open at the end.
    """
    meter.take_steps(len(proof.steps))
    case = Case(rows, proof.bound - 1, proof.capacity, costs, meter)
    for number, step in enumerate(proof.steps, 1):
        require(case.is_open, f"the proof is malformed: step {number} of the tree has no case")
        if isinstance(step, rules.Within):  # what is left is an instance like any other
            holds = check_part(case.rows(), step.proof, costs)[1] > case.room
            case.close()
        else:
            holds = apply_step(case, step)
        require(holds, f"step {number} of the tree ({type(step).__name__}) does not hold")
    require(not case.is_open, "the tree leaves a case open")
    return proof.bound


def apply_step(case: Case, step: rules.TreeStep) -> bool:
    """Apply a tree step to the current subproblem, and return whether the step is valid.

    Comments in the code say why each kind of step is sound. A `Within` step, which holds a proof of
    its own, is left to `check_tree`.
    """
    require_suited(step, _WITH_COSTS, case.costs)
    match step:
        case rules.Branch(chosen):  # a set is taken, or it is not
            case.split(lambda: case.take([chosen]), lambda: case.forbid([chosen]))
        case rules.TakeOne(one, generators) | rules.DropOne(one, generators):
            # The sets of an orbit are interchangeable. If any is taken (or is left out), then in
            # some image of the same cover this one is.
            orbit_of = orbits(case.rows(), generators, case.meter)
            own = orbit_of[one]
            orbit = [member for member in orbit_of if orbit_of[member] == own]
            takes = isinstance(step, rules.TakeOne)
            some, none = (case.take, case.forbid) if takes else (case.forbid, case.take)
            case.split(lambda: some([one]), lambda: none(orbit))
        case rules.Only(element):  # an element has one set left, which is taken, or none
            last = list(case.left[element])
            if last:
                case.take(last)
            else:
                case.close()
            return len(last) <= 1
        case rules.Weights(weights):
            # Taking a set adds its reduced cost (its lack), if positive, to the Lagrangian bound.
            bound, lacks = priced(case.rows(), weights, case.capacity, case.costs, case.meter)
            if (slack := int((case.room - bound) * case.capacity)) < 0 or case.room < 0:
                case.close()
            else:
                case.forbid([s for s, lack in lacks.items() if lack > slack])
        case rules.Propagate(source):  # an element's last allowed set must be taken
            case.meter.visit(len(elements := case.held.get(source, [])))
            for element in elements:
                if len(last := list(case.left.get(element, ()))) == 1:
                    case.take(last)
        case rules.Short():  # beside such a set, the rest of the room holds too few elements
            gains = Counter(chain.from_iterable(case.rows()))
            others = sum(sorted(gains.values(), reverse=True)[: max(0, case.room - 1)])
            case.forbid([s for s, gain in gains.items() if gain + others < len(case.left)])
        case rules.Simplicial(spared):
            # A cover with this set lacks at most one of its neighbours, which can stand in for it.
            rows = [case.left[element] for element in case.holding(spared)]
            neighbours = set[int]().union(*rows) - {spared}
            holds = all(len(row) == 2 for row in rows)
            case.forbid([spared])
            return holds and is_clique(neighbours, case.are_joined, case.meter)
        case _:
            holds = _closes(case, step)
            case.close()
            return holds
    return True


def _closes(case: Case, step: rules.TreeStep) -> bool:
    """Whether the step shows that the subproblem has no cover within what may still be spent."""
    room = case.room
    match step:
        case rules.Count() if case.costs or room < 0:  # more has been spent than there was room for
            return room < 0
        case rules.Count():  # even the largest sets hold too few elements
            gains = sorted(Counter(chain.from_iterable(case.rows())).values(), reverse=True)
            return sum(gains[:room]) < len(case.left)
        case rules.Disjoint(elements):  # more elements than there is room for share no set
            return len(elements) > room and _are_disjoint(case, [case.left[e] for e in elements])
        case rules.Cliques(cliques):
            # Any two sets of a clique are alone in holding some element, so a cover lacks at most
            # one set of each clique.
            present = {frozenset(row) for row in case.rows() if len(row) == 2}
            pairs = (pair for clique in cliques for pair in combinations(clique, 2))
            return (
                _are_disjoint(case, cliques)
                and all(frozenset(pair) in present for pair in pairs)
                and sum(len(clique) - 1 for clique in cliques) > room
            )
        case rules.Conflicts(groups):
            needed = sets_needed(groups, case.are_joined, case.meter)
            return needed is not None and needed > room
        case rules.Exhaust():
            return room <= _MOST_ROOM_TO_EXHAUST and not _coverable(case.rows(), room, case.meter)
    return False  # a step that is not known here proves nothing


def _coverable(rows: list[set[int]], room: int, meter: Meter) -> bool:
    """Whether at most `room` sets can cover the rows, by trying every way.

    One of those sets lies in the shortest row, so the search branches on that.
    """
    if room <= 0 or not rows:
        return room >= 0 and not rows
    meter.visit(len(rows) + len(rows[0]))
    if room == 1:
        return bool(set.intersection(*rows))
    return any(
        _coverable([row for row in rows if chosen not in row], room - 1, meter)
        for chosen in min(rows, key=len)
    )


def _are_disjoint(case: Case, groups: Sequence[Row]) -> bool:
    """Whether no set occurs twice in these groups of sets. The `case` only meters the work."""
    case.meter.visit(total := sum(map(len, groups)))
    return total == len(set[int]().union(*groups))
