from collections import Counter

import pytest

import uscp
from uscp.heuristics.greedy import greedy, greedy_cover, random_greedy
from uscp.kernels.rng import generator

from support import best_cover, is_cover, members, small_instance
from twins.greedy import greedy as twin


@pytest.mark.parametrize("seed", range(60))
def test_greedy_takes_the_sets_of_its_twin_in_the_same_order(seed):
    instance = small_instance(seed, 60, 80)
    assert greedy_cover(instance).tolist() == twin(instance)


@pytest.mark.parametrize("seed", range(30))
def test_random_greedy_always_takes_a_set_of_greatest_gain(seed):
    instance = small_instance(seed, 60, 80)
    sets, uncovered = members(instance), set(range(instance.n_elements))
    for taken in greedy_cover(instance, generator(seed)):
        assert len(sets[taken] & uncovered) == max(len(held & uncovered) for held in sets) > 0
        uncovered -= sets[taken]
    assert not uncovered


def test_random_ties_are_even():
    instance, rng = uscp.Instance.from_sets([[1], [1], [1]]), generator(1)
    counts = Counter(int(greedy_cover(instance, rng)[0]) for _ in range(3000))
    assert all(900 < counts[s] < 1100 for s in range(3))


@pytest.mark.parametrize("method", [greedy, random_greedy])
def test_pruning_is_off_by_default_and_drops_the_redundant_set(method):
    instance = uscp.Instance.from_sets([[1, 2, 3, 4], [1, 2, 5], [3, 4, 6]])
    assert best_cover(method, instance, 100) == [0, 1, 2]
    assert best_cover(method, instance, 100, prune=True) == [1, 2]


@pytest.mark.parametrize("seed", range(30))
def test_a_pruned_cover_needs_each_of_its_sets(seed):
    instance = small_instance(seed, 40, 80)
    cover = set(best_cover(greedy, instance, 1, prune=True))
    assert is_cover(instance, cover)
    assert not any(is_cover(instance, cover - {s}) for s in cover)
