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
_CONFLICTS_A_CALL = 5_000  # a fraction of a second, so that the caller sees its interval move
_CONFLICTS_TO_SHRINK = 100


class _Output(NamedTuple):
    """A counter's next output."""

    counter: int
    further: int
    """How many outputs it has after this one."""
    sets_under: int


class Oll:
    """The weights and the encodings are a `Ledger`, so they are just those of the checker."""

    def __init__(self, rows: list[list[int]], costs: list[int], with_proof: bool) -> None:
        from pysat.solvers import Solver

        self._sat = Solver(name=_TRACING_SOLVER if with_proof else _SOLVER)
        self._trace = Trace(self._sat) if with_proof else None
        self.certifier = self._trace and Certifier(rows, costs, self._trace)
        self._ledger, self._given = Ledger(rows, costs, Meter.unlimited()), 0
        self._give_clauses()
        self._rows, self._n_sets = rows, count_sets(rows)
        self._sets_under = dict.fromkeys(self._ledger.weights, 1)
        """How many sets a cost literal speaks of."""
        self._stratum = (max(costs) + 1) // 2
        """The least weight that is forbidden so far."""
        self._successor: dict[int, _Output] = {}
        """For "at least k are true": the output "at least k + 1"."""
        self._delayed: list[_Output] = []
        """New cost literals wait until the others have no core left, which keeps cores small."""
        self._hardened = self._refuted = False

    @property
    def bound(self) -> int:
        return self._ledger.total + self._refuted

    def close(self) -> None:
        self._sat.delete()
        if self._trace:
            self._trace.close()

    def prefer(self, cover: Cover) -> None:
        """Let the SAT solver try this cover's choices first."""
        phases = -np.arange(1, self._n_sets + 1)
        phases[cover[cover < self._n_sets]] *= -1
        self._sat.set_phases(phases.tolist())

    def add_clique(self, sets: list[int]) -> None:
        """Every cover has all but one of these sets, and pays once more if it has them all."""
        if all(s + 1 in self._ledger.weights for s in sets):
            self._sets_under[self._ledger.pay_for_clique(sets)] = len(sets)
            self._note(CLIQUE, sets)

    def add_element(self, element: int) -> None:
        """Its sets are a core."""
        if all(s + 1 in self._ledger.weights for s in self._rows[element]):
            self._add_core([s + 1 for s in self._rows[element]])
            self._note(CORE, [2 * element])

    def add_delayed(self) -> bool:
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
        """Ask only whether a cover meets the bound. That needs no assumptions and no core."""
        if not self._hardened:
            self.add_delayed()
            self._ledger.harden()
            self._note(HARDEN)
            self._give_clauses()
            self._hardened = True

    def step(self) -> Cover | None:
        """One call of the SAT solver. It raises the bound, or finds a cover, or does neither."""
        weights, cover, core = self._ledger.weights, None, None
        forbidden = [literal for literal, weight in weights.items() if weight >= self._stratum]
        answer = self._solve(forbidden, _CONFLICTS_A_CALL)
        if answer:
            model = np.array(self._sat.get_model()[: self._n_sets])
            cover = np.flatnonzero(model > 0).astype(np.int32)
            if not self.add_delayed():
                lighter = [weight for weight in weights.values() if weight < self._stratum]
                self._stratum = (max(lighter, default=1) + 1) // 2
        elif answer is False and self._hardened:
            self._refuted, core = True, self._core()
        elif answer is False:
            self._add_core(core := self._shrunk(self._core()))
        if self.certifier:
            self.certifier.follow(core)
        return cover

    def _add_core(self, core: list[int]) -> None:
        """A literal that has no weight left gives way to its next."""
        counter = self._ledger.pay_for_core(core)
        for literal in core:
            if literal in self._successor and literal not in self._ledger.weights:
                self._delayed.append(self._successor.pop(literal))
        if len(core) > 1:
            size = sum(self._sets_under[literal] for literal in core)
            self._delayed.append(_Output(counter, len(core) - 2, size))

    def _note(self, kind: int, numbers: Sequence[int] = ()) -> None:
        if self.certifier:
            self.certifier.note(kind, numbers)

    def _give_clauses(self) -> None:
        self._sat.append_formula(map(sorted, self._ledger.built[self._given :]))
        self._given = len(self._ledger.built)

    def _solve(self, forbidden: list[int], conflicts: int) -> bool | None:
        self._sat.conf_budget(conflicts)
        return self._sat.solve_limited(assumptions=[-literal for literal in forbidden])

    def _core(self) -> list[int]:
        return [-literal for literal in self._sat.get_core() or ()]

    def _shrunk(self, core: list[int]) -> list[int]:
        """Try to do without each literal, those that speak of most sets first."""
        untried, kept = sorted(core, key=self._sets_under.__getitem__), list[int]()
        while untried and len(untried) + len(kept) > 1:
            literal = untried.pop()
            if self._solve(kept + untried, _CONFLICTS_TO_SHRINK) is False:
                needed = set(self._core())
                untried, kept = ([c for c in group if c in needed] for group in (untried, kept))
            else:
                kept.append(literal)
        return kept + untried
