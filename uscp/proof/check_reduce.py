"""The check of the rule `Reduce`, which replays the reductions of presolve on the instance."""

from collections.abc import Sequence
from itertools import combinations

from uscp.proof import rules
from uscp.proof.arguments import CheckPart, Costs, Row, cost_of, entries_of, require, require_suited
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

_WITH_COSTS = (rules.Force, rules.DropSet, rules.Undercut, rules.DropElement)


def check_reduce(
    rows: Sequence[Row], proof: rules.Reduce, costs: Costs, meter: Meter, check_part: CheckPart
) -> int:
    """Check each reduction and the proof about what they leave, and return the bound they support.

    That is the inner proof's bound plus the cost of each set that a step takes into the cover, and
    1 for each `Fold`. Such a step lowers the minimum by at least that much, and no step raises it.
    """
    instance, counted = _Reducible(rows, meter), 0
    for step in proof.steps:
        require_suited(step, _WITH_COSTS, costs)
        match step:
            case rules.Force():  # the element lies in this set alone, so every cover takes it
                require(instance.rows[step.element] == {step.set}, f"set {step.set} is not forced")
                instance.take(step.set)
                counted += cost_of(costs, step.set)
            case rules.DropSet():  # the superset can stand in for this set in any cover
                require(step.set != step.superset, f"set {step.set} cannot stand in for itself")
                dominated = instance.held[step.set] <= instance.held[step.superset]
                require(dominated, f"set {step.set} is not dominated")
                no_dearer = cost_of(costs, step.superset) <= cost_of(costs, step.set)
                require(no_dearer, f"set {step.set} costs less than its superset")
                instance.forbid(step.set)
            case rules.Undercut():
                _undercut(instance, step, costs)
            case rules.DropElement():  # this cannot raise the minimum, so it needs no reason
                instance.drop(step.element)
            case rules.Fold():
                _fold(instance, step)
                counted += 1
            case rules.Exchange():
                _exchange(instance, step, check_part)
                counted += 1
            case _:
                raise ProofError(f"{type(step).__name__} is no step of a reduction")
    return counted + check_part(list(instance.rows.values()), proof.proof, costs)[1]


class _Reducible:
    """A mutable copy of an instance, to which the checker applies reductions.

    `rows` maps each element to its sets, and `held` maps each set to its elements.
    """

    def __init__(self, rows: Sequence[Row], meter: Meter) -> None:
        self.meter = meter
        self.rows: dict[int, set[int]] = {}
        self.held: dict[int, set[int]] = {}
        self._numbered = 0
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        """Add an element that lies in the sets of `row`. It gets the next unused number."""
        self.meter.hold(1 + len(row))
        self.rows[self._numbered] = set(row)
        for holder in row:
            self.held.setdefault(holder, set()).add(self._numbered)
        self._numbered += 1

    def drop(self, element: int) -> None:
        """Remove an element, so that it need not be covered."""
        self.meter.hold(-1 - len(self.rows[element]))
        for holder in self.rows.pop(element):
            self.held[holder].remove(element)

    def forbid(self, unwanted: int) -> None:
        """Remove the set `unwanted` from all its elements' rows."""
        self.meter.hold(-len(self.held[unwanted]))
        for element in self.held.pop(unwanted):
            self.rows[element].remove(unwanted)

    def take(self, chosen: int) -> None:
        """Take the set `chosen` into the cover, which removes all its elements."""
        for element in list(self.held[chosen]):
            self.drop(element)

    def others(self, holder: int, rival: int) -> list[set[int]]:
        """For each element in the set `holder` but not in `rival`, list its other sets."""
        self.meter.visit(entries_of(self.rows[e] for e in self.held[holder]))
        return [self.rows[e] - {holder} for e in sorted(self.held[holder] - self.held[rival])]


def _undercut(instance: _Reducible, step: rules.Undercut, costs: Costs) -> None:
    """Check that other sets can replace each of the step's sets at no more cost, and remove them.

    In any cover, each of these sets can give way to the cheapest remaining set of each of its
    elements.
    """
    held = {unwanted: instance.held[unwanted] for unwanted in step.sets}
    for unwanted in held:
        instance.forbid(unwanted)
    instance.meter.visit(entries_of(instance.rows.values()))
    cheapest = {e: min(cost_of(costs, s) for s in row) for e, row in instance.rows.items()}
    for unwanted, elements in held.items():
        no_dearer = sum(cheapest[element] for element in elements) <= cost_of(costs, unwanted)
        require(no_dearer, f"set {unwanted} is not undercut")


def _fold(instance: _Reducible, step: rules.Fold) -> None:
    """Check that some minimum cover has exactly one of the step's two sets, and eliminate both.

    An element lies in these two sets alone, so every cover has one of them.

    In a cover with both, let the set's own elements be those that no other chosen set holds. If one
    third set holds them all, it can replace the set. So some minimum cover has exactly one of the
    two, and then its other sets hold all the elements of the one that it lacks. They therefore meet
    the union of any row of the set with any row of the partner: these are the new elements.
    """
    pair = {step.set, step.partner}
    rows = [instance.rows[element] for element in instance.held[step.set]]
    require(pair in rows, f"no element lies in the sets {sorted(pair)} alone")
    own, theirs = instance.others(step.set, step.partner), instance.others(step.partner, step.set)
    require(all(own), f"set {step.set} is forced, and cannot be replaced")

    def always_met(sets: set[int]) -> bool:
        """Whether every cover has one of these sets, because some element lies in no others."""
        instance.meter.visit(len(sets) * (1 + sum(len(instance.held[s]) for s in sets)))
        return any(instance.rows[e] <= sets for member in sets for e in instance.held[member])

    # A third set holds all that it could own, or else it can never own two elements at once.
    replaceable = (own and set.intersection(*own)) or all(
        always_met(first | second) for first, second in combinations(own, 2)
    )
    require(bool(replaceable), f"set {step.set} cannot always be replaced")
    instance.take(step.set)
    instance.take(step.partner)
    for first in own:
        for second in theirs:
            instance.add(first | second)


def _exchange(instance: _Reducible, step: rules.Exchange, check_part: CheckPart) -> None:
    """Check that some minimum cover has the step's set, and take it.

    `step.side` is a subinstance with a proof of how many of its sets a cover without `step.set`
    needs. That set and `step.replacement` together are no more than so many, and hold all that the
    subinstance's sets hold. So they can stand in for them.
    """
    with instance.meter.scope():
        instance.meter.hold(entries_of(instance.rows[e] for e in step.side.elements))
        side = [instance.rows[element] - {step.set} for element in step.side.elements]
        sets, needed = check_part(side, step.side.proof, None)
    require(len(step.replacement) < needed, f"the replacement for set {step.set} is too large")
    taken = {step.set, *step.replacement}
    rows = [instance.rows[e] for e in set[int]().union(*map(instance.held.__getitem__, sets))]
    instance.meter.visit(entries_of(rows))
    holds_all = all(taken & row for row in rows)
    require(holds_all, f"the replacement for set {step.set} leaves an element uncovered")
    instance.take(step.set)
