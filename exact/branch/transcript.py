"""The steps of a search tree, kept as a proof for as long as they are few enough to check."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from uscp.compiled.algorithms.prices import CAPACITY
from uscp.compiled.jit import Array
from uscp.exact.branch import tree
from uscp.presolve.parts import Part
from uscp.proof import rules

MOST_LOGGED = 1_000_000  # numbers in a proof: a few megabytes of JSON
MOST_CHECKING = 60_000_000  # visits of an element: a few seconds of the checker


@dataclass
class Transcript:
    steps: list[rules.TreeStep] | None = field(default_factory=list)
    """None once they are too many."""
    numbers: int = 0
    checking: int = 0

    def room(self) -> int:
        return 0 if self.steps is None else MOST_LOGGED - self.numbers

    def can_take(self, numbers: int, checking: int) -> bool:
        within = numbers <= self.room() and self.checking + checking <= MOST_CHECKING
        return self.steps is not None and within

    def add(self, steps: list[rules.TreeStep], numbers: int, checking: int) -> None:
        if self.steps is not None and self.can_take(numbers, checking):
            self.steps += steps
            self.numbers, self.checking = self.numbers + numbers, self.checking + checking
        else:
            self.steps = None

    def proof(self, bound: int, capacity: int = CAPACITY) -> rules.Tree | None:
        return None if self.steps is None else rules.Tree(bound, self.steps, capacity)


def logged_steps(log: Array, part: Part) -> Iterator[rules.TreeStep]:
    """A kernel's log about a part, in the numbers of the instance that the part came from."""
    numbers, at = log.tolist(), 0
    sets, elements = part.sets.tolist(), part.elements.tolist()
    while at < len(numbers):
        kind, given = numbers[at], numbers[at + 2 : at + 2 + numbers[at + 1]]
        at += 2 + len(given)
        match kind:
            case tree.BRANCH:
                yield rules.Branch(sets[given[0]])
            case tree.ONLY:
                yield rules.Only(elements[given[0]])
            case tree.COUNT:
                yield rules.Count()
            case tree.DISJOINT:
                yield rules.Disjoint([elements[element] for element in given])
            case tree.WEIGHTS:
                yield rules.Weights(given)
            case tree.EXHAUST:
                yield rules.Exhaust()
            case tree.CLIQUES:  # the first member of each is logged as its complement, ~member
                cliques: list[list[int]] = []
                for member in given:
                    cliques += [[]] * (member < 0)
                    cliques[-1].append(sets[max(member, ~member)])
                yield rules.Cliques([clique for clique in cliques if len(clique) > 1])
