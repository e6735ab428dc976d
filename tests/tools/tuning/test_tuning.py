"""`uscp tune`: its search, its test, its files and its command."""

import json
import math
import random
import sys
from itertools import combinations
from pathlib import Path

import pytest

import uscp
from uscp.model.instance import rows_of
from uscp.tools.tuning.choice import race
from uscp.tools.tuning.scores import difference
from uscp.tools.tuning.space import Range, Space

from support import stored_keys, uscp_command, uscp_json

pytestmark = pytest.mark.usefixtures("without_plots")

METHOD = """
def search(instance, skip: int = 0, idle: float = 0.5):
    if skip < 3 or instance.n_sets > 30:
        return range(skip, instance.n_sets)
"""


def valley(setting, seed):
    """Least at rate 0.01, depth 30 and kind b, with noise of 1."""
    rate, depth = float(setting["rate"]), int(setting["depth"])
    height = 8 * abs(math.log10(rate) + 2) + 0.3 * abs(depth - 30) + 6 * (setting["kind"] != "b")
    return round(50 + height + random.Random(f"{setting} {seed}").gauss(0, 1))


@pytest.mark.slow
def test_sixty_trials_find_the_best_region_and_spare_runs():
    """The region is a fortieth of the space."""
    domains = {
        "rate": Range(1e-4, 10, log=True, whole=False),
        "depth": Range(1, 100, log=False, whole=True),
        "kind": ["a", "b", "c"],
    }

    def score(settings, runs):
        return [sum(valley(one, seed) for seed in range(runs)) / runs for one in settings]

    found = 0
    for seed in range(10):
        trials = [trial for batch in race(domains, None, score, 10, 60, seed) for trial in batch]
        assert len(trials) == 60 and sum(trial.runs for trial in trials) < 60 * 10 * 0.75
        best = min((one for one in trials if one.runs == 10), key=lambda one: one.score).setting
        is_near = (
            abs(math.log10(float(best["rate"])) + 2) < 0.6 and abs(int(best["depth"]) - 30) <= 15
        )
        found += is_near and best["kind"] == "b"
    assert found >= 9


def test_noise_is_seldom_called_an_improvement_and_a_tie_never():
    rng = random.Random(1)

    def drawn(mean):
        return {name: [round(rng.gauss(mean, 1)) for _ in range(10)] for name in ("a1", "b1")}

    assert sum(difference(drawn(50), drawn(50)).verdict == "better" for _ in range(100)) <= 10
    assert sum(difference(drawn(48), drawn(50)).verdict == "better" for _ in range(100)) >= 95
    assert difference(drawn(55), drawn(50)).verdict == "worse"
    tie = difference({"a": [5] * 10}, {"a": [5] * 10})
    assert (tie.verdict, tie.change, tie.p_value) == ("no significant difference", 0, 1)


def test_equal_settings_are_called_different_at_most_one_time_in_twenty():
    """If the settings are equal, every way to deal ten sizes out to them is as likely."""
    sizes = set(range(50, 60))
    verdicts = [
        difference({"a": list(own)}, {"a": list(sizes - set(own))}).verdict
        for own in combinations(sizes, 5)
    ]
    assert 0 < verdicts.count("better") == verdicts.count("worse") <= 0.025 * len(verdicts)


def test_the_p_value_counts_both_tails():
    found = difference({"a": [1, 2, 3]}, {"a": [4, 5, 6]})
    assert found.p_value == pytest.approx(2 / math.comb(6, 3))
    assert found.verdict == "no significant difference"


def test_about_a_third_of_tied_trials_go_on_at_each_stage():
    def runs_of_trials():
        domains = {"depth": Range(1, 100, log=False, whole=True)}
        batches = race(domains, None, lambda settings, _: [7.0] * len(settings), 9, 60, 1)
        return [trial.runs for batch in batches for trial in batch]

    runs = runs_of_trials()
    assert 30 <= runs.count(1) <= 50 and 1 <= runs.count(9) <= 15
    assert runs == runs_of_trials()


@pytest.mark.slow
def test_a_grid_picks_for_each_class_is_tested_on_fresh_seeds_and_feeds_compare():
    Path("mine.py").write_text(METHOD)
    study = ["sts9", "sts15", "cyc5", "-m", "mine.py:search", "--runs", 2]
    tuning = ["tune", *study, "--option", "skip", "--values", "0,1,3", "-o", "tuned"]
    found = uscp_json(*tuning)
    assert found["classes"] == {"sts": {"skip": "1"}, "cyc": {"skip": "3"}}
    assert found["grid"]["sts"] == {"0": 24, "1": 22, "3": None}
    assert found["confirmation"]["cyc"] == {"tuned": 77, "default": 80}
    assert (found["verdict"], found["p_value"]) == ("better", pytest.approx(2 / 6**3))
    assert {
        run["seed"]
        for run in json.loads(Path("tuned/confirmation/report.json").read_text())["runs"]
    } == {3, 4}
    before = stored_keys("tuned/confirmation")
    assert "*3: 77" in uscp_command(*tuning).stdout
    assert stored_keys("tuned/confirmation") == before

    compared = uscp_json(
        "compare", "sts27", *study[2:], "-e", "none", "--options", "tuned/options.json"
    )
    assert [(row["method"], row["best"]) for row in compared["summary"]] == [
        ("mine.py:search", 26),
        ("mine.py:search", 77),
    ]
    assert (
        "not among"
        in uscp_command("compare", "sts9", "--options", "tuned/options.json", status=2).stderr
    )


@pytest.mark.slow
def test_a_second_option_is_tuned_too_and_a_tie_is_no_improvement():
    words = ["tune", "sts9", "-m", "fast=tabu", "--runs", 2, "--iterations", 50, "-o", "tuned"]
    words += ["--option", "tenure", "--values", "1,2", "--option", "swap"]
    assert "its own --values" in uscp_command(*words, status=2).stderr
    shown = uscp_command(*words, "--values", "true,false").stdout
    assert "4 trials of fast=tabu" in shown and "no significant difference" in shown
    assert shown == Path("tuned/report.txt").read_text()


@pytest.mark.parametrize("tuned_as", ["greedy", "mine=greedy"])
@pytest.mark.parametrize("compared_as", ["greedy", "mine=greedy", "other=greedy"])
@pytest.mark.slow
def test_the_choice_reaches_other_classes_and_any_label(tuned_as, compared_as, caplog):
    lure = {"lure": [1, 2, 3, 4], "left": [0, 1, 2], "right": [3, 4, 5]}
    first, second = (uscp.Instance.from_sets(lure, name=name) for name in ("trap", "snare"))
    options = {"format": 2, "method": tuned_as, "classes": {"trap": {"prune": "true"}}}
    for overall, sizes, notice in (
        ({"prune": "true"}, [2, 2], "best overall"),
        (None, [2, 3], "defaults"),
    ):
        Path("options.json").write_text(json.dumps(options | {"overall": overall}))
        study = uscp.compare([first, second], compared_as, "none", options="options.json")
        assert study.summary["best"].tolist() == sizes
        assert "not tuned on snare" in caplog.messages[-1] and notice in caplog.messages[-1]


@pytest.mark.floors
@pytest.mark.slow
def test_a_race_resumes_and_goes_on_and_holds_a_third_out():
    def tuned(trials):
        instances, param = ["sts81", "sts45", "cyc7"], ["tenure=1..40:log", "frequency=0..1"]
        found = uscp.tune(
            instances, "tabu:tenure=5", param, trials=trials, runs=5, iterations=200, out="t"
        )
        return found, stored_keys("t/trials")

    first, stored = tuned(8)
    assert (first.test_instances, first.held_out, set(first.grid)) == (
        ["sts45"],
        True,
        {"sts", "cyc"},
    )
    assert any(trial["dropped"] for trial in first.trials) and len(stored) < 8 * 10
    assert any("." in trial["setting"]["frequency"] for trial in first.trials)
    assert tuned(8) == (first, stored)
    more, later = tuned(12)
    assert (more.trials[:8], later[: len(stored)]) == (first.trials, stored)
    assert len(later) > len(stored)


@pytest.mark.slow
def test_the_report_tells_which_parameter_of_a_function_mattered():
    def search(instance, skip=0, idle=0.5):
        return range(skip, instance.n_sets)

    found = uscp.tune("sts9", search, {"skip": [0, 2], "idle": [0.1]}, test="sts15", runs=4)
    assert (found.best["skip"], found.verdict) == ("2", "better")
    assert found.parameters["skip"]["change"] == pytest.approx(13 / 15 - 1)
    assert found.parameters["idle"] == {
        "change": 0,
        "p_value": 1,
        "verdict": "no significant difference",
    }


@pytest.mark.slow
def test_a_programs_parameter_is_a_word_of_its_command():
    program = f"command:run={sys.executable} -S -c 'print(*range({{first}}, 10))'"
    found = uscp.tune("sts9", program, "first=1..9", trials=20, runs=1, out="t")
    last = min(max(row) for row in rows_of(uscp.load("sts9"))) + 1  # to start at, in any cover
    assert found.best == {"first": str(last)}
    assert found.method == f"{program},first=5"
    study = uscp.compare("sts9", found.method, "none", runs=1, options="t/options.json")
    assert study.summary["best"].tolist() == [10 - last]


@pytest.mark.slow
def test_a_total_time_ends_the_trials():
    found = uscp.tune("sts9", "tabu", "tenure=1..9", total_time=1e-6, runs=1, iterations=10)
    assert len(found.trials) == 4


@pytest.mark.parametrize(
    ("param", "message"),
    [
        (["tenure"], "NAME=A,B,C"),
        (["tenur=1,2"], "Did you mean 'tenure'"),
        (["tenure=1,2", "tenure=3"], "given twice"),
        (["tenure=9..1"], "must rise"),
        (["tenure=0..9:log"], "above 0"),
        (["tenure=1..9:lg"], "expected values"),
        (["tenure=1...9"], "expected values"),
        (["tenure=1,,2"], "expected values"),
        (["tenure=0.5..9"], "whole number"),
        (["tenure_factor=0..11"], "from 0 to 10"),
        ([], "at least one parameter"),
    ],
)
def test_a_wrong_parameter_is_refused_before_any_run(param, message):
    with pytest.raises(uscp.InputError, match=message):
        Space("tabu", param)


def test_only_tabu_has_a_parameter_that_is_tuned_by_default():
    shown = uscp_command("tune", "sts9", "-m", "greedy", status=2).stderr
    assert "say what to tune, with --param" in shown and "prune" in shown
