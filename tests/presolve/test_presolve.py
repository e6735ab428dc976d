"""`tests/properties.py` checks each rule against brute force. Here are their own effects."""

import itertools
import random

import pytest

import uscp
from uscp.exact.by_parts import RULES
from uscp.model.run import Budget
from uscp.presolve.parts import components
from uscp.presolve.presolved import presolve
from uscp.proof.rules import TRIVIAL, DropElement, Exchange

from generators import blocks
from support import check_proof, from_rows, is_cover, members, rows_of, small_instance

dominate, fold, count, cut = RULES


def test_domination_reaches_a_fixed_point():
    parts = [
        part.instance
        for seed in range(300)
        for part in presolve(small_instance(seed, 16, 24), Budget(), [dominate], 99).parts
    ]
    assert len(parts) > 50
    for part in parts:
        for family in (members(part), [set(sets) for sets in rows_of(part)]):
            assert all(len(row) > 1 for row in family)
            assert not any(first <= second for first, second in itertools.permutations(family, 2))


def test_a_long_path_unravels_completely():
    path = from_rows([[v, v + 1] for v in range(200_000)], 200_001)
    presolved = presolve(path, Budget(), [dominate], 1)
    assert (presolved.parts, presolved.offset) == ([], 100_000)


def test_a_long_odd_cycle_folds_away_in_few_passes():
    order = random.Random(1).sample(range(20_001), 20_001)
    ring = from_rows(list(zip(order, order[1:] + order[:1], strict=True)), 20_001)
    presolved = presolve(ring, Budget(), RULES, 1)
    assert (presolved.parts, presolved.offset) == ([], 10_001)
    assert len(presolved.reductions) < 60
    assert check_proof(ring, presolved.lift_proof([])) == len(presolved.lift_cover([])) == 10_001


def test_counting_takes_the_smaller_side_of_a_complete_bipartite_graph():
    instance = from_rows(list(itertools.product(range(3), range(3, 8))), 8)
    presolved = presolve(instance, Budget(), [count], 9)
    assert presolved.lift_cover([]).tolist() == [0, 1, 2]


def test_a_cut_set_is_taken_where_it_helps_and_cut_loose_where_it_does_not():
    kinds = set()
    for seed in range(50):
        presolved = presolve(blocks(seed), Budget(), [cut], 99)
        if presolved.reductions:
            kinds |= set(map(type, presolved.lift_proof([TRIVIAL] * len(presolved.parts)).steps))
    assert kinds == {Exchange, DropElement}


@pytest.mark.parametrize("seconds", [0, 1e-4, 1e-3])
def test_a_presolve_that_runs_out_of_time_is_still_exact(seconds):
    instance = from_rows([[v, (v + 1) % 3001] for v in range(3001)], 3001)
    presolved = presolve(instance, Budget(seconds), RULES, 9)
    everything = [list(range(part.instance.n_sets)) for part in presolved.parts]
    assert is_cover(instance, presolved.lift_cover(everything))
    assert check_proof(instance, presolved.lift_proof([TRIVIAL] * len(everything))) <= 1501


def test_small_components_are_lumped_together_when_there_are_too_many():
    instance = uscp.Instance.from_sets([[0], [1, 2], [2, 3], [4], [], [5, 6]])
    assert [part.sets.tolist() for part in components(instance, 3)] == [[1, 2], [5], [0, 3]]
