"""The subproblems (cases) into which a proof is divided, and which of them are ruled out."""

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
    """For each subproblem, named by its branching decisions, whether it has been ruled out."""
    rounds: int = 0
    """The search rounds, of up to 32 nodes each, that the ruled-out subproblems took in all."""
    seconds: float = 0.0
    """The CPU seconds spent on all the subproblems that were searched, summed over the cores."""

    def in_order(self) -> list[Decisions]:
        """Return the subproblems in preorder: at each split, those that take the set come first."""
        return sorted(self.closed, key=lambda decisions: [one < 0 for one in decisions])

    def splits(self) -> list[int]:
        """Return the tree of subproblems in preorder, as certificates have it.

        An entry is the set on which a node is split, or `LEAF`.
        """
        cases = self.in_order()
        splits = [*cases[0], LEAF]
        for before, case in pairwise(cases):
            parting = next(place for place, one in enumerate(case) if one != before[place])
            splits += [*case[parting + 1 :], LEAF]
        return splits

    def open_cases(self) -> list[Decisions]:
        """Return the subproblems that are not yet ruled out, shuffled with a fixed seed.

        Those that are done first are then a fair sample, from which to estimate the time left.
        """
        cases = [case for case in self.in_order() if not self.closed[case]]
        random.Random(0).shuffle(cases)
        return cases

    def is_complete(self, sets: int) -> bool:
        """Return whether every leaf of the tree of subproblems has been ruled out.

        The leaves are derived from the splits as the proof checker does it. `sets` is the number of
        sets in the instance.
        """
        return all(self.closed.get(case) for case in cases_of(self.splits(), sets))
