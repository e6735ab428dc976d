import random
from itertools import combinations

import pytest

import uscp
from uscp.study.analysis.likely_minimum import likely_minimum

from support import from_rows, optimum


@pytest.mark.slow
def test_it_exceeds_the_minimum_of_at_most_1_in_100_random_instances():
    above, near = 0, 0
    for seed in range(1000):
        rng = random.Random(seed)
        sizes = f"elements={rng.randint(10, 40)},sets={rng.randint(12, 40)}"
        instance = uscp.load(f"random:{sizes},density={rng.uniform(0.15, 0.4):.2f},seed={seed}")
        excess = likely_minimum(instance) - optimum(instance)
        above, near = above + (excess > 0), near + (excess >= -1)
    assert above <= 10
    assert near > 500  # or it would say nothing


def test_it_is_the_first_size_with_over_a_hundredth_of_a_cover_expected():
    # Each element lies in 2 of 6 sets. So k sets hold it with this chance, counted out.
    pairs = list(combinations(range(6), 2))
    for elements in (3, 10, 30, 200):
        expected = [
            len(list(combinations(range(6), k)))
            * (sum(first < k for first, _ in pairs) / len(pairs)) ** elements
            for k in range(7)
        ]
        instance = from_rows([pairs[e % 15] for e in range(elements)], 6)
        assert likely_minimum(instance) == next(k for k in range(7) if expected[k] > 0.01)


@pytest.mark.slow
def test_a_planted_cover_drops_it():
    rng = random.Random(1)
    planted = from_rows(
        [[e % 4, *rng.sample(range(4, 200), 9)] for e in range(200)], 200, "planted"
    )
    assert likely_minimum(planted) > 4
    study = uscp.compare(planted, "greedy", "none", assume_random=True)
    assert study.instances["likely_minimum"].isna().all()
    assert "is not random" in " ".join(repr(study).split())


@pytest.mark.slow
def test_it_is_shown_for_random_instances_only_and_only_above_the_proven_bound():
    dense, easy = "random:elements=200,sets=400,density=0.1", "random:elements=8,sets=9,density=0.3"
    study = uscp.compare([dense, easy, "sts27"], "greedy", ["lp", "branch"], exact_time=0.3)
    assert study.instances["likely_minimum"].notna().tolist() == [True, False, False]
    row, likely = study.summary.iloc[0], study.instances["likely_minimum"][0]
    assert row["gap_likely"] == pytest.approx(row["mean"] / likely - 1)
    assert row["gap_high"] > row["gap_likely"]
    assert not study.instances["proven"][0]


@pytest.mark.slow
def test_or_librarys_random_classes_are_known_by_their_content(data):
    files = [data / "orlib" / f"{name}.txt" for name in ("scpd1", "scpnre1", "scpclr10")]
    study = uscp.compare(files, "greedy", "none")
    assert study.instances["likely_minimum"].fillna(0).tolist() == [24, 16, 0]
