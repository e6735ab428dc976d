import platform

import numpy as np
import pytest
from numba import njit

import uscp
from uscp.heuristics import iteg
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.weighting import kernel as weighting_kernel
from uscp.heuristics.weighting.kernel import advance, new_weighting
from uscp.heuristics.weighting.method import (
    EAGER_SWAP,
    FAST_WEIGHTS,
    JOINT_SWAP,
    SLOW_WEIGHTS,
    weighting,
)
from uscp.kernels import slices
from uscp.kernels.bits import popcount
from uscp.kernels.vectors import converter, store, where

from support import best_cover, from_rows, is_cover, members, optimum, rows_of, small_instance
from twins.weighting import Weighting

INSTANCES = [
    *(small_instance(seed, 25, 50) for seed in range(15)),
    uscp.load("sts15"),
    uscp.load("random:elements=40,sets=400,density=0.2"),
]


def assert_consistent(instance, choice):
    """Every incremental figure equals what its definition gives."""
    chosen, sets = set(np.flatnonzero(choice.in_cover)), members(instance)
    counts = [len(chosen.intersection(holders)) for holders in rows_of(instance)]
    assert choice.cover_count.tolist() == counts
    assert set(choice.chosen.items[: choice.scalars.count]) == chosen
    assert set(choice.uncovered.items[: choice.scalars.uncovered]) == {
        e for e, c in enumerate(counts) if not c
    }
    for s, held in enumerate(sets):
        assert choice.loss[s] == sum(
            choice.weight[e] for e in held if counts[e] == 1 and s in chosen
        )
        if len(choice.gain):
            assert choice.gain[s] == sum(choice.weight[e] for e in held if counts[e] == 0)


@pytest.mark.parametrize("tree", [False, True])
@pytest.mark.parametrize(
    ("rules", "dense"),
    [
        (JOINT_SWAP, False),
        (EAGER_SWAP, False),
        (FAST_WEIGHTS, False),
        (FAST_WEIGHTS, True),
        (SLOW_WEIGHTS, True),
    ],
)
def test_weighting_agrees_with_its_twin_swap_by_swap(rules, dense, tree):
    for seed, instance in enumerate(INSTANCES):
        start = greedy_cover(instance)
        kernel = new_weighting(instance, start, seed, rules, dense=dense, tree=tree)
        twin = Weighting(instance, start.tolist(), seed, rules)
        # Sets that have never moved tie in age. Distinct ages leave each choice one right answer.
        kernel.scalars.step = twin.steps = instance.n_sets + 10
        for s in range(instance.n_sets):
            kernel.moved_at[s] = twin.moved_at[s] = s
        if tree:
            keys = (
                kernel.current.loss.astype(np.int64) << weighting_kernel.AGE_BITS | kernel.moved_at
            )
            kernel = kernel._replace(
                removable=weighting_kernel.min_tree(
                    np.where(kernel.current.in_cover, keys, weighting_kernel.ABSENT)
                )
            )
        for step in range(100):
            if not advance(kernel, 1, 1):
                break
            twin.step()
            assert set(np.flatnonzero(kernel.current.in_cover)) == twin.chosen, (seed, step)
            assert set(np.flatnonzero(kernel.best.chosen)) == twin.best
        assert kernel.current.weight.tolist() == twin.weight
        assert_consistent(instance, kernel.current)


def test_weights_are_halved_before_they_can_overflow():
    instance = uscp.load("sts15")
    kernel = new_weighting(
        instance, greedy_cover(instance), 1, SLOW_WEIGHTS, dense=False, tree=True
    )
    kernel.scalars.total = 2**30
    advance(kernel, 200, 1)
    assert kernel.current.weight.max() < 0.6 * SLOW_WEIGHTS.first_weight
    assert_consistent(instance, kernel.current)


@pytest.mark.parametrize("seed", range(len(INSTANCES)))
@pytest.mark.slow
def test_iteg_keeps_its_invariants_and_never_holds_a_redundant_set(seed):
    instance = INSTANCES[seed]
    kernel = iteg.new_iteg(instance, greedy_cover(instance, prune=True), seed)
    for _ in range(30):
        iteg.advance(kernel, 7, 1)
        assert_consistent(instance, kernel.current)
        assert kernel.current.loss[kernel.current.in_cover].all()
        assert is_cover(instance, np.flatnonzero(kernel.best.chosen))
        assert kernel.best.chosen.sum() == kernel.best.scalars.count


def test_many_independent_parts_each_reach_their_own_optimum():
    pieces = [
        uscp.load(f"random:elements=14,sets=14,density=0.2,seed={seed}") for seed in range(100)
    ]
    rows = [
        [14 * place + s for s in sets] for place, one in enumerate(pieces) for sets in rows_of(one)
    ]
    instance = from_rows(rows, 1400)
    least = sum(map(optimum, pieces))
    cover = best_cover(weighting, instance, 3_000_000, target=least)
    assert is_cover(instance, cover)
    assert len(cover) == least


def test_the_turns_do_not_depend_on_the_slices(monkeypatch):
    instance = uscp.load("random:elements=300,sets=2000,density=0.02")
    usual = best_cover(weighting, instance, 150_000)
    monkeypatch.setattr(slices, "_LONGEST_SLICE", 1e-4)
    assert best_cover(weighting, instance, 150_000) == usual


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 instructions")
def test_llvm_emits_vector_and_popcount_instructions():
    sums_of = converter(np.int32, 64)

    @njit
    def count(words, sums):
        totals = sums_of(0)
        for word in words:
            totals = where(word, totals + 3, totals)
        store(sums, 0, totals)
        return popcount(totals >= 5)

    sums = np.zeros(64, np.int32)
    assert count(np.array([0b1011, 0b0011], np.uint64), sums) == 2
    assert sums[:5].tolist() == [6, 6, 0, 3, 0]
    assembly = count.inspect_asm(count.signatures[0])
    assert "popcnt" in assembly
    assert "ymm" in assembly or "zmm" in assembly
