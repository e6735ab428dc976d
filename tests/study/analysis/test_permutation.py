from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from uscp.study.analysis import permutation, statistics

from made_up import made_up


def test_fourteen_tied_differences_get_the_exact_p_value():
    sizes = {f"i{n}": {"a": [10 + (n < 3)], "b": [10 + (n >= 3)]} for n in range(14)}
    # With equal differences it is the sign test: 2 × (1 + 14 + 91 + 364) / 2¹⁴.
    assert statistics.pairwise(made_up(sizes).summary)["p_value"][0] == pytest.approx(940 / 2**14)


def test_friedman_on_a_tiny_study_is_exact():
    sizes = {f"i{n}": {"a": [5], "b": [5], "c": [5 + (n < 3)]} for n in range(6)}
    # On three instances one method is last. It is the same one each time in 3 of 27 cases.
    assert statistics.friedman(made_up(sizes).summary) == pytest.approx(1 / 9)


@pytest.mark.parametrize("seed", range(20))
def test_each_test_agrees_with_counting_out_every_case(seed):
    rng = np.random.default_rng(seed)
    differences = rng.choice([-2.0, -1, 1, 1, 2, 3], 9)
    ranks = stats.rankdata(abs(differences))
    sums = abs(np.array(list(product([-1, 1], repeat=9))) @ ranks)
    exact = np.mean(sums >= abs(np.sign(differences) @ ranks))
    assert permutation.signed_rank(differences) == pytest.approx(exact)

    scores = rng.integers(3, size=(4, 3)).astype(float)
    rows = stats.rankdata(scores, axis=1)
    spreads = [(np.sum(one, axis=0) ** 2).sum() for one in product(*map(permutations, rows))]
    assert permutation.friedman(scores) == pytest.approx(np.mean(np.array(spreads) >= spreads[0]))

    values = np.unique(rng.integers(4, size=9), return_inverse=True)[1]
    exact = np.mean([sum(second) >= sum(values[5:]) for second in combinations(values, 4)])
    samples = permutation.TwoSamples(values[:5], values[5:])
    assert permutation.second_is_larger([samples]) == pytest.approx(exact)
