import pandas as pd
import pytest

from uscp.cli.study_output import exit_status
from uscp.report import headline, wording
from uscp.report.gates import Gates
from uscp.study.analysis import statistics, summaries

from made_up import made_up


def test_an_open_gap_is_an_interval_that_ignores_the_literature():
    results = made_up({"a": {"good": [40, 40], "poor": [44, 46]}}, {"a": 36}, best_known=36)
    poor = results.summary.iloc[1]
    assert (poor["best"], poor["mean"], poor["sd"]) == (44, 45, pytest.approx(2**0.5))
    assert (poor["gap_low"], poor["gap_high"]) == (5 / 40, 9 / 36)
    assert (results.instances["upper_bound"][0], results.instances["proven"][0]) == (40, False)


def test_intervals_are_rounded_outwards_and_a_proven_gap_is_one_figure():
    assert wording.gap(1 / 6, 1 / 3) == "16.6% to 33.4%"
    assert wording.gap(0.07, 0.07) == "7.0%"
    assert wording.gap(1e-5, 1e-5) == "<0.1%"


def test_a_bound_above_a_checked_cover_is_a_contradiction_and_proves_nothing(caplog):
    results = made_up({"a": {"tabu": [40]}}, {"a": 41})
    assert not results.instances["proven"][0]
    assert pd.isna(results.instances["lower_bound"][0])
    assert exit_status(Gates().problems(results)) == 1
    assert "solver claims a lower bound of 41, but tabu found a checked cover of 40" in caplog.text


@pytest.mark.parametrize(
    ("sizes", "bound", "gate", "status"),
    [
        ([44], {"a": 40}, 10, 0),
        ([44], {"a": 40}, 9.9, 1),
        ([44], None, 1000, 1),
        ([40, None], {"a": 40}, 10, 1),
    ],
)
def test_the_gate_refuses_whatever_may_exceed_it(sizes, bound, gate, status, caplog):
    assert exit_status(Gates(gate).problems(made_up({"a": {"mine": sizes}}, bound))) == status
    assert ("mine on a" in caplog.text) == bool(status)


def test_the_expected_time_counts_the_runs_that_missed():
    results = made_up({"a": {"mine": [10, 11, 11, 10], "other": [12]}})
    table = summaries.success(summaries.times_to_target(results.instances, results.runs))
    assert table["success_rate"].tolist() == [0.5, 0]
    assert table["expected_seconds"][0] == (0.5 + 2 + 2 + 0.5) / 2
    assert pd.isna(table["expected_seconds"][1])


def ordered(count):
    return made_up(
        {
            f"i{n}": {"last": [103 + 3 * n], "first": [100], "middle": [101 + n]}
            for n in range(count)
        }
    )


def test_tests_and_ranks_match_the_textbook_values():
    summary = ordered(8).summary
    assert statistics.standings(summary)[["method", "mean_rank"]].to_numpy().tolist() == [
        ["first", 1],
        ["middle", 2],
        ["last", 3],
    ]
    pairs = statistics.pairwise(summary)
    assert pairs[["wins", "ties", "losses"]].to_numpy().tolist() == [[8, 0, 0]] * 3
    # Eight differences of one sign have the two-sided probability 2 / 2⁸. Holm triples the least.
    assert pairs["p_holm"].tolist() == pytest.approx([3 * 2 / 2**8] * 3)
    # All eight instances agree on one of the six orders.
    assert statistics.friedman(summary) == pytest.approx(6 / 6**8)
    middle = statistics.intervals(summary).set_index("method").loc["middle"]
    assert 0.01 < middle["gap_low_from"] < 0.045 < middle["gap_low_to"] < 0.08


def test_too_few_instances_give_no_p_value():
    summary = ordered(5).summary
    assert statistics.pairwise(summary)["p_holm"].isna().all()
    assert statistics.friedman(summary) is None


def test_methods_that_always_tie_are_said_to_tie():
    results = made_up({f"i{n}": {"a": [5], "b": [5], "c": [5]} for n in range(7)})
    assert statistics.pairwise(results.summary)["p_holm"].tolist() == [1, 1, 1]
    assert "tie for the first mean rank" in headline.answer(results)[0]
