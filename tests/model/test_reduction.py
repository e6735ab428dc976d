import numpy as np
import pytest

import uscp
from uscp.model.reduction import components, reduced
from uscp.model.run import Budget

from support import from_rows, is_cover, members, optimum, rows_of, small_instance


@pytest.mark.parametrize("seed", range(300))
def test_reductions_keep_the_optimum_and_reach_a_fixed_point(seed):
    instance = small_instance(seed, 16, 24)
    reduction = reduced(instance, Budget())
    if reduction.core is None:
        assert is_cover(instance, reduction.forced)
        assert len(reduction.forced) == optimum(instance)
        return
    core = reduction.core.instance
    assert len(reduction.forced) + sum(
        optimum(part.instance) for part in components(core, 99)
    ) == optimum(instance)
    assert is_cover(instance, reduction.lift(np.arange(core.n_sets)))
    for family in (members(core), [set(sets) for sets in rows_of(core)]):
        assert all(len(one) > 1 for one in family)
        assert not any(a <= b for i, a in enumerate(family) for j, b in enumerate(family) if i != j)


def test_a_long_path_unravels_completely():
    path = from_rows([[v, v + 1] for v in range(200_000)], 200_001)
    reduction = reduced(path, Budget())
    assert reduction.core is None
    assert len(reduction.forced) == 100_000


def test_small_components_are_lumped_together_when_there_are_too_many():
    instance = uscp.Instance.from_sets([[0], [1, 2], [2, 3], [4], [], [5, 6]])
    assert [part.sets.tolist() for part in components(instance, 3)] == [[1, 2], [5], [0, 3]]
