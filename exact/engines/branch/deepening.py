"""Iterative deepening: rule out covers of cost k for rising k, so that a bound is always valid.

With unit costs, k is a number of sets. With other costs it may have far to go, and rises in
strides. This module also chooses which of the three search kernels suits an instance.
"""

import math
import time
from collections.abc import Callable, Generator

import numpy as np

from uscp.exact.engines.branch.decision import Decision, Transcript
from uscp.exact.engines.branch.dense import dense_search
from uscp.exact.engines.branch.general import general_search
from uscp.exact.engines.branch.tree import TreeSearch
from uscp.exact.engines.branch.vertex_cover import vertex_cover_search
from uscp.exact.engines.lagrange import lagrangian_weights
from uscp.exact.interval import Interval, Steps
from uscp.kernels.jit import Array
from uscp.model.instance import Instance
from uscp.model.run import Budget

Decide = Callable[[Instance, int, Array | None, Transcript, int], Decision]
"""A function that starts to decide whether some cover costs at most k.

Its arguments are the instance, k, the Lagrangian weights or None for no Lagrangian bound, the
`Transcript` that records the proof, and the number of threads.
"""

# The root's weights need only be a good start, since each case improves them.
_ROOT_TIME_SHARE, _ROOT_PATIENCE = 0.3, 20
_MOST_BITS = 2**29  # 64 MiB for each bit matrix, and for the stack of weights
_LEAST_TIMED_SECONDS = 0.01  # a shorter search says little about how the next one will grow
_LEAST_PATIENCE_SECONDS = 5.0  # for a search that goes straight to the last k


def fits_bitsets(instance: Instance) -> bool:
    """Return whether the instance is small enough for the branch and bound on bitsets.

    Its bit matrices, and its stack of Lagrange multipliers, must each fit in about 64 MiB.
    """
    rows = max(instance.n_sets, 16 * min(instance.n_sets, instance.n_elements))
    return rows * instance.n_elements <= _MOST_BITS


def root_weights(interval: Interval, budget: Budget) -> Generator[None, None, Array | None]:
    """Report the Lagrangian bound of the whole instance, and return its weights on the elements.

    Return None in their place if the search is quicker without a Lagrangian bound.
    """
    weights = yield from lagrangian_weights(
        interval, budget.share(_ROOT_TIME_SHARE), _ROOT_PATIENCE
    )
    # Where every element has two or three sets, counting prunes as well as weights, far sooner.
    degrees = np.diff(interval.instance.element_start)
    if interval.instance.whole_costs is None and degrees.min() == degrees.max() <= 3:
        return None
    return weights


def deepen(
    interval: Interval,
    budget: Budget,
    decide: Decide,
    source: str,
    least_useful: Callable[[], int] = lambda: 0,
) -> Steps:
    """Raise `interval.lower` by ruling out covers of cost k for rising k, until a cover meets it.

    `decide` answers for each k, and the bounds are reported under the name `source`. Bounds below
    `least_useful()` are of no use to the caller, and are skipped. Only the Lagrangian bound is
    reported if the instance is too large for bitsets.
    """
    instance = interval.instance
    weights = yield from root_weights(interval, budget)
    seconds: dict[int, float] = {}  # how long the refutation of each k took
    may_jump = instance.whole_costs is None  # straight to the last k, if that looks quick
    stride = Stride(interval)
    provable = True  # until one tree takes too long to check, as the later ones will
    while (k := max(interval.lower, least_useful() - 1)) < interval.upper and fits_bitsets(
        instance
    ):
        k = stride.beyond(k)
        predicted = _predicted_seconds(seconds, interval.upper - 1)
        patience = math.inf  # seconds after which this k is given up
        if may_jump and k < interval.upper - 1 and predicted < min(budget.remaining() / 2, 60):
            k = interval.upper - 1
            patience = max(2 * predicted, _LEAST_PATIENCE_SECONDS)
        transcript = Transcript(budget, provable)
        spent = 0.0
        decision = decide(instance, k, weights, transcript, budget.threads)
        while interval.lower <= k < interval.upper:  # or else another engine has settled it
            began = time.perf_counter()
            uses_all_cores = None
            try:
                uses_all_cores = next(decision)
            except StopIteration as ended:
                cover, proof = ended.value
                if cover is None:
                    seconds[k] = spent + time.perf_counter() - began
                    interval.report(bound=k + 1, proof=proof, source=source)
                stride.adapt(seconds.get(k))
                interval.report(cover)
            spent += time.perf_counter() - began
            yield uses_all_cores
            if spent > patience:  # the prediction was wrong, so go on one bound at a time
                may_jump = False
                break
        decision.close()
        provable = transcript.is_on or (provable and spent > patience)


class Stride:
    """The step by which iterative deepening raises the cost limit k on an instance with costs.

    The step doubles after each refutation that takes less than three times as long as the last.
    """

    def __init__(self, interval: Interval) -> None:
        self._interval = interval
        self._seconds = 0.0  # of the last refutation
        self._length = max(1, min((interval.upper - interval.lower) // 8, interval.lower // 200))

    def beyond(self, k: int) -> int:
        """Return the cost limit to try next, given the least limit `k` that is not yet refuted.

        With unit costs that is `k` itself. Otherwise it is a stride on, but below the upper bound.
        """
        if self._interval.instance.whole_costs is None:
            return k
        return min(k + self._length, self._interval.upper) - 1

    def adapt(self, seconds: float | None) -> None:
        """Adjust the step between cost limits to the `seconds` that refuting the last limit took.

        None means that the search found a cover. Only the next lower cost is then worth a try.
        """
        if seconds is None:
            self._length = self._interval.upper
        elif seconds < max(_LEAST_TIMED_SECONDS, 3 * self._seconds):
            self._length *= 2
        self._seconds = seconds or 0.0


def _predicted_seconds(seconds: dict[int, float], k: int) -> float:
    """Predict the seconds needed to refute k, from the `seconds` that each earlier limit took.

    Times are taken to grow as they did between the last two refutations, and at least to double
    with each unit of k. The result is infinite if there is too little to go by.
    """
    if len(seconds) < 2:
        return math.inf
    before, last = sorted(seconds)[-2:]
    if seconds[before] < _LEAST_TIMED_SECONDS:
        return math.inf
    return seconds[last] * max(2.0, seconds[last] / seconds[before]) ** min(k - last, 50)


# Below this size any search ends at once, and using only one spares compiling the others.
_FEW_SETS = 40
# On random instances the dense search beat the general one up to about k = 40 × the density.
_MINIMUM_A_DENSITY = 40


def is_graph(instance: Instance) -> bool:
    """Return whether every element lies in exactly two sets, which makes covers vertex covers."""
    return bool((np.diff(instance.element_start) == 2).all())


def _may_specialise(instance: Instance) -> bool:
    """Return whether the searches made for dense instances and for graphs may be used here.

    Both count sets and know nothing of costs, and neither is worth compiling for a few sets.
    """
    return instance.n_sets > _FEW_SETS and instance.whole_costs is None


def is_dense(instance: Instance, k: int) -> bool:
    """Return whether the search made for dense instances should be the quicker one for k sets.

    It should if costs are unit, the sets are not few, and k is small for the matrix's density.
    """
    return _may_specialise(instance) and k <= _MINIMUM_A_DENSITY * instance.density


def suitable_search(instance: Instance, k: int, weights: Array | None) -> TreeSearch:
    """Set up the search for a cover of cost at most k, with the kernel that suits the instance.

    `weights` are the root's Lagrange multipliers, or None to use no Lagrangian bound.
    """
    if _may_specialise(instance) and is_graph(instance):
        return vertex_cover_search(instance, k, weights)
    if is_dense(instance, k):
        return dense_search(instance, k, weights)
    return general_search(instance, k, weights)
