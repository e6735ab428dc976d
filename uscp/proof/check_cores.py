"""The check of a core-guided proof: clauses that every cover satisfies, and what they cost.

The variable s + 1 is true if the set s is chosen, and a negative literal is its negation. Each
further variable is defined here, as a function of earlier ones. No clause is taken on trust: it is
an element's row, a definition, or a lemma that follows from those.

Every step keeps this true: each cover that costs less than the `ceiling` satisfies every clause,
and costs at least the `total` plus the weights of the literals that it makes true. That still holds
if each totalizer's outputs that have not been built yet are given its weight. The certificate
format calls a totalizer a *counter*.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, cost_of, count_sets, require
from uscp.proof.chunks import Step, steps_in, unpacked
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

LEMMA, CORE, COUNT, CLIQUE, HARDEN = range(5)
"""The kinds of steps in a core-guided proof."""
_NUMBERS_A_STEP = 8  # a long step counts as several


class _Totalizer:
    """A totalizer: a tree of clauses whose k-th output is true if at least k of its literals are.

    Its `size` is the number of its literals. Its `outputs` are built only as they are needed, and a
    single literal is its own first output.
    """

    def __init__(self, literals: list[int]) -> None:
        self.size, half = len(literals), len(literals) // 2
        self.outputs = [] if half else literals
        self.halves = [_Totalizer(literals[:half]), _Totalizer(literals[half:])] if half else []


class Ledger:
    """The state of a core-guided (OLL) proof: its clauses, its objective and its bound so far.

    Attributes:
        weights: What each literal still costs if it is true. At first these are the sets' costs.
        total: The cost that has been proven so far, and taken out of the weights.
        ceiling: The cost from which on a cover need not satisfy the clauses. `harden` lowers it.
        built: The clauses that come from the instance and from definitions, without any lemma.
    """

    def __init__(self, rows: Sequence[Row], costs: Costs, meter: Meter) -> None:
        self._variables, self._meter = count_sets(rows), meter
        self.weights = {s + 1: cost for s in range(self._variables) if (cost := cost_of(costs, s))}
        self.total, self.ceiling = 0, math.inf
        self.built: list[frozenset[int]] = []
        for row in rows:
            self._build(s + 1 for s in row)
        self._pairs = {clause for clause in self.built if len(clause) == 2}
        self._counters: list[tuple[_Totalizer, int]] = []

    def pay_for_core(self, clause: Iterable[int]) -> int:
        """Add a core's least weight to the proven cost, and return the number of its new totalizer.

        The core is the `clause`, and a literal's weight is what it costs if true. One of the
        literals is true, so their least weight is paid. The totalizer stands for the rest: each
        further true literal costs as much again.
        """
        literals = sorted(clause)
        self._meter.hold(2 * len(literals))
        self.total += (weight := self._lighten(literals))
        self._counters.append((_Totalizer(literals), weight))
        return len(self._counters) - 1

    def count_further(self, number: int) -> int:
        """Build the next output of the totalizer with this `number`, and return its literal.

        If true, the output costs as much as was paid for the totalizer's core. Outputs start at the
        second, since the core has paid for the first.
        """
        counter, weight = self._counters[number]
        count = max(1, len(counter.outputs)) + 1
        require(count <= counter.size, "a counter has no further output")
        self.weights[literal := self._at_least(counter, count)] = weight
        return literal

    def pay_for_clique(self, sets: Sequence[int]) -> int:
        """Check that the sets are a clique, raise the proven cost, and return a new literal.

        Any two of these sets must be alone in holding some element, so a cover has all but one. The
        least cost that any of them has left is paid for all but one. A cover pays it once more if
        it has them all, and the new literal stands for that.
        """
        literals = [s + 1 for s in sets]
        self._meter.visit(len(literals) ** 2)
        is_clique = all(frozenset(pair) in self._pairs for pair in combinations(literals, 2))
        require(is_clique and len(literals) > 1, "some sets are no clique")
        self.total += (weight := self._lighten(literals)) * (len(literals) - 1)
        self.weights[has_all := self._new_variable()] = weight
        self._build([has_all, *(-literal for literal in literals)])
        return has_all

    def harden(self) -> None:
        """Add a unit clause against each literal that still has a cost.

        A cover that costs less than the proven `total` plus the least such cost makes all those
        literals false. So the `ceiling`, below which covers satisfy the clauses, is lowered to that
        sum.
        """
        self.ceiling = min(self.ceiling, self.total + min(self.weights.values(), default=math.inf))
        for literal in sorted(self.weights):
            self._build([-literal])
        self.weights.clear()

    def _lighten(self, literals: list[int]) -> int:
        """Subtract the least of the literals' remaining costs from each of them, and return it.

        It must be positive, or the proof is refused.
        """
        least = min((self.weights.get(literal, 0) for literal in literals), default=0)
        require(least > 0, "a core has a literal without weight")
        for literal in literals:
            self.weights[literal] -= least
            if not self.weights[literal]:
                del self.weights[literal]
        return least

    def _at_least(self, counter: _Totalizer, count: int) -> int:
        """Return the literal that is true if at least `count` of a totalizer's literals are.

        That output and the lower ones are built first, with their clauses, if they are missing.
        """
        while (next_count := len(counter.outputs) + 1) <= count:
            output, (left, right) = self._new_variable(), counter.halves
            for in_left in range(max(0, next_count - right.size), min(next_count, left.size) + 1):
                shares = (left, in_left), (right, next_count - in_left)
                self._build([output, *(-self._at_least(*share) for share in shares if share[1])])
            counter.outputs.append(output)
        return counter.outputs[count - 1]

    def _new_variable(self) -> int:
        self._variables += 1
        return self._variables

    def _build(self, literals: Iterable[int]) -> None:
        """Add a clause of the instance or of a definition, which needs no derivation."""
        self.built.append(frozenset(literals))
        self._meter.hold(1 + len(self.built[-1]))


class CoreChecker:
    """The checker of a core-guided proof, which is given the proof's steps one at a time.

    Steps name clauses by number. The clause 2i is the i-th that was built from the instance or a
    definition, and the clause 2i + 1 is the i-th lemma.
    """

    def __init__(self, rows: Sequence[Row], costs: Costs, meter: Meter) -> None:
        self._ledger, self._meter = Ledger(rows, costs, meter), meter
        self._lemmas: list[frozenset[int]] = []
        self._is_refuted = False

    @property
    def bound(self) -> float:
        """The lower bound on a cover's cost that the steps so far prove.

        It is the cost paid for cores and cliques, but at most the ceiling: the cost below which
        every cover is known to satisfy the clauses. Once the empty clause is derived, it is the
        ceiling itself.
        """
        return min(self._ledger.ceiling, math.inf if self._is_refuted else self._ledger.total)

    def apply(self, step: Step) -> None:
        """Check one step and apply it, or raise an error if it does not hold."""
        kind, numbers = step
        if kind == LEMMA and len(numbers) > numbers[0]:  # its length, its literals, and its hints
            literals = (-(n // 2) if n % 2 else n // 2 for n in numbers[1 : 1 + numbers[0]])
            self._derive(frozenset(literals), numbers[1 + numbers[0] :])
        elif kind == CORE and len(numbers) == 1:
            self._ledger.pay_for_core(self.clause(numbers[0]))
        elif kind == COUNT and len(numbers) == 1:
            self._ledger.count_further(numbers[0])
        elif kind == CLIQUE:
            self._ledger.pay_for_clique(numbers)
        elif kind == HARDEN and not numbers:
            self._ledger.harden()
        else:
            raise ProofError("a step about cores is malformed")

    def _derive(self, lemma: frozenset[int], hints: Sequence[int]) -> None:
        """Check a lemma by reverse unit propagation on the clauses numbered in `hints`. Keep it.

        Suppose that the lemma is false. Each hint has one literal left, which must be true, until
        one has none left. That is a contradiction.
        """
        false, lists = set(lemma), (self._ledger.built, self._lemmas)
        clauses = [lists[hint & 1][hint >> 1] for hint in hints]
        self._meter.visit(sum(map(len, clauses)))
        for clause in clauses:
            if not (left := clause - false):
                self._meter.hold(1 + len(lemma))
                self._lemmas.append(lemma)
                self._is_refuted |= not lemma
                return
            (literal,) = left  # with more than one, this raises an error and the proof is refused
            false.add(-literal)
        raise ProofError("a lemma does not follow from its hints")

    def clause(self, number: int) -> frozenset[int]:
        """Return the literals of the clause that the proof's steps call by this number.

        2i is the i-th clause from the instance or a definition, and 2i + 1 is the i-th derived
        lemma.
        """
        return (self._lemmas if number % 2 else self._ledger.built)[number // 2]


def check_cores(rows: Sequence[Row], proof: rules.Cores, costs: Costs, meter: Meter) -> float:
    """Check every step of a core-guided proof, and return the lower bound that they support."""
    with meter.scope():
        checker = CoreChecker(rows, costs, meter)
        for step in steps_in((unpacked(chunk, None, meter) for chunk in proof.chunks), meter):
            meter.take_steps(len(step[1]) // _NUMBERS_A_STEP)
            checker.apply(step)
        return checker.bound
