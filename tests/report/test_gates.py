import random

import pytest

import uscp
from uscp.heuristics.greedy import random_greedy
from uscp.report.gates import Gates

from made_up import made_up
from support import best_cover, uscp_command

pytestmark = pytest.mark.usefixtures("without_plots")


@pytest.fixture(scope="module")
def draw():
    """Ten fresh runs of a real method on each of six instances, with sets added to some."""
    instances = [uscp.load(f"random:elements=80,sets=200,density=0.05,seed={n}") for n in range(6)]
    seeds = iter(range(10**6))

    def study(worse=()):
        return made_up(
            {
                f"i{place}": {
                    "mine": [
                        len(best_cover(random_greedy, instance, 20, next(seeds))) + (place in worse)
                        for _ in range(10)
                    ]
                }
                for place, instance in enumerate(instances)
            }
        )

    return study


@pytest.mark.slow
def test_an_unchanged_method_passes_the_baseline_on_fresh_seeds(draw):
    assert sum(not Gates(baseline=draw()).problems(draw()) for _ in range(100)) >= 95


@pytest.mark.slow
def test_a_method_that_is_one_set_worse_on_half_the_instances_is_stopped(draw):
    for trial in range(10):
        worse = random.Random(trial).sample(range(6), 3)
        said = " ".join(Gates(baseline=draw()).problems(draw(worse)))
        assert "mine is worse on" in said
        assert any(f"i{place} (" in said for place in worse)


def test_failed_runs_count_against_the_baseline_and_a_better_method_passes():
    gates = Gates(baseline=made_up({"a": {"mine": [10] * 10}}))
    assert "9 failed or late" in gates.problems(made_up({"a": {"mine": [9] + [None] * 9}}))[-1]
    assert gates.problems(made_up({"a": {"mine": [9] * 10}})) == []
    assert "no method and instance in common" in gates.problems(made_up({"b": {"mine": [9]}}))[0]


@pytest.mark.parametrize(
    ("sizes", "best_known", "percent", "passes"),
    [
        ([44], 40, 10, True),
        ([44], 40, 9.9, False),
        ([40, None], 40, 10, False),
        ([4], None, 9, False),
    ],
)
def test_the_gate_on_best_known_sizes_needs_no_bound(sizes, best_known, percent, passes):
    results = made_up({"a": {"mine": sizes}}, best_known=best_known)
    assert (not Gates(fail_above_best_known=percent).problems(results)) == passes


@pytest.mark.slow
def test_the_gates_set_the_exit_status():
    study = "compare", "sts27", "-e", "none", "-m", "mine=tabu"
    uscp_command(*study, "--iterations", 20_000, "-o", "old", "--fail-above-best-known", 0)
    uscp_command(*study, "--iterations", 20_000, "--seed", 50, "--baseline", "old")
    gates = "--baseline", "old", "--fail-above-best-known", 0
    said = uscp_command(*study, "--iterations", 0, *gates, status=1).stderr
    assert "--baseline: mine is worse on sts27" in said
    assert "--fail-above-best-known 0: mine on sts27" in said
