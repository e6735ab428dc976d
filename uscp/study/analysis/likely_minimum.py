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
"""The greatest probability that a random instance has a cover below `likely_minimum`'s bound."""


def likely_minimum(instance: Instance) -> int:
    """Return a probabilistic lower bound on the size of a random instance's covers.

    It is the least k for which the expected number of covers of size k exceeds 0.01 (`CHANCE`), if
    each element's sets are drawn at random.
    """
    n = instance.n_sets
    degrees, counts = np.unique(np.diff(instance.element_start), return_counts=True)

    def is_likely(k: int) -> bool:
        choices = _log_choose(n, k)
        missed = np.array([_log_choose(n - degree, k) for degree in degrees.tolist()]) - choices
        # k / n is the exact chance for an element in one set, and a floor against rounding.
        hit = np.maximum(-np.expm1(missed), k / n)
        return choices + float(counts @ np.log(hit)) > math.log(CHANCE)

    # log E is concave and E(n) = 1, so once E is above the chance it stays there.
    return 1 + bisect_left(range(1, n), True, key=is_likely)


def _log_choose(n: int, k: int) -> float:
    """Return the natural logarithm of the binomial coefficient C(n, k), which is −∞ for k > n."""
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1) if k <= n else -math.inf
