"""The likely minimum of a random instance, by the first moment method.

Let element i lie in dᵢ of the n sets, drawn uniformly and independently of the other elements. The
expected number of covers of size k is E(k) = C(n, k) · Πᵢ (1 − C(n − dᵢ, k) / C(n, k)), which
bounds the chance that there is one. This is a statement about the generator, and no proof.
"""

import math
from bisect import bisect_left

import numpy as np

from uscp.model.instance import Instance

CHANCE = 0.01


def likely_minimum(instance: Instance) -> int:
    """The least k with E(k) > `CHANCE`."""
    n = instance.n_sets
    degrees, counts = np.unique(np.diff(instance.element_start), return_counts=True)

    def is_likely(k: int) -> bool:
        choices = _log_choose(n, k)
        missed = np.array([_log_choose(n - degree, k) for degree in degrees.tolist()]) - choices
        hit = np.maximum(-np.expm1(missed), k / n)  # k / n is exact for one set, whatever rounds
        return choices + float(counts @ np.log(hit)) > math.log(CHANCE)

    # log E is concave and E(n) = 1, so once E is above the chance it stays there.
    return 1 + bisect_left(range(1, n), True, key=is_likely)


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1) if k <= n else -math.inf
