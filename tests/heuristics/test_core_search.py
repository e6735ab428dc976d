import random
import threading

import numpy as np
import pytest

import uscp
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.weighting import core_search, kernel
from uscp.heuristics.weighting.core import core_of
from uscp.heuristics.weighting.core_search import RULES, CoreSearch, increments
from uscp.heuristics.weighting.method import JOINT_SWAP, weighting
from uscp.kernels.compiling import NotCompiled
from uscp.kernels.prices import counting_prices

from support import best_cover, is_cover, members, rows_of
from twins.weighting import WeightingWithCosts

pytestmark = pytest.mark.slow


def priced(seed, name="random:elements=40,sets=120,density=0.06"):
    instance, rng = uscp.load(f"{name},seed={seed}"), random.Random(seed)
    return instance.with_costs([rng.choice([1, 2, 4, 8, 16]) for _ in range(instance.n_sets)])


@pytest.mark.parametrize("tree", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_with_costs_agrees_with_its_twin(seed, tree):
    instance = priced(seed)
    start = greedy_cover(instance)
    rises = increments(instance, counting_prices(instance))
    state = kernel.new_weighting(
        instance, start, seed, RULES, dense=False, tree=tree, increments=rises
    )
    twin = WeightingWithCosts(instance, start.tolist(), seed, RULES, rises.tolist())
    if not tree:  # a scan breaks ties in age in another order than the tree and the twin
        state.scalars.step = twin.steps = instance.n_sets + 10
        for s in range(instance.n_sets):
            state.moved_at[s] = twin.moved_at[s] = s
    for _ in range(300):
        kernel.advance_with_costs(state, 1, 0)
        twin.step()
        assert set(np.flatnonzero(state.current.in_cover)) == twin.chosen
    assert set(np.flatnonzero(state.best.chosen)) == twin.best != set(start)
    assert state.best.scalars.count == instance.cost_of(twin.best)


def test_a_core_has_each_elements_sets_of_least_reduced_cost():
    instance = priced(1)
    prices = np.random.default_rng(0).integers(0, 2**20, instance.n_elements) / 2**20
    reduced = [
        cost - prices[list(held)].sum()
        for cost, held in zip(instance.costs, members(instance), strict=True)
    ]
    least = {s for row in rows_of(instance) for s in sorted(row, key=reduced.__getitem__)[:2]}
    assert core_of(instance, prices, 2).sets.tolist() == sorted(least)


@pytest.mark.parametrize("with_costs", [True, False])
def test_its_path_does_not_depend_on_the_slices(with_costs):
    instance = priced(2, "random:elements=150,sets=900,density=0.03")
    instance = instance if with_costs else instance.with_costs(None)

    def state_after(total, length):
        search = CoreSearch(instance, 5, JOINT_SWAP).starting_from(greedy_cover(instance))
        while total:
            total -= search.advance(min(length, total), 0)
        assert is_cover(instance, search.cover())
        return search.cover().tolist(), search._current.tolist(), search._rng.random()

    assert state_after(100_000, 777) == state_after(100_000, 10**6)


def test_cores_bring_rail507_to_its_best_known_cost(data):
    instance = uscp.load(data / "rail/rail507", costs=True)
    assert instance.cost_of(best_cover(weighting, instance, 10**8, target=174)) == 174


def test_the_search_goes_on_after_a_kernel_was_not_yet_compiled(monkeypatch):
    def not_yet(*_):
        raise NotCompiled(threading.Event())

    instance = priced(1)
    search = CoreSearch(instance, 1, JOINT_SWAP).starting_from(greedy_cover(instance))
    with monkeypatch.context() as patch, pytest.raises(NotCompiled):
        patch.setattr(core_search, "improved_prices", not_yet)
        search.advance(1, 0)
    assert search.advance(1, 0) == 1
