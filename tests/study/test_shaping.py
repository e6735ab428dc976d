"""Adding to a study, and choosing what its report shows."""

import re
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import uscp
from uscp.report.setup import low_cpu_shares

from support import EXAMPLES, ROOT, needs_program, uscp_command, uscp_json

pytestmark = [pytest.mark.usefixtures("without_plots"), pytest.mark.slow]

NAMES = ["sparse-1", "sparse-2", "sparse-3", "square-1", "square-2", "planted-3", "sts27"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory, without_plots):
    folder = tmp_path_factory.mktemp("study")
    with without_plots.drawing():
        uscp.compare(NAMES, ["greedy", "random-greedy", "tabu"], time=0.05, runs=2, out=folder)
    return folder


def shown(stored, *words):
    found = uscp_json("report", stored, "-o", "shown", *words)
    assert uscp_json("verify", "shown")["valid"]
    return found


def test_add_keeps_what_is_there_and_without_it_a_notice_says_what_leaves(caplog):
    options = {"exact": "none", "iterations": 50, "runs": 2, "out": "out"}
    uscp.compare("sts9", "greedy", **options)
    for _ in range(2):
        study = uscp.compare(["sts9", "sts15"], "tabu", add=True, **options)
        assert study.summary[["instance", "method", "runs"]].to_numpy().tolist() == [
            ["sts9", "greedy", 1],
            ["sts9", "tabu", 2],
            ["sts15", "tabu", 2],
        ]
    assert len(uscp_json("report", "out")["summary"]) == 3 and "leaves out" not in caplog.text
    uscp.compare("sts9", "tabu", **options)
    assert "leaves out sts15, greedy. Those runs are still stored" in caplog.text


def test_unequal_budgets_are_kept_apart_and_warned_of():
    uscp.compare("sts9", "tabu", "none", iterations=50, runs=1, out="out")
    for _ in range(2):
        study = uscp.compare("sts9", "tabu", "none", iterations=90, runs=1, out="out", add=True)
        assert study.summary["method"].tolist() == ["tabu", "tabu [90 iterations]"]
    assert "The budgets are unequal" in repr(study).replace("\n", " ")
    uscp.compare("sts9", "weighting", "none", iterations=70, runs=1, out="other")
    assert "budgets are unequal" in " ".join(uscp_command("report", "out", "other").stdout.split())


def test_methods_and_instances_are_chosen_renamed_and_ordered(stored):
    words = "-m", "Tabu search=tabu", "-m", "greedy", "--instance", "Steiner=sts27"
    found = shown(stored, *words, "--instance", "sq*")
    assert [(row["instance"], row["method"]) for row in found["summary"]] == [
        (name, method)
        for name in ("Steiner", "square-1", "square-2")
        for method in ("Tabu search", "greedy")
    ]


def test_the_best_cover_stays_when_its_method_is_left_out():
    uscp.compare("sts27", ["greedy", "tabu"], "none", iterations=5000, runs=1, out="out")
    found = shown("out", "-m", "greedy")
    assert found["instances"][0]["upper_bound"] == 18 < found["summary"][0]["best"]


def test_against_tests_one_method_and_corrects_for_its_pairs_alone(stored):
    shown(stored, "--against", "greedy")
    pairs = pd.read_csv("shown/pairs.csv").sort_values("p_value")
    assert pairs["method"].tolist() == ["greedy"] * 2
    assert pairs["p_holm"].iloc[0] == pytest.approx(min(1, 2 * pairs["p_value"].iloc[0]))


def test_at_time_scores_each_run_by_its_trace(stored):
    traces = pd.read_csv(stored / "traces.csv").query("method == 'tabu'")
    last = traces.groupby(["instance", "seed"])["seconds"].max().sort_values()
    moment = float(last.iloc[-3:-1].mean())  # so that two runs improve later
    found = shown(stored, "--at-time", moment)
    expected = traces[traces["seconds"] <= moment].groupby(["instance", "seed"])["size"].min()
    runs = [run for run in found["runs"] if run["method"] == "tabu" and not run["late"]]
    assert {(run["instance"], run["seed"]): run["size"] for run in runs} == dict(expected)
    assert max(run["seconds"] for run in runs) <= moment
    assert all(row["proven"] for row in found["instances"])
    assert all(run["late"] for run in shown(stored, "--at-time", 1e-9)["runs"] if run["seed"])


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("-m tabbu", "tabu"),
        ("--instance scp*", "scp"),
        ("--instance one=sparse*", "several"),
        ("-m a=tabu -m a=greedy", "same name"),
        ("-m tabu --against greedy", "--against"),
        ("--at-time 0", "positive"),
    ],
)
def test_a_wrong_choice_is_refused(stored, words, reason):
    assert reason in uscp_command("report", stored, *words.split(), status=2).stderr


def test_the_report_has_classes_a_set_up_and_links_in_the_order_of_its_sections(stored):
    classes = pd.read_csv(stored / "classes.csv").set_index(["class", "method"])
    summary = pd.read_csv(stored / "summary.csv").query("method == 'greedy'")
    assert classes.loc[("sparse", "greedy"), "gap_high"] == pytest.approx(
        summary["gap_high"][:3].mean()
    )
    text = (stored / "tables/setup.tex").read_text().replace(r"\allowbreak{}", "")
    for words in ("seeds 1 to 2", "limit of 0.05 s", "start=greedy", "of processor time", "numba"):
        assert words in text
    page = (stored / "report.html").read_text()
    links = re.findall(r'<a href="#([\w-]+)"', page)
    assert links == re.findall(r'<section id="([\w-]+)"', page) and "classes" in links


def test_one_stalled_run_among_many_brief_ones_is_no_reason_for_a_warning():
    seconds = {"seconds": [0.125] + [0.005] * 500, "cpu_seconds": [0.025] + [0.0] * 500}
    runs = pd.DataFrame({"method": "mine", "kind": "method", **seconds})
    assert low_cpu_shares(SimpleNamespace(runs=runs)) == {}
    assert low_cpu_shares(SimpleNamespace(runs=runs[:1])) == {"mine": 0.2}


def test_a_method_reports_its_iterations_and_one_that_waits_is_warned_of():
    def idle(instance, report, pause: float = 0.2):
        import time

        time.sleep(pause)
        report(iterations=7)
        return range(instance.n_sets)

    study = uscp.compare("sts9", idle, "none", runs=1, out="out")
    assert study.runs["iterations"].tolist() == [7]
    assert "much less than a core: idle" in " ".join(repr(study).split())
    assert "pause=0.2" in Path("out/report.md").read_text()


def test_the_gap_to_the_best_known_size_is_a_column():
    (row,) = uscp.compare("sts27", "greedy", "none").summary.itertuples()
    assert row.gap_best_known == pytest.approx(row.mean / 18 - 1) and row.mean > 18


def test_dropped_costs_are_mentioned_once(caplog):
    for name in "ab":
        Path(f"{name}.txt").write_text(f"2 2\n1 {ord(name)}\n1 1\n2 1 2\n")
    uscp.compare(["a.txt", "b.txt"], "greedy", "none")
    assert caplog.text.count("costs are dropped") == 1 and "a, b: their costs" in caplog.text


@needs_program("pdflatex")
@pytest.mark.usefixtures("with_plots")
def test_the_worked_example_is_one_page():
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    for line in re.findall(r"(?m)^uscp (.*)", (ROOT / "docs/paper.md").read_text()):
        uscp_command(*line.split())
    for _ in range(2):
        words = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"]
        subprocess.run(words, capture_output=True, check=True)
    log = Path("paper.log").read_text(errors="replace")
    assert "(1 page," in log.replace("\n", "")
    assert "Overfull" not in log and "undefined" not in log
