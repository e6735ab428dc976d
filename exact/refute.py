"""Is there a cover of at most k sets? A search that can be paused, on every core.

Searches are generators that yield after each slice of work, so that their caller keeps the time
and can let several take turns.
"""

import itertools
import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uscp.exact import branch_kernel as kernel
from uscp.exact.branch_kernel import Tree, bits_of, new_tree, search
from uscp.exact.subgradient import CAPACITY
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.jit import Array
from uscp.model.reduction import Part
from uscp.model.run import Proof

Question = Generator[None, None, Cover | None]
"""Ends with a cover, or with None if there is none."""

MOST_LOGGED = 1_000_000
"""Numbers in a tree's proof."""
_MOST_CHECKING = 60_000_000  # visits of an element: a few seconds of the checker
_WORK = 2_000_000  # about a millisecond
_SLICE_SECONDS = 0.03
_MOST_BITS = 2**29


@dataclass
class Transcript:
    """The steps of a tree so far, or None once they are too many to keep or to check."""

    steps: list[list[Any]] | None = field(default_factory=list)
    numbers: int = 0
    checking: int = 0

    def add(self, steps: list[list[Any]], numbers: int, checking: int) -> None:
        self.numbers, self.checking = self.numbers + numbers, self.checking + checking
        if self.steps is not None:
            self.steps += steps
        if self.numbers > MOST_LOGGED or self.checking > _MOST_CHECKING:
            self.steps = None

    def proof(self, bound: int) -> Proof | None:
        if self.steps is None:
            return None
        return {"rule": "tree", "bound": bound, "capacity": CAPACITY, "steps": self.steps}


def fits(instance: Instance) -> bool:
    """Whether its bit matrices and its stack take little memory."""
    return (
        max(instance.n_sets, 16 * min(instance.n_sets, instance.n_elements)) * instance.n_elements
        <= _MOST_BITS
    )


class Case:
    """The question on a part of an instance. Its steps and its cover use the instance's numbers."""

    def __init__(self, part: Part, k: int, weights: Array | None, transcript: Transcript) -> None:
        self.part, self.k, self.transcript = part, k, transcript
        self._setting = (
            part.instance,
            bits_of(part.instance),
            k,
            None if weights is None else weights[part.elements],
        )
        room = 0 if transcript.steps is None else MOST_LOGGED - transcript.numbers
        self._alone = new_tree(*self._setting, np.empty(room, np.int32))
        self._status = kernel.RUNNING

    def is_quick(self, slices: float = 1) -> bool:
        """Search briefly, and say whether that settled it."""
        if self._status == kernel.RUNNING:
            self._status = search(self._alone, int(slices * _WORK))
        return self._status != kernel.RUNNING

    def answer(self, threads: int) -> Question:
        # One thread keeps the proof. When that grows too long, all of them start again without.
        tree = self._alone
        while not self.is_quick() and (
            threads == 1 or tree.now.logged <= len(tree.log) or tree.now.work < 5 * _WORK
        ):
            yield
        if self._status == kernel.RUNNING:
            self.transcript.steps = None
            found = yield from self._together(threads)
            return None if found is None else self._cover(found)
        if self._status == kernel.COVERED:
            return self._cover(tree)
        kept = self.transcript.steps is not None and tree.now.logged <= len(tree.log)
        self.transcript.add(self._steps() if kept else [], tree.now.logged, tree.now.work // 10)
        return None

    def _together(self, threads: int) -> Generator[None, None, Tree | None]:
        """Each thread walks the top of the tree, and below it the cases whose tickets it draws."""
        trees = [
            new_tree(*self._setting, np.empty(0, np.int32), shared=True) for _ in range(threads)
        ]
        tickets = itertools.count()

        def advance(tree: Tree, until: float) -> int:
            while (status := search(tree, _WORK)) in (kernel.RUNNING, kernel.NEEDS_TICKET):
                if status == kernel.NEEDS_TICKET:
                    tree.now.ticket = next(tickets)
                if time.perf_counter() > until:
                    return kernel.RUNNING
            return status

        with ThreadPoolExecutor(threads) as pool:
            while trees:
                statuses = list(
                    pool.map(advance, trees, [time.perf_counter() + _SLICE_SECONDS] * len(trees))
                )
                if kernel.COVERED in statuses:
                    return trees[statuses.index(kernel.COVERED)]
                trees = [
                    tree
                    for tree, status in zip(trees, statuses, strict=True)
                    if status == kernel.RUNNING
                ]
                yield
        return None

    def _cover(self, tree: Tree) -> Cover:
        return self.part.sets[tree.taken[: tree.size[tree.now.depth]]]

    def _steps(self) -> list[list[Any]]:
        log, at, steps = self._alone.log[: self._alone.now.logged].tolist(), 0, list[list[Any]]()
        sets, elements = self.part.sets.tolist(), self.part.elements.tolist()
        while at < len(log):
            kind, numbers = log[at], log[at + 2 : at + 2 + log[at + 1]]
            at += 2 + len(numbers)
            match kind:
                case kernel.BRANCH:
                    steps.append(["branch", sets[numbers[0]]])
                case kernel.ONLY:
                    steps.append(["only", elements[numbers[0]]])
                case kernel.COUNT:
                    steps.append(["count"])
                case kernel.DISJOINT:
                    steps.append(["disjoint", [elements[one] for one in numbers]])
                case kernel.WEIGHTS:
                    steps.append(["weights", numbers])
        return steps
