"""Classes, samples, and published results beside a study."""

from pathlib import Path

import pytest

from uscp.study.analysis.summaries import class_of

from support import uscp_command, uscp_json

pytestmark = pytest.mark.usefixtures("without_plots")


@pytest.mark.parametrize(
    ("name", "group"),
    [
        ("scp41", "scp4"),
        ("scp410", "scp4"),
        ("scpnre3", "scpnre"),
        ("scpcyc08", "scpcyc"),
        ("data.27", "data"),
        ("random-50x250", "random"),
        ("42", "4"),
        ("mine", "mine"),
    ],
)
def test_instances_fall_into_the_papers_classes(name, group):
    assert class_of(name) == group


@pytest.mark.slow
def test_samples_give_exact_gaps_by_size_and_no_bound_on_the_large_instance():
    study = [
        "compare",
        "random:elements=400,sets=900,density=0.01",
        "--sample",
        "-m",
        "greedy",
        "-m",
        "weighting",
        "--runs",
        1,
    ]
    found = uscp_json(*study)
    assert all(one["sample_of"] and one["elements"] <= 100 for one in found["instances"])
    assert [
        (row["elements"], row["proven"]) for row in found["samples"] if row["method"] == "greedy"
    ] == [(25, 5), (50, 5), (100, 5)]
    assert found["samples"][-2]["gap"] > found["samples"][-1]["gap"] >= 0
    assert "evidence about the methods, and no bound" in " ".join(
        uscp_command(*study).stdout.split()
    )


@pytest.mark.slow
def test_published_results_stand_beside_a_study_and_enter_no_gap():
    Path("paper.csv").write_text("instance;their best;<b>\nsts27;3;x\nother;9;\n")
    found = uscp_json(
        "compare", "sts27", "-m", "greedy", "-e", "lp", "--published", "paper.csv", "-o", "out"
    )
    assert found["instances"][0]["upper_bound"] == 19
    Path("paper.csv").unlink()
    uscp_command("report", "out")
    assert "| sts27 | 19 (19.0) | *3* | *x* |" in Path("out/report.md").read_text()
