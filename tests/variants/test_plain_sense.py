"""What is obvious or tiny needs no solver."""

import itertools
import random

import pytest

import uscp
from uscp.exact import dual_bounds
from uscp.model.run import Budget
from uscp.model.settings import FixedSets, Question, ReadOptions
from uscp.variants import solving
from uscp.variants.question import variant_of


def test_so_many_sets_hold_no_more_than_their_sizes_add_up_to(monkeypatch):
    rng = random.Random(1)
    plain = uscp.Instance.from_sets([rng.sample(range(100), 4) for _ in range(2000)])
    constraints, _ = variant_of(Question(at_most=10), plain, ReadOptions(), FixedSets())
    monkeypatch.setattr(dual_bounds, "_STEPS", 0)
    found = dual_bounds.by_subgradient(constraints.instance, Budget(), lambda **_: None)
    assert found.bound == 100 - 10 * 4


@pytest.mark.parametrize("times", [1, 2])
def test_twenty_sets_are_enumerated_however_many_the_elements(times, monkeypatch):
    rng = random.Random(times)
    kinds = [rng.sample(range(20), 6) for _ in range(25)]
    sets = [[e for e in range(3000) if one in kinds[e % 25]] for one in range(20)]
    monkeypatch.setattr(solving, "_Rounds", None)
    found = uscp.solve(uscp.Instance.from_sets(sets), at_most=3, times=times)
    most = max(
        120 * sum(len({*kind} & {*three}) >= times for kind in kinds)
        for three in itertools.combinations(range(20), 3)
    )
    assert (found.covered, found.proven) == (most, True)
