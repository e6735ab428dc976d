"""Raise a lower bound one step at a time, so that it is valid whenever the search is stopped."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from uscp.exact.lagrange import lagrangian_bound
from uscp.exact.refute import Case, Question, Transcript, fits
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.jit import Array
from uscp.model.reduction import whole
from uscp.model.run import Budget

Ask = Callable[[Instance, int, Array | None, Transcript, int], Question]

_ROOT_SHARE = 0.3


def plain(
    instance: Instance, k: int, weights: Array | None, transcript: Transcript, threads: int
) -> Question:
    return Case(whole(instance), k, weights, transcript).answer(threads)


class Ladder:
    """An instance's best bound, its best bound with a proof, and a cover if the search met one."""

    def __init__(self, instance: Instance, budget: Budget, ask: Ask = plain) -> None:
        self.instance, self._threads, self._ask = instance, budget.threads, ask
        root = replace(budget, seconds=budget.clock.elapsed() + _ROOT_SHARE * budget.remaining())
        self.bound, self.proof, weights = lagrangian_bound(instance, root, patience=20)
        self.cover: Cover | None = None
        self.ceiling = budget.upper_bound or min(instance.n_sets, instance.n_elements)
        """The size of some cover, so the bound can rise no further."""
        # Where every element has two or three sets, counting prunes as well as weights, far sooner.
        degrees = np.diff(instance.element_start)
        self._weights = None if degrees.min() == degrees.max() <= 3 else weights
        self._rungs = self._climb()
        self.at_least = 0
        """Bounds below this are of no use to the caller, and are skipped."""

    def advance(self) -> bool:
        """Do a slice of work, and say whether more is left."""
        return next(self._rungs, False) is None

    def _climb(self) -> Iterator[None]:
        while (k := max(self.bound, self.at_least - 1)) < self.ceiling and fits(self.instance):
            transcript = Transcript()
            cover = yield from self._ask(self.instance, k, self._weights, transcript, self._threads)
            if cover is None:
                self.bound = k + 1
                self.proof = transcript.proof(k + 1) or self.proof
            else:
                self.cover, self.ceiling = cover, len(cover)
            yield
