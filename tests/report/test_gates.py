import random
from pathlib import Path
from unittest.mock import Mock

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


@pytest.mark.parametrize(
    ("sizes", "percent", "passes"), [([44], 10, True), ([44], 9.9, False), ([40, None], 10, False)]
)
def test_fail_behind_holds_the_users_method_alone_against_the_best_cover(sizes, percent, passes):
    results = made_up({"a": {"mine": sizes, "good": [40], "poor": [80]}}, {"a": 20}, own=["mine"])
    problems = Gates(fail_behind=percent).problems(results)
    assert any("--fail-behind" in problem for problem in problems) != passes
    assert "poor" not in " ".join(problems)


@pytest.mark.parametrize(
    ("options", "reason"), [({"fail_behind": 5}, "--against"), ({"against": "tabbu"}, "'tabu'")]
)
def test_a_verdict_without_its_method_is_refused_before_any_run(options, reason):
    with pytest.raises(uscp.InputError, match=reason):
        uscp.compare("sts9", ["greedy", "tabu"], "none", out="out", **options)
    assert not Path("out").exists()


@pytest.mark.slow
def test_against_is_stored_and_fail_behind_sets_the_exit_status():
    Path("theirs.csv").write_text("instance,method,size\nsts9,theirs,6\n")  # the minimum is 5
    study = "compare", "sts9", "-m", "greedy", "-e", "none", "--results", "theirs.csv", "-o", "out"
    said = uscp_command(*study, "--fail-behind", 19, status=1).stderr
    assert "theirs on sts9: its mean of 6.0 is 20.0% above the best cover, 5" in said
    uscp_command(*study, "--fail-behind", 19, "--against", "greedy")
    assert "greedy matches the best" in uscp_command("report", "out", "--fail-behind", 0).stdout
    uscp_command("report", "out", "--fail-behind", 19, "--against", "theirs", status=1)


@pytest.mark.slow
def test_the_baseline_says_before_any_run_that_an_instance_has_changed(caplog, monkeypatch):
    Path("daily.txt").write_text("a: 1 2\nb: 2 3\n")
    uscp.compare(["daily.txt", "sts9"], "greedy", "none", out="old")
    Path("daily.txt").write_text("a: 1 2\nb: 2 3 4\n")
    monkeypatch.setattr("uscp.api.compare.run_study", Mock(side_effect=RuntimeError))
    with pytest.raises(RuntimeError):
        uscp.compare(["daily.txt", "sts9"], "greedy", "none", baseline="old")
    assert "--baseline: daily has changed since that study" in caplog.text


def test_a_regression_has_its_effect_size():
    gates = Gates(baseline=made_up({"a": {"mine": [10] * 10}}))
    assert "effect size 0.90" in gates.problems(made_up({"a": {"mine": [10] + [11] * 9}}))[0]


@pytest.mark.slow
def test_a_baseline_that_knows_variants_by_their_whole_text_still_matches_them():
    Path("mine.py").write_text("def go(instance, a: int = 0, b: int = 0):\n    return range(9)\n")
    texts = ["mine.py:go:a=1,b=2", "mine.py:go:a=1,b=3"]
    uscp.compare("sts9", {text: text for text in texts}, "none", runs=1, out="old")
    study = uscp.compare("sts9", texts, "none", runs=1, baseline="old")
    assert study.summary["method"].tolist() == texts
    assert "mine.py:go (b=2)" in repr(study)
    assert study.problems == []
