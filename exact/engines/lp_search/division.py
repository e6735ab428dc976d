"""The cases into which a proof is divided, and which of them are closed."""

import random
from dataclasses import dataclass, field
from itertools import pairwise

from uscp.proof.check_cases import Decisions, cases_of
from uscp.proof.rules import LEAF


@dataclass
class Division:
    """The cases (subproblems) into which a proof is divided, and the work done on them so far.

    The cases are the leaves of a binary tree, in which each split takes a set or forbids it. A new
    division has a single open case: the whole problem.
    """

    closed: dict[Decisions, bool] = field(default_factory=lambda: {(): False})
    """For each case, named by its branching decisions, whether it has been ruled out."""
    rounds: int = 0
    """The rounds of the search kernel that the closed cases took in all."""
    seconds: float = 0.0
    """The CPU seconds spent on all the cases that were searched, summed over the cores."""

    def in_order(self) -> list[Decisions]:
        """Return the cases in the tree's preorder: at each split, those that take the set first."""
        return sorted(self.closed, key=lambda decisions: [one < 0 for one in decisions])

    def splits(self) -> list[int]:
        """Return the tree in preorder, as certificates have it: each split's set, or `LEAF`."""
        cases = self.in_order()
        splits = [*cases[0], LEAF]
        for before, case in pairwise(cases):
            parting = next(place for place, one in enumerate(case) if one != before[place])
            splits += [*case[parting + 1 :], LEAF]
        return splits

    def open_cases(self) -> list[Decisions]:
        """Return the cases that are not closed, shuffled with a fixed seed.

        Those that are closed first are then a fair sample, from which to estimate the time left.
        """
        cases = [case for case in self.in_order() if not self.closed[case]]
        random.Random(0).shuffle(cases)
        return cases

    def is_complete(self, sets: int) -> bool:
        """Return whether each case that the checker derives from the splits has been closed.

        `sets` is the number of sets in the instance.
        """
        return all(self.closed.get(case) for case in cases_of(self.splits(), sets))
