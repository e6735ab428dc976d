"""`--results` and `--published`"""

from pathlib import Path

import pytest

import uscp

from support import uscp_command

pytestmark = pytest.mark.usefixtures("without_plots")


def study_with(table, flag="results"):
    Path("theirs.csv").write_text(table)
    return uscp.compare(["sts9", "sts15"], "greedy", "lp", **{flag: "theirs.csv"})


@pytest.mark.slow
def test_results_from_elsewhere_get_gaps_and_only_a_cover_moves_the_upper_bound(caplog):
    Path("good.txt").write_text(" ".join(map(str, range(1, 9))))
    Path("bad.txt").write_text("1 2")
    study = study_with(
        "instance,method,size,cover\n"
        "sts9,checked,8,good.txt\nsts9,wrong,2,bad.txt\nsts15,said,12,\nsts99,said,70,\n"
    )
    rows = study.summary.set_index("method").drop("greedy")
    assert rows["reported"].to_dict() == {"checked": 0, "wrong": 0, "said": 1}
    assert rows["failed"].to_dict() == {"checked": 0, "wrong": 1, "said": 0}
    assert rows["gap_high"]["said"] == 12 / study.instances["lower_bound"][1] - 1
    assert "reported" in repr(study)
    assert "sts99" in caplog.text


def test_results_from_elsewhere_are_not_announced_as_stored_runs():
    Path("theirs.csv").write_text("instance,method,size\nsts9,said,6\n")
    words = "compare", "sts9", "-m", "greedy", "-e", "none", "--results", "theirs.csv"
    assert "stored" not in uscp_command(*words).stderr


@pytest.mark.slow
def test_a_reported_size_proves_nothing():
    study = study_with("instance,method,size\nsts15,boast,5\n")
    assert study.instances["upper_bound"][1] >= 9  # the published minimum


@pytest.mark.slow
def test_a_published_row_that_matches_no_instance_is_named(caplog):
    study_with("instance,best\nsts9,5\nsts51,9\n", "published")
    assert "sts51" in caplog.text


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("instance,method,size\n", "no results"),
        ("instance,size\nsts9,5\n", "lacks method"),
        ("instance,method,size\nsts9,a,5.5\n", "row 2: expected one run's whole number"),
        ("instance,method,size\nsts9,greedy,5\n", "its own runs of greedy"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, reason):
    with pytest.raises(uscp.InputError, match=reason):
        study_with(table)
