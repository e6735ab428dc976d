"""What dropping redundant sets and exchanging two for one would save, and how it is kept."""

import json
import random
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import uscp
from uscp.model.settings import ReadOptions
from uscp.study.audit.audit import audit
from uscp.study.savings import after_exchanges, savings_of, without_redundant

from support import ROOT, is_cover, members, small_instance, uscp_command, uscp_json

pytestmark = pytest.mark.usefixtures("without_plots")

# The cover a, b, c, d holds d in vain, and e can replace a and b.
SETS = {"a": [1], "b": [2], "c": [3, 4], "d": [4], "e": [1, 2]}


@pytest.mark.parametrize(
    ("costs", "expected"),
    [([1] * 5, (1, 1, 2)), ([2, 2, 5, 1, 3], (1, 1, 8)), ([2, 2, 5, 1, 4], (1, 0, 9))],
)
def test_an_exchange_counts_only_if_it_lowers_the_cost(costs, expected):
    instance = uscp.Instance.from_sets(SETS).with_costs(costs)
    assert savings_of(instance, np.arange(4)) == expected


def test_two_sets_are_not_exchanged_if_an_element_lies_in_those_two_alone():
    instance = uscp.Instance.from_sets([[1, 3], [2, 3], [1, 2]])
    assert savings_of(instance, np.arange(2)) == (0, 0, 2)


@pytest.mark.parametrize("dearest", [1, 9])
def test_the_repairs_agree_with_brute_force(dearest):
    exchanged = 0
    for seed in range(150):
        rng, instance = random.Random(seed), small_instance(seed)
        costs = [rng.randint(1, dearest) for _ in range(instance.n_sets)]
        instance, sets = instance.with_costs(costs), members(instance)
        cover = {rng.choice(instance.sets_of(e).tolist()) for e in range(instance.n_elements)}
        minimal = without_redundant(instance, np.array(sorted(cover)))
        for one in sorted(cover, key=lambda s: (-costs[s], len(sets[s]), s)):
            if len(cover) > 1 and is_cover(instance, sorted(cover - {one})):
                cover.remove(one)
        assert minimal.tolist() == sorted(cover)
        repaired = set(after_exchanges(instance, minimal).tolist())
        assert is_cover(instance, sorted(repaired))
        assert repaired == cover or sum(costs[s] for s in repaired) < sum(costs[s] for s in cover)
        exchanged += repaired != cover
        for a, b in combinations(repaired, 2):
            for new in set(range(instance.n_sets)) - repaired:
                is_cheaper = costs[new] < costs[a] + costs[b]
                assert not (is_cheaper and is_cover(instance, sorted(repaired - {a, b} | {new})))
    assert exchanged > 3


@pytest.mark.slow
def test_a_study_stores_the_savings_and_verify_works_them_out_again():
    Path("sets.txt").write_text("a: 1\nb: 2\nc: 3 4\nd: 4\ne: 1 2\n")
    Path("cover.txt").write_text("a\nb\nc\nd\n")
    Path("mine.csv").write_text("instance,method,size,cover\nsets,mine,4,cover.txt\n")
    study = uscp.compare("sets.txt", "greedy", "none", results="mine.csv", out="out")
    assert "close all of its gap" in " ".join(repr(study).split())
    document = uscp_json("report", "out")
    mine = document["summary"][1]
    assert (mine["redundant"], mine["exchangeable"], mine["repaired_mean"]) == (1, 1, 2)
    assert audit(Path("out"), [], ReadOptions()).valid
    for file in (*Path("out").glob("*.csv"), *Path("out").glob("report.[hmt]*")):
        file.unlink()
    for key in ("redundant", "exchangeable", "repaired_mean"):
        changed = document | {"summary": [document["summary"][0], mine | {key: 3.0}]}
        Path("out/report.json").write_text(json.dumps(changed))
        assert key in " ".join(audit(Path("out"), [], ReadOptions()).errors)


@pytest.mark.parametrize(("format", "own"), [(1, []), (2, ["mine", "theirs"]), (3, []), (5, [])])
def test_an_older_study_has_no_savings_and_knows_the_users_methods(format, own):
    from uscp.study.store import read_study
    from uscp.study.tables import results_of

    folder = shutil.copytree(ROOT / f"tests/release/samples/format-{format}", Path("old"))
    results = results_of(read_study(folder))
    assert results.summary["redundant"].isna().all()
    assert results.subjects == own


@pytest.mark.slow
def test_totals_are_in_seconds_if_the_costs_are_durations():
    Path("tests.txt").write_text("a: 1\nb: 2\nc: 1 2\n")
    cases = (f'<testcase name="{name}" time="{time}"/>' for name, time in ("a2", "b2", ("c", 2.5)))
    Path("times.xml").write_text(f"<testsuite>{''.join(cases)}</testsuite>")
    Path("prod.csv").write_text("instance,method,cost\ntests,prod,4\n")
    uscp.compare("tests.txt", "greedy", "none", durations="times.xml", results="prod.csv", out="o")
    said = " ".join(uscp_command("report", "o").stdout.split())
    assert "It costs 4.0 seconds, and the best cover costs 2.5." in said
