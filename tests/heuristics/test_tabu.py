import numpy as np
import pytest

import uscp
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu import variants
from uscp.heuristics.tabu.kernel import advance
from uscp.heuristics.tabu.method import default_tenure, tabu
from uscp.heuristics.tabu.neighbourhood import new_tabu
from uscp.kernels import slices
from uscp.model.run import Budget

from support import Reports, best_cover, small_instance
from twins.tabu import Tabu

LAYOUTS = pytest.mark.parametrize(
    ("dense", "bucketed"), [(False, False), (True, False), (False, True), (True, True)]
)


def follow(step, kernel, twin, moves):
    for move in range(moves):
        step(kernel, 1, 0)
        twin.step()
        assert set(np.flatnonzero(kernel.current.in_cover)) == twin.chosen, f"move {move}"
        assert set(np.flatnonzero(kernel.best.chosen)) == twin.best


def agree(instance, tenure, seed, moves, empty=False, **layout):
    start = greedy_cover(instance)[: 0 if empty else None]
    twin = Tabu(instance, start.tolist(), tenure, seed)
    follow(advance, new_tabu(instance, start, tenure, seed, **layout), twin, moves)


@pytest.mark.parametrize("empty", [False, True])
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"swap": True},
        {"upper_bound": False},
        {"neighbours": False},
        {"adaptive": True},
        {"frequency": 1.5},
        {"swap": True, "upper_bound": False, "frequency": 0.7, "adaptive": True},
    ],
    ids=str,
)
@pytest.mark.slow
def test_each_variant_agrees_with_the_twin(rules, empty):
    for seed in range(10):
        instance = small_instance(seed, 25, 40) if seed else uscp.load("cyc4")
        start, tenure = greedy_cover(instance)[: 0 if empty else None], seed % 5
        bias = [s % 3 * 80 for s in range(instance.n_sets)] if seed % 2 else None
        kernel = variants.new_variant(
            instance, start, tenure, seed, variants.Rules(**rules), bias and np.array(bias)
        )
        twin = Tabu(instance, start.tolist(), tenure, seed, bias=bias, **rules)
        follow(variants.advance, kernel, twin, 120 if seed else 1500)


@pytest.mark.parametrize(
    "options",
    [
        {"tenure": 2},
        {"tenure": "adaptive"},
        {"tenure_factor": 0.3},
        {"start": "empty"},
        {"swap": True},
        {"upper_bound": False},
        {"neighbours": False},
        {"frequency": 2.0},
    ],
    ids=str,
)
@pytest.mark.slow
def test_each_option_changes_the_search(options):
    instance = uscp.load("random:elements=200,sets=600,density=0.02")
    assert best_cover(tabu, instance, 4000, **options) != best_cover(tabu, instance, 4000)


@LAYOUTS
@pytest.mark.parametrize("seed", range(25))
def test_tabu_agrees_with_its_twin_move_by_move(seed, dense, bucketed):
    # The longer tenures often leave every move tabu.
    agree(
        small_instance(seed, 25, 40),
        1 + seed % 13,
        seed,
        150,
        empty=seed % 4 == 0,
        dense=dense,
        bucketed=bucketed,
    )


@LAYOUTS
@pytest.mark.parametrize(
    "name", ["cyc6", "sts27", "clr9", "random:elements=300,sets=700,density=0.3"]
)
@pytest.mark.slow
def test_tabu_agrees_with_its_twin_on_larger_instances(name, dense, bucketed):
    agree(uscp.load(name), 4, 7, 150, dense=dense, bucketed=bucketed)


@pytest.mark.parametrize("name", ["scpnre1", "scpnrf1"])
@pytest.mark.slow
def test_the_bit_kernel_agrees_with_the_twin_on_the_densest_classes(data, name):
    agree(uscp.load(data / "orlib" / f"{name}.txt"), 4, 1, 60, dense=True, bucketed=False)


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


def test_the_default_tenure_rises_smoothly_with_the_greedy_size():
    assert {default_tenure(size + 1) - default_tenure(size) for size in range(1, 5000)} == {0, 1}
