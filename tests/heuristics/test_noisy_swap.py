import numpy as np
import pytest

import uscp
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.weighting.noisy_swap import advance, candidate_words, new_noisy_swap

from support import small_instance
from twins.noisy_swap import NoisySwap

INSTANCES = [
    *(small_instance(seed, 25, 50) for seed in range(15)),
    uscp.load("random:elements=40,sets=400,density=0.2"),
    uscp.load("random:elements=150,sets=600,density=0.3"),
]


@pytest.mark.floors
@pytest.mark.parametrize("seed", range(len(INSTANCES)))
def test_it_agrees_with_its_twin_swap_by_swap(seed):
    instance = INSTANCES[seed]
    setting = greedy_cover(instance).tolist(), seed, 0.5, 0.1
    kernel = new_noisy_swap(instance, *setting)
    twin, choice = NoisySwap(instance, *setting, 64 * candidate_words(instance)), kernel.current
    for step in range(100):
        chosen = choice.chosen.items[: choice.scalars.count].tolist()
        uncovered = choice.uncovered.items[: choice.scalars.uncovered].tolist()
        if not advance(kernel, 1, 1):
            break
        twin.step(chosen, uncovered)
        assert set(np.flatnonzero(choice.in_cover)) == twin.chosen, step
        assert set(np.flatnonzero(kernel.best.chosen)) == twin.best
