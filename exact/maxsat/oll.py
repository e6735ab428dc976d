"""The OLL algorithm (Andres and others; Morgado, Dodaro and Marques-Silva), for unit costs.

The variable s + 1 is true if the set s is chosen. A cover's size is the bound so far plus the
number of *cost literals* that it makes true. A *core* is cost literals of which one must be true.
It raises the bound by 1, and gives way to one new cost literal: "at least two of them are true".
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from uscp.model.cover import Cover

# Of python-sat's solvers, CaDiCaL was the steadiest on road networks; Glucose stalled on some.
_SOLVER = "cadical195"
_CONFLICTS_A_CALL = 5_000  # a fraction of a second, so that the caller sees its interval move
_CONFLICTS_TO_SHRINK = 100


class Oll:
    def __init__(self, rows: list[list[int]], n_sets: int) -> None:
        from pysat.solvers import Solver

        self._sat = Solver(name=_SOLVER, bootstrap_with=([s + 1 for s in row] for row in rows))
        self._n_sets = self._last_variable = n_sets
        self.bound = 0
        self._sets_under = dict.fromkeys(range(1, n_sets + 1), 1)
        """The cost literals, each with the number of sets that it speaks of."""
        self._successor: dict[int, Callable[[], None]] = {}
        """For "at least k are true": how to add "at least k + 1"."""
        self._delayed: list[Callable[[], None]] = []
        """New cost literals wait until the others have no core left, which keeps cores small."""
        self._hardened = False

    def close(self) -> None:
        self._sat.delete()

    def prefer(self, cover: Cover) -> None:
        """Let the SAT solver try this cover's choices first."""
        phases = -np.arange(1, self._n_sets + 1)
        phases[cover] *= -1
        self._sat.set_phases(phases.tolist())

    def add_clique(self, sets: list[int]) -> None:
        """Every cover has all but one of these sets, and pays once more if it has them all."""
        self.bound += len(sets) - 1
        self._last_variable += 1
        self._sat.add_clause([self._last_variable, *(-s - 1 for s in sets)])
        self._sets_under[self._last_variable] = sum(self._sets_under.pop(s + 1) for s in sets)

    def add_core(self, core: list[int]) -> None:
        self.bound += 1
        size = sum(self._sets_under.pop(literal) for literal in core)
        self._delayed += [self._successor.pop(c) for c in core if c in self._successor]
        if len(core) == 1:
            self._sat.add_clause(core)
        else:
            self._delayed.append(partial(self._count, core, size))

    def add_delayed(self) -> bool:
        delayed, self._delayed = self._delayed, []
        for add in delayed:
            add()
        return bool(delayed)

    def harden(self) -> None:
        """Ask only whether a cover meets the bound. That needs no assumptions and no core."""
        if not self._hardened:
            self.add_delayed()
            self._sat.append_formula([-literal] for literal in self._sets_under)
            self._sets_under, self._hardened = {}, True

    def step(self) -> Cover | None:
        """One call of the SAT solver. It raises the bound, or finds a cover, or does neither."""
        answer = self._solve(list(self._sets_under), _CONFLICTS_A_CALL)
        if answer:
            model = np.array(self._sat.get_model()[: self._n_sets])
            self.add_delayed()
            return np.flatnonzero(model > 0).astype(np.int32)
        if answer is False and self._hardened:
            self.bound += 1
        elif answer is False:
            self.add_core(self._shrunk(self._core()))
        return None

    def _solve(self, forbidden: list[int], conflicts: int) -> bool | None:
        self._sat.conf_budget(conflicts)
        return self._sat.solve_limited(assumptions=[-literal for literal in forbidden])

    def _core(self) -> list[int]:
        return [-literal for literal in self._sat.get_core()]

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

    def _count(self, core: list[int], size: int) -> None:
        from pysat.card import ITotalizer

        totalizer = ITotalizer(lits=core, ubound=1, top_id=self._last_variable)
        self._add_output(totalizer, totalizer.cnf.clauses, 1, size)

    def _count_further(self, totalizer: Any, more_than: int, size: int) -> None:
        known = len(totalizer.cnf.clauses)
        totalizer.increase(ubound=more_than, top_id=self._last_variable)
        self._add_output(totalizer, totalizer.cnf.clauses[known:], more_than, size)

    def _add_output(self, totalizer: Any, clauses: Any, more_than: int, size: int) -> None:
        self._last_variable = max(self._last_variable, totalizer.top_id)
        self._sat.append_formula(clauses)
        literal = totalizer.rhs[more_than]
        self._sets_under[literal] = size
        if more_than + 1 < len(totalizer.lits):
            self._successor[literal] = partial(self._count_further, totalizer, more_than + 1, size)
