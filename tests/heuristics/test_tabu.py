import numpy as np
import pytest

import uscp
from uscp.heuristics import slices
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu import tabu
from uscp.heuristics.tabu_kernel import advance, new_tabu
from uscp.model.run import Budget

from support import Reports, best_cover, small_instance
from twins.tabu import Tabu

LAYOUTS = pytest.mark.parametrize(
    ("dense", "tree"), [(False, False), (True, False), (False, True), (True, True)]
)


def agree(instance, tenure, seed, moves, **layout):
    start = greedy_cover(instance)
    kernel, twin = (
        new_tabu(instance, start, tenure, seed, **layout),
        Tabu(instance, start.tolist(), tenure, seed),
    )
    for move in range(moves):
        advance(kernel, 1, 0)
        twin.step()
        assert set(np.flatnonzero(kernel.choice.in_cover)) == twin.chosen, f"move {move}"
        assert set(np.flatnonzero(kernel.best.chosen)) == twin.best


@LAYOUTS
@pytest.mark.parametrize("seed", range(25))
def test_tabu_agrees_with_its_twin_move_by_move(seed, dense, tree):
    # The longer tenures often leave every move tabu.
    agree(small_instance(seed, 25, 40), 1 + seed % 13, seed, 150, dense=dense, tree=tree)


@LAYOUTS
@pytest.mark.parametrize(
    "name", ["cyc6", "sts27", "clr9", "random:elements=300,sets=700,density=0.3"]
)
def test_tabu_agrees_with_its_twin_on_larger_instances(name, dense, tree):
    agree(uscp.load(name), 4, 7, 150, dense=dense, tree=tree)


@pytest.mark.parametrize("name", ["scpnre1", "scpnrf1"])
def test_the_bit_kernel_agrees_with_the_twin_on_the_densest_classes(data, name):
    agree(uscp.load(data / "orlib" / f"{name}.txt"), 4, 1, 60, dense=True, tree=False)


def test_the_path_does_not_depend_on_the_slices(monkeypatch):
    instance = uscp.load("cyc8")
    usual = best_cover(tabu, instance, 5000)
    monkeypatch.setattr(slices, "_LONGEST_SLICE", 1e-9)
    assert best_cover(tabu, instance, 5000) == usual
    assert best_cover(tabu, instance, 5000, seed=2) != usual


def test_tabu_stops_at_its_target_or_after_exactly_its_iterations():
    instance = uscp.load("sts27")
    reached = tabu(instance, Budget(iterations=10**7, target=18), 1, Reports())
    assert (len(reached.cover), reached.stop) == (18, "target")
    assert reached.iterations < 10**7
    spent = tabu(instance, Budget(iterations=1234), 1, Reports())
    assert (spent.iterations, spent.stop) == (1234, "iterations")
