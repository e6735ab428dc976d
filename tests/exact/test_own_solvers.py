import itertools
import random

import numpy as np
import pytest

import uscp
from uscp.catalogue.best_known import best_known
from uscp.exact.engines.branch import decision, deepening
from uscp.exact.engines.branch.solver import branch
from uscp.exact.engines.symmetry.averaging import dense_subinstances
from uscp.exact.engines.symmetry.solver import symmetry
from uscp.exact.interval import Interval
from uscp.model.run import Budget
from uscp.presolve.automorphisms import is_automorphism, search_group
from uscp.proof.checker import check
from uscp.proof_fast.checker import check_quickly

from support import (
    finish,
    from_rows,
    rows_of,
    shuffled,
    solved,
)


def sparse(seed):
    return uscp.load(f"random:elements=60,sets=120,density=0.06,seed={seed}")


def dense(seed):
    return uscp.load(f"random:elements=90,sets=70,density=0.22,seed={seed}")


def graph(seed):
    rng = random.Random(seed)
    return from_rows([rng.sample(range(90), 2) for _ in range(500)], 90)


@pytest.mark.parametrize("upper_bound", [0, 1], ids=["refuting", "finding"])
@pytest.mark.slow
def test_threads_that_share_a_tree_miss_none_of_it(monkeypatch, upper_bound):
    monkeypatch.setattr(decision, "_WORK_ALONE", 1000)
    monkeypatch.setattr(decision, "SLICE_WORK", 200)
    for name, least in (("sts27", 18), ("cyc4", 8), ("sts15", 9)):
        for seed in range(5):
            reports = solved(
                branch, shuffled(uscp.load(name), seed), least + upper_bound, threads=3
            )
            assert max(reports.bounds) == least
            assert [len(cover) for cover in reports.covers][-1:] == [least] * upper_bound
    for seed, make in itertools.product(range(20), (sparse, graph, dense)):
        instance = make(seed)
        alone, together = (solved(branch, instance, threads=threads) for threads in (1, 3))
        assert max(alone.bounds) == max(together.bounds) == len(together.covers[-1])
        proven = check(rows_of(instance), together.proofs[-1], long=check_quickly)
        assert proven == max(together.bounds)


@pytest.mark.parametrize("name", ["cyc7", "clr10", "sts45", "sts81"])
def test_the_built_in_families_are_found_transitive_after_shuffling(name):
    instance = shuffled(uscp.load(name), 3)
    group = finish(search_group(instance, lambda: True))
    assert not group.orbit_of.any()
    rows = {frozenset(sets) for sets in rows_of(instance)}
    assert all(
        {frozenset(image[list(row)].tolist()) for row in rows} == rows for image in group.generators
    )
    spoilt = group.generators[0].copy()
    spoilt[[0, 1]] = spoilt[[1, 0]]
    assert not is_automorphism(instance, spoilt)


@pytest.mark.parametrize(("name", "sets", "elements"), [("cyc8", 80, 80), ("sts81", 27, 117)])
def test_the_5_cube_and_sts27_are_found_in_a_shuffled_matrix(name, sets, elements):
    parts = dense_subinstances(shuffled(uscp.load(name), 1), np.random.default_rng(1))
    assert (sets, elements) in [(len(part.sets), len(part.elements)) for part in parts]


@pytest.mark.parametrize(
    ("name", "bound"), [("cyc6", 58), ("cyc8", 308), ("sts45", 30), ("sts81", 61), ("sts243", 183)]
)
@pytest.mark.slow
def test_symmetry_gives_checked_bounds_on_shuffled_instances(name, bound):
    # With the bound itself for a ceiling, the search ends as soon as it gets there.
    instance = shuffled(uscp.load(name), 2)
    best = max(
        solved(symmetry, instance, bound, threads=2, seconds=120).proofs, key=lambda p: p.bound
    )
    assert (
        bound
        <= check(rows_of(instance), best, long=check_quickly)
        <= best_known(uscp.load(name)).size
    )


@pytest.mark.slow
@pytest.mark.parametrize(("name", "bound"), [("scp41", 35), ("scp61", 17), ("scpe3", 5)])
def test_branch_passes_the_stock_solvers_on_random_instances(data, name, bound):
    instance = uscp.load(data / "orlib" / f"{name}.txt")
    assert max(solved(branch, instance, bound, threads=2, seconds=120).bounds) == bound


def test_a_jump_to_the_last_bound_that_takes_too_long_is_given_up(monkeypatch):
    def decide(instance, k, weights, transcript, threads):
        while k > 12:
            yield
        return decision.DecisionResult()

    monkeypatch.setattr(deepening, "_predicted_seconds", lambda *_: 0)
    monkeypatch.setattr(deepening, "_LEAST_PATIENCE_SECONDS", 0)
    interval = Interval(uscp.load("sts27"), cutoff=18)
    for _ in itertools.islice(deepening.deepen(interval, Budget(), decide, "branch"), 5000):
        pass
    assert interval.lower == 13
