"""The verdict on the user's method, and the table above it."""

from dataclasses import replace
from pathlib import Path

import pytest
from rich.cells import cell_len

import uscp
from uscp.report import headline, plots, tables, terminal
from uscp.study.analysis import statistics
from uscp.study.labels import variant_labels

from made_up import made_up
from support import uscp_command, uscp_json

SIZES = {"a": {"tabu": [10, 10], "mine": [11, 11]}, "b": {"tabu": [20, 20], "mine": [25, 27]}}


def test_the_verdict_leads_with_the_users_method_and_not_with_the_winner():
    first, second, _ = headline.paragraphs(made_up(SIZES, {"a": 10, "b": 20}, own=["mine"]))
    assert first == (
        "mine is 20.0% above the minimum on average over 2 instances. It does worst on b (30.0%), "
        "with a mean size of 26.0 against a minimum of 20. In total it takes 37 sets, and the "
        "minimum is 30."
    )
    assert second.startswith("Against tabu (whose gap is 0.0%), it loses on 2 of 2 instances.")


def test_an_open_gap_is_an_interval_and_against_chooses_the_method():
    results = made_up(SIZES, {"a": 10, "b": 16}, own=["mine"])
    first = headline.paragraphs(results)[0]
    assert first.startswith("mine is 20.0% to 36.3% above")  # the mean of 1/10 and 10/16
    assert first.endswith("37 sets, the best covers total 30, and none can take fewer than 26.")
    assert headline.answer(replace(results, against="tabu"))[:2] == [
        "tabu matches the best cover on all 2 instances.",
        "It is at most 12.5% above the minimum, on average.",
    ]


def test_the_verdict_says_what_share_of_the_gap_the_repairs_would_close():
    results = made_up(SIZES, {"a": 10, "b": 20}, own=["mine"])
    results.summary[["redundant", "exchangeable"]] = [[0, 0], [1, 0], [0, 0], [1.5, 2.5]]
    results.summary["repaired_mean"] = [10, 10, 20, 22]
    assert headline.paragraphs(results)[2] == (  # of the gaps 10% and 30%, 0% and 10% are left
        "In total its covers have 2.5 redundant sets, and exchanging two sets for one would save "
        "2.5 more sets. Try both first: that would bring it to 32 sets, and close 75% of its "
        "average gap."
    )


@pytest.mark.parametrize(
    ("runs", "words"),
    [([None], "Every run of mine failed"), ([5, None], "These figures flatter it: 1 run failed.")],
)
def test_failed_runs_are_part_of_the_verdict(runs, words):
    results = made_up({"a": {"mine": runs, "tabu": [6]}}, own=["mine"])
    assert words in headline.paragraphs(results)[0]


def test_each_p_value_has_its_effect_size():
    # mine loses by 2 to 8 and wins by 1, so the signed ranks sum to 1 - 35 of 36.
    sizes = {f"i{n}": {"mine": [100 + n], "tabu": [100]} for n in range(2, 9)}
    results = made_up(sizes | {"i1": {"mine": [100], "tabu": [101]}}, own=["mine"])
    assert "significantly worse (p = 0.016, effect size -0.94)" in headline.paragraphs(results)[1]
    assert [cell.text for cell in tables.pair_table(results).rows[0][-2:]] == ["0.016", "0.94"]
    assert statistics.concordance(results.summary) == pytest.approx((6 / 8) ** 2)


def test_every_column_has_a_heading_and_a_figure():
    def headings(results):
        return [word.strip() for word in terminal.table(results).plain.split("\n")[2].split("   ")]

    alone = headings(made_up({"a": {"mine": [5]}}))
    assert [*filter(None, alone)] == ["method", "best", "mean", "gap to best cover", "time to best"]
    assert {"sd", "gap to minimum"} <= {*headings(made_up(SIZES, {"a": 10}))}
    assert "best known" not in tables.gap_table(made_up(SIZES)).headings


def test_many_instances_open_with_a_summary_by_method_and_class():
    sizes = {f"random-{n}x50": {"mine": [11], "tabu": [10]} for n in range(6)}
    sizes |= {f"sts{n}": {"mine": [13], "tabu": [10]} for n in range(6)}
    text = terminal.table(made_up(sizes, dict.fromkeys(sizes, 10))).plain
    summary = [line.split() for line in text.partition("random-0x50")[0].splitlines()]
    assert ["mine", "20.0%", "30.0%", "0", "of", "12"] in summary
    assert ["random", "6", "10.0%", "0.0%"] in summary


def test_wide_figures_and_many_methods_keep_to_80_columns():
    methods = {f"{'method' * n}-{n}": [10 + n, 3000] for n in range(9)}
    sizes = {f"{kind}{n}": methods for kind in "ab" for n in range(6)}
    results = made_up(sizes, dict.fromkeys(sizes, 3), best_known=7)
    results.summary[["mean", "sd"]] *= 1e12
    assert max(map(cell_len, terminal.table(results).plain.split("\n"))) <= 80


@pytest.mark.slow
def test_the_plot_of_the_spread_reaches_from_the_best_run_to_the_worst():
    axes = plots.spread(made_up({"a": {"mine": [10, 11, 15]}}), plots.WIDE).axes[0]
    assert axes.collections[0].get_segments()[0][:, 0].tolist() == [0, 50]
    assert axes.lines[-1].get_xdata().tolist() == [10]


@pytest.mark.parametrize(
    ("methods", "labels"),
    [
        (["f.py:go:a=1,b=2", "f.py:go:a=1,b=3", "tabu"], ["f.py:go (b=2)", "f.py:go (b=3)"]),
        (["tabu:a=1", "tabu:a=1,b=3"], ["tabu (default b)", "tabu (b=3)"]),
        (["tabu", "tabu:a=1"], []),
        (["x=tabu:a=1,b=2", "tabu:a=1,b=3"], []),
        (
            [f"command:run=bin/go -v --rate {r} {{instance}},format=pace-hs" for r in (1, 2)],
            ["go (--rate 1)", "go (--rate 2)"],
        ),
    ],
)
def test_variants_are_labelled_by_the_options_in_which_they_differ(methods, labels):
    assert list(variant_labels(methods).values()) == labels


@pytest.mark.slow
def test_people_see_the_short_labels_and_programs_the_whole_ones():
    whole = [f"tabu:start=empty,tenure={tenure}" for tenure in (2, 3)]
    settings = {"iterations": 20, "runs": 1, "out": "out", "plots": False}
    study = uscp.compare("sts9", whole, "none", against="tabu (tenure=3)", **settings)
    assert study.summary["method"].tolist() == whole
    assert whole[0] in Path("out/summary.csv").read_text()
    for text in (repr(study), Path("out/report.html").read_text()):
        assert "tabu (tenure=3) matches the best cover" in " ".join(text.split())
    assert whole[0] not in repr(study)
    uscp_command("verify", "out")
    shown = uscp_json("report", "out", "-m", "tabu (tenure=2)", "--no-plots", "-o", "one")
    assert [row["method"] for row in shown["summary"]] == whole[:1]
