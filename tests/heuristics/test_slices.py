import pytest

import uscp
from uscp.heuristics.iteg import iteg
from uscp.heuristics.tabu.method import tabu
from uscp.heuristics.weighting.method import weighting
from uscp.kernels import slices

from support import best_cover

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("method", [iteg, tabu, weighting])
def test_the_cover_does_not_depend_on_where_the_clock_is_read(method, monkeypatch):
    instance, covers = uscp.load("random:elements=75,sets=300,density=0.05,seed=1"), []
    for length in (1, 1000):
        monkeypatch.setattr(slices, "_next_length", lambda *_, length=length: length)
        covers.append([best_cover(method, instance, 3000, seed) for seed in range(5)])
    assert covers[0] == covers[1]
