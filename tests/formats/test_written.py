"""Random instances, saved by the real writers, read back the same or are refused."""

import random
import warnings

import numpy as np
import pytest

import uscp

from formats.writers import WRITERS
from support import labelled, members

NAMES = ["Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak", "Pine", "Süd", "Yew"]


def random_sets(rng):
    count = rng.randint(3, len(NAMES))
    drawn = [rng.sample(range(count), rng.randint(1, count - 1)) for _ in range(rng.randint(3, 12))]
    used = sorted(set().union(*drawn))
    names = rng.choice(
        [NAMES, range(20), range(1, 20), [f"r{n}" for n in range(20)], "ABCDEFGHIJK"]
    )
    return {f"t{s}": [names[used.index(e)] for e in sorted(held)] for s, held in enumerate(drawn)}


def is_same(instance, expected):
    if isinstance(expected, np.ndarray):
        return members(instance) == [set(np.flatnonzero(row)) for row in expected]
    if isinstance(expected, list):
        return list(labelled(instance).values()) == [set(map(str, held)) for held in expected]
    return labelled(instance) == {str(k): set(map(str, held)) for k, held in expected.items()}


def outcomes(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        writer, options = list(WRITERS.items())[seed % len(WRITERS)]
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            expected = writer(random_sets(rng), rng)
        try:
            outcome = "same" if is_same(uscp.load("file", **options), expected) else "other"
        except uscp.InputError:
            outcome = "refused"
        yield seed, writer.__name__, outcome


SEEDS = [
    range(100),
    pytest.param(range(800), marks=pytest.mark.slow),
    *(
        pytest.param(range(start, start + 2_500), marks=pytest.mark.further)
        for start in (0, 2_500, 5_000, 7_500)
    ),
]


@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_none_gives_another_instance_and_few_are_refused(seeds):
    found = list(outcomes(seeds))
    assert [(seed, way) for seed, way, outcome in found if outcome == "other"] == []
    assert sum(outcome == "refused" for *_, outcome in found) <= len(found) // 10
