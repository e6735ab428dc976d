import random
from itertools import islice, product

import numpy as np
import pytest

import uscp
from uscp.heuristics.weighting.method import weighting, weighting_search
from uscp.heuristics.weighting.orbits import quotient, random_cycles
from uscp.kernels import slices
from uscp.presolve.automorphisms import search_group
from uscp.presolve.presolved import Presolved

from support import best_cover, finish, from_rows, is_cover, shuffled

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["sts9", "sts15", "cyc3"])
def test_a_quotients_covers_are_the_covers_that_the_symmetry_keeps(name):
    instance = uscp.load(name)
    generators = finish(search_group(instance, lambda: True)).generators
    drawn = list(islice(random_cycles(generators, random.Random(1)), 4))
    assert len(drawn) == 4
    for cycle_of in drawn:
        part = quotient(instance, cycle_of)
        assert part.n_elements < instance.n_elements
        for taken in product([False, True], repeat=part.n_sets):
            lifted = np.flatnonzero(np.array(taken)[cycle_of])
            assert is_cover(part, np.flatnonzero(taken)) == is_cover(instance, lifted)


def test_symmetries_take_a_shuffled_cyc9_to_within_half_a_percent_of_its_best_known_size():
    instance = shuffled(uscp.load("cyc9"), 1)
    cover = best_cover(weighting, instance, 20_000_000, target=775)
    assert is_cover(instance, cover)
    assert len(cover) <= 1.005 * 772


def test_the_path_under_symmetries_does_not_depend_on_the_slices(monkeypatch):
    instance = uscp.load("cyc9")
    usual = best_cover(weighting, instance, 400_000)
    monkeypatch.setattr(slices, "_LONGEST_SLICE", 1e-4)
    assert best_cover(weighting, instance, 400_000) == usual


def test_a_regular_instance_with_no_symmetry_is_searched_to_the_end_of_its_budget():
    rng = random.Random(1)
    rows = list(zip(*(rng.sample(range(k, 300, 3), 100) for k in range(3)), strict=True))
    for _ in range(3):
        rows += zip(*(rng.sample(range(k, 300, 3), 100) for k in range(3)), strict=True)
    search, made = weighting_search(Presolved.unchanged(from_rows(rows, 300)), 1), 0
    while made < 200_000:
        steps = search.advance(10_000, 0)
        assert steps
        made += steps


def test_a_search_goes_on_from_a_better_cover_that_it_is_offered():
    instance = uscp.load("random:elements=3000,sets=3000,density=0.002")
    good = np.array(best_cover(weighting, instance, 30_000, reduce=False), np.int32)
    search, made = weighting_search(Presolved.unchanged(instance), 2), 0
    search.offer(good)
    assert search.size() == len(good)
    while search.size() == len(good) and made < 10**6:
        made += search.advance(1000, 0)
    assert search.size() < len(good)
    assert is_cover(instance, search.cover())
