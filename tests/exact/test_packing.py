"""Packings of elements, from which `maxsat` starts."""

import random

import pytest

from uscp.exact.engines.packing import enlarged_packing

PATH = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]


@pytest.mark.parametrize(
    ("avoided", "cover", "most"),
    [(set(), None, 3), ({0, 5}, None, 2), (set(), {0, 1, 3, 4}, 2)],
)
def test_a_packing_grows_among_the_elements_that_it_may_use(avoided, cover, most):
    start = [1] if avoided or cover else [1, 3]
    found = enlarged_packing(PATH, start, random.Random(1), avoided, cover)
    sets = [s for element in found for s in PATH[element]]
    assert len(found) == most
    assert len(set(sets) - avoided) == len(sets)
    assert not cover or all(len(cover & set(PATH[element])) == 1 for element in found)
