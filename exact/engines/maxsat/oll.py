"""The OLL algorithm (Andres and others; Morgado, Dodaro and Marques-Silva).

The variable s + 1 is true if the set s is chosen. A cover's cost is the bound so far plus the
weights of the *cost literals* that it makes true. A *core* is cost literals of which one must be
true. Its least weight moves from each of them to the bound, and to one new cost literal: "at least
two of them are true". The heavier literals are forbidden first, which is called stratification.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uscp.exact.engines.maxsat.proof_log import Certifier, Trace
from uscp.model.cover import Cover
from uscp.proof.arguments import count_sets
from uscp.proof.check_cores import CLIQUE, CORE, COUNT, HARDEN, Ledger
from uscp.proof.limits import Meter

# Of python-sat's solvers, CaDiCaL was the steadiest on road networks; Glucose stalled on some.
_SOLVER, _TRACING_SOLVER = "cadical195", "cadical300"
# CaDiCaL 3 is quicker here if it keeps the assumptions that two calls share (`ilb`), and
# neither simplifies its clauses nor tries lucky assignments, which it would do in every call.
_TRACING_OPTIONS = {"ilb": 2, "inprocessing": 0, "preprocesslight": 0, "lucky": 0}
_CONFLICTS_A_CALL = 5_000  # a fraction of a second, so that the caller sees its interval move
_CONFLICTS_TO_SHRINK = 100


class _CounterOutput(NamedTuple):
    """A totalizer's next output, which is yet to be encoded and given a weight in the objective.

    A totalizer (a counter) counts the true literals of one unsatisfiable core. Its k-th output says
    "at least k of them are true".
    """

    counter: int
    """The number of the totalizer, which counts the true literals of one unsatisfiable core."""
    further: int
    """The number of outputs, "at least k are true", that the totalizer has after this one."""
    sets_under: int
    """The number of sets on which the totalizer's input literals depend, with repeats."""


class Oll:
    """The state of the core-guided MaxSAT algorithm OLL on one instance, with its SAT solver.

    `rows` lists each element's sets. Each `step` may raise `bound` or find a cover. The weights and
    the encodings are kept in the checker's own `Ledger`, so the search and its proof cannot differ
    on them. With `with_proof`, the `certifier` collects the steps of that proof.
    """

    def __init__(self, rows: list[list[int]], costs: list[int], with_proof: bool) -> None:
        from pysat.solvers import Solver

        self._sat = Solver(name=_TRACING_SOLVER if with_proof else _SOLVER)
        if with_proof:
            self._sat.configure(_TRACING_OPTIONS)
        self._trace = Trace(self._sat) if with_proof else None
        self.certifier = Certifier(rows, costs, self._trace) if self._trace else None
        self._ledger = Ledger(rows, costs, Meter.unlimited())
        self._given = 0
        """How many of the clauses built so far have been given to the SAT solver."""
        self._give_clauses()
        self._rows, self._n_sets = rows, count_sets(rows)
        self._sets_under = dict.fromkeys(self._ledger.weights, 1)
        """For each literal of the objective, how many sets it depends on, with repeats."""
        self._stratum = (max(costs) + 1) // 2
        """The least weight at which objective literals are assumed false. It falls with time."""
        self._successor: dict[int, _CounterOutput] = {}
        """For each totalizer output "at least k are true" in the objective, "at least k + 1"."""
        self._delayed: list[_CounterOutput] = []
        """The totalizer outputs that join the objective once it has no core left.

        Making them wait keeps the unsatisfiable cores small.
        """
        self._hardened = self._refuted = False

    @property
    def bound(self) -> int:
        """The lower bound: the unsatisfiable cores' weight, plus 1 once that cost is refuted."""
        return self._ledger.total + 1 if self._refuted else self._ledger.total

    def close(self) -> None:
        """Free the SAT solver, and the file to which it writes its proof."""
        self._sat.delete()
        if self._trace:
            self._trace.close()

    def prefer(self, cover: Cover) -> None:
        """Let the SAT solver try this cover's choices first."""
        phases = -np.arange(1, self._n_sets + 1)
        phases[cover[cover < self._n_sets]] *= -1
        self._sat.set_phases(phases.tolist())

    def add_clique(self, sets: list[int]) -> None:
        """Raise the bound by a clique: sets of which any two are alone in holding some element.

        Every cover has all but one of these sets, and pays once more if it has them all. Nothing is
        done if the bound already counts the whole cost of one of the sets.
        """
        if all(s + 1 in self._ledger.weights for s in sets):
            self._sets_under[self._ledger.pay_for_clique(sets)] = len(sets)
            self._note(CLIQUE, sets)

    def add_element(self, element: int) -> None:
        """Raise the bound by the fact that every cover has one of this element's sets.

        Nothing is done if the bound already counts the whole cost of one of them.
        """
        if all(s + 1 in self._ledger.weights for s in self._rows[element]):
            self._add_core([s + 1 for s in self._rows[element]])
            self._note(CORE, [2 * element])

    def add_delayed(self) -> bool:
        """Add the waiting totalizer outputs to the objective. Return whether there were any."""
        delayed, self._delayed = self._delayed, []
        for output in delayed:
            literal = self._ledger.count_further(output.counter)
            self._note(COUNT, [output.counter])
            self._sets_under[literal] = output.sets_under
            if output.further:
                self._successor[literal] = output._replace(further=output.further - 1)
        self._give_clauses()
        return bool(delayed)

    def harden(self) -> None:
        """Force the objective's literals false, to ask only if a cover costs just `bound`.

        That cannot be undone, and needs no assumptions and no unsatisfiable core. Call this when
        the lower bound is one below the incumbent.
        """
        if not self._hardened:
            self.add_delayed()
            self._ledger.harden()
            self._note(HARDEN)
            self._give_clauses()
            self._hardened = True

    def step(self) -> Cover | None:
        """Run the SAT solver for a limited number of conflicts, and return any cover it finds.

        If it finds an unsatisfiable core instead, that raises `bound`. At its limit, there is
        neither.
        """
        weights = self._ledger.weights
        cover = core = None
        forbidden = [literal for literal, weight in weights.items() if weight >= self._stratum]
        answer = self._solve(forbidden, _CONFLICTS_A_CALL)
        if answer:
            model = np.array(self._sat.get_model()[: self._n_sets])
            cover = np.flatnonzero(model > 0).astype(np.int32)
            if not self.add_delayed():
                lighter = [weight for weight in weights.values() if weight < self._stratum]
                self._stratum = (max(lighter, default=1) + 1) // 2
        elif answer is False and self._hardened:
            self._refuted = True
            core = self._core()
        elif answer is False:
            core = self._shrunk(self._core())
            self._add_core(core)
        if self.certifier:
            self.certifier.follow(core)
        return cover

    def _add_core(self, core: list[int]) -> None:
        """Move an unsatisfiable core's least weight from each of its literals to the lower bound.

        This queues new totalizer outputs for the objective: "at least two of the core are true",
        and "at least k + 1" for each output "at least k" in the core that has no weight left.
        """
        counter = self._ledger.pay_for_core(core)
        for literal in core:
            if literal in self._successor and literal not in self._ledger.weights:
                self._delayed.append(self._successor.pop(literal))
        if len(core) > 1:
            sets_under = sum(self._sets_under[literal] for literal in core)
            self._delayed.append(_CounterOutput(counter, len(core) - 2, sets_under))

    def _note(self, kind: int, numbers: Sequence[int] = ()) -> None:
        """Queue a proof step, given its kind and arguments, if a proof is being made."""
        if self.certifier:
            self.certifier.note(kind, numbers)

    def _give_clauses(self) -> None:
        """Give the SAT solver the clauses that have been built since the last call."""
        self._sat.append_formula(map(sorted, self._ledger.built[self._given :]))
        self._given = len(self._ledger.built)

    def _solve(self, forbidden: list[int], conflicts: int) -> bool | None:
        """Return whether the clauses can be satisfied with all the `forbidden` literals false.

        Return None if the SAT solver cannot tell within this number of `conflicts`.
        """
        self._sat.conf_budget(conflicts)
        return self._sat.solve_limited(assumptions=[-literal for literal in forbidden])

    def _core(self) -> list[int]:
        """Return the SAT solver's last core: objective literals of which one must be true."""
        return [-literal for literal in self._sat.get_core() or ()]

    def _shrunk(self, core: list[int]) -> list[int]:
        """Shrink an unsatisfiable core by trying to drop each literal, and return the result.

        The literals that depend on the most sets are tried first.
        """
        untried, kept = sorted(core, key=self._sets_under.__getitem__), list[int]()
        while untried and len(untried) + len(kept) > 1:
            literal = untried.pop()
            if self._solve(kept + untried, _CONFLICTS_TO_SHRINK) is False:
                needed = set(self._core())
                untried, kept = ([c for c in group if c in needed] for group in (untried, kept))
            else:
                kept.append(literal)
        return kept + untried
