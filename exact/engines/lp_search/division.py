"""The cases into which a proof is divided, and which of them are closed."""

import random
from dataclasses import dataclass, field
from itertools import pairwise

from uscp.proof.check_cases import Decisions, cases_of
from uscp.proof.rules import LEAF


@dataclass
class Division:
    closed: dict[Decisions, bool] = field(default_factory=lambda: {(): False})
    rounds: int = 0
    """Those that the closed cases took."""
    seconds: float = 0.0
    """Of one core, for all the cases that were searched."""

    def in_order(self) -> list[Decisions]:
        """In the tree's preorder: at each split, the cases that take the set come first."""
        return sorted(self.closed, key=lambda decisions: [one < 0 for one in decisions])

    def splits(self) -> list[int]:
        cases = self.in_order()
        splits = [*cases[0], LEAF]
        for before, case in pairwise(cases):
            parting = next(place for place, one in enumerate(case) if one != before[place])
            splits += [*case[parting + 1 :], LEAF]
        return splits

    def open_cases(self) -> list[Decisions]:
        """In a random order, so that those which are closed first are a fair sample."""
        cases = [case for case in self.in_order() if not self.closed[case]]
        random.Random(0).shuffle(cases)
        return cases

    def is_complete(self, sets: int) -> bool:
        """Whether each case that the checker derives from the splits has been closed."""
        return all(self.closed.get(case) for case in cases_of(self.splits(), sets))
