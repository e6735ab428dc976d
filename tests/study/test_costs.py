"""Costs, kept and excluded sets, and reasons, through the commands and the studies."""

import csv
import json
import shutil
import sys
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import uscp
from uscp.catalogue.best_known import best_known
from uscp.exact import SOLVERS
from uscp.heuristics import METHODS
from uscp.model.settings import ReadOptions
from uscp.study.audit.audit import audit

import generators
from support import EXAMPLES, WINDOWS, optimum, stored_keys, uscp_command, uscp_json

pytestmark = [pytest.mark.usefixtures("without_plots"), pytest.mark.slow]

SUITE = [EXAMPLES / "coverage.csv", "--cost-column", "seconds", "--drop-uncoverable"]
# The greedy rule takes b and then c for 0.45, and a alone costs 0.4.
TRAP = uscp.Instance.from_sets(
    {"a": [1, 2, 3], "b": [1, 2], "c": [3]}, costs=[0.4, 0.2, 0.25], name="trap"
)
FREE = uscp.Instance.from_sets({"a": [1, 2], "b": [1], "c": [2]}, costs=[3, 0, 0], name="free")


def first_set(instance, budget):
    assert budget.target in (None, 0.4)
    return [0] if instance.costs[0] in (0.4, 3) else range(instance.n_sets)


def test_the_manuals_suite_is_the_quickest_and_has_its_reasons():
    found = uscp_json("solve", *SUITE, "--explain", "-o", "suite.xlsx")
    assert (found["cover"], found["cost"], found["proven"]) == (
        ["test_parse", "test_emit"],
        0.5,
        True,
    )
    assert found["reasons"][1]["elements"] == ["emit.py:5", "emit.py:9", "emit.py:17"]
    rows = list(openpyxl.load_workbook("suite.xlsx").active.values)
    assert rows[2][:4] == ("test_emit", 0.4, "emit.py:5, emit.py:9, emit.py:17", "no")
    assert uscp_json("verify", *SUITE, "suite.xlsx")["cost"] == 0.5


def test_the_manual_shows_what_the_command_prints():
    said = uscp_command("solve", *SUITE, "--explain").stdout.splitlines()
    assert "\n".join(said[1:]) in (EXAMPLES.parent / "examples.md").read_text()


def test_reasons_stay_text_in_a_spreadsheet():
    Path("sets.json").write_text('{"=a": ["=1+1", "x\\u0007"]}')
    uscp_command("solve", "sets.json", "--explain", "-o", "out.csv")
    rows = list(csv.reader(Path("out.csv").read_text().splitlines()))
    assert rows[1][:4] == ["'=a", "1", "'=1+1, x\\x07", "yes"]


def test_kept_and_excluded_sets_come_from_flags_and_files():
    Path("no.txt").write_text("\ufeff# flaky\r\ntest_parse\r\n\r\n", newline="")
    said = uscp_command("solve", *SUITE, "--keep", "test_unicode", "--exclude", "@no.txt").stdout
    assert "cost of 1.6" in said and "minimum with test_unicode and without test_parse" in said
    numbered = uscp_command("solve", "sts9", "--keep", "1", "--keep", "3", "--exclude", "2")
    assert "minimum with sets 1, 3 and without set 2" in numbered.stdout
    assert said.split()[-3:] == ["test_smoke", "test_errors", "test_unicode"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"keep": "A"}, "no set named 'A'. The nearest is 'a'"),
        ({"exclude": ["a", "c"]}, "no other set holds 1 element: 3"),
        ({"keep": ["b"], "exclude": ["b"]}, "both kept and excluded: b"),
        ({"keep": "@nothing.txt"}, "nothing.txt"),
    ],
)
@pytest.mark.parametrize("call", [uscp.solve, uscp.bound])
def test_constraints_that_cannot_hold_are_refused(call, given, message):
    with pytest.raises(uscp.InputError, match=message):
        call(TRAP, **given)


@pytest.mark.parametrize("method", ["greedy", "tabu:start=empty"])
def test_any_method_obeys_the_constraints(method):
    found = uscp.solve("sts15", method, iterations=500, keep=[1, 2], exclude=3)
    assert {1, 2} <= set(found.cover) and 3 not in found.cover


def test_a_constrained_proof_says_so_and_cannot_pass_for_a_plain_one():
    Path("sets.txt").write_text("a: 1 2 3\nb: 1 2\nc: 3\n")
    assert "without a" in uscp_command("bound", "sets.txt", "--exclude", "a", "-o", "p.json").stdout
    assert (
        "every cover without a has at least 2"
        in uscp_command("verify", "sets.txt", "p.json").stdout
    )
    uscp_command("verify", "sets.txt", "p.json", "--keep", "b", status=1)
    document = json.loads(Path("p.json").read_text())
    del document["exclude"]
    Path("p.json").write_text(json.dumps(document))
    uscp_command("verify", "sets.txt", "p.json", status=1)


def test_a_certificate_holds_for_its_own_costs_alone():
    Path("t.csv").write_text("set,cost,p,q,r\na,0.4,x,x,x\nb,0.2,x,x,\nc,0.25,,,x\n")
    uscp.bound("t.csv", costs=True, certificate="p.json")
    assert uscp_json("verify", "t.csv", "p.json", "--costs")["lower_bound"] == 0.4
    said = uscp_command("verify", "t.csv", "p.json", "--ignore-column", "cost", status=1).stdout
    assert "add --costs" in said
    document = json.loads(Path("p.json").read_text())
    Path("p.json").write_text(json.dumps(document | {"lower_bound": 0.41, "cost_unit": "1"}))
    uscp_command("verify", "t.csv", "p.json", "--costs", status=1)


@pytest.mark.parametrize(
    "given",
    [
        *({"methods": name} for name, entry in METHODS.items() if "costs" not in entry.takes),
        {"methods": "greedy", "exact": "symmetry"},
        {"methods": f"command:run={sys.executable},format=pace-hs"},
    ],
)
def test_what_needs_unit_costs_says_so_before_any_run(given):
    with pytest.raises(uscp.InputError, match=r"unit costs alone|cannot hold"):
        uscp.compare(["sts9", TRAP], **given, out="study")
    assert not Path("study").exists()


@pytest.mark.usefixtures("with_plots")
def test_a_study_scores_costs_and_its_report_verifies():
    study = uscp.compare(
        [TRAP, FREE, "sts9"], {"greedy": "greedy", "mine": first_set}, "branch", runs=3, out="s"
    )
    rows = study.summary.set_index(["instance", "method"])
    assert rows.loc[("trap", "greedy"), ["best", "gap_high"]].tolist() == [0.45, 0.125]
    assert rows.loc[("trap", "mine"), ["mean", "sd", "gap_high"]].tolist() == [0.4, 0, 0]
    assert rows.loc[("free", "greedy"), "gap_high"] == 0
    assert rows.loc[("free", "mine"), "gap_high"] == float("inf")
    assert study.instances["lower_bound"].tolist() == [0.4, 0, 5]
    assert study.instances["proven"].all()
    assert study.runs.loc[0, ["size", "cost"]].tolist() == [2, 0.45]
    assert "the minimum cost is 0.4;" in repr(study)
    assert [one.errors for one in audit(Path("s"), [TRAP, FREE], ReadOptions()).instances] == [
        []
    ] * 3
    assert audit(Path("s"), [TRAP, FREE], ReadOptions()).valid
    again = uscp_json("report", "s", "--fail-above", 50, status=1)
    assert again["instances"][0]["upper_bound"] == 0.4
    again["runs"][0]["cost"] = 0.4
    Path("s/report.json").write_text(json.dumps(again))
    assert audit(Path("s"), [TRAP], ReadOptions()).instances[0].errors


def test_the_defaults_leave_tabu_out_and_no_run_of_the_twin_is_reused():
    settings = {"exact": "none", "iterations": 50, "runs": 1, "out": "s"}
    uscp.compare(TRAP.with_costs(None), **settings)
    study = uscp.compare(TRAP, **settings)
    assert study.summary["method"].tolist() == ["greedy", "random-greedy", "weighting"]
    assert len(set(stored_keys("s"))) == 6


@pytest.mark.parametrize(("format", "claim"), [("rail", "0.4"), ("wcnf", "40")])
def test_functions_and_programs_see_the_users_numbers(format, claim):
    Path("p.py").write_text(
        "import sys\n"
        f"assert {claim!r} in open(sys.argv[1]).read().split() and sys.argv[2] == {claim!r}\n"
        f"print('o {claim}\\n1')\n"
    )
    program = f"command:run={sys.executable} p.py {{instance}} {{target}},format={format}"
    study = uscp.compare(TRAP, [program, first_set], "none", runs=1, time=30, target=0.4)
    assert study.runs["cost"].tolist() == [0.4, 0.4], study.runs["error"].tolist()


def test_results_from_elsewhere_are_costs():
    Path("a.txt").write_text("a\n")
    rows = ["checked,0.4,a.txt", "lied,0.3,a.txt", "told,0.45,", "low,0.2,", "odd,0.41,"]
    Path("r.csv").write_text("instance,method,cost,cover\n" + "".join(f"trap,{r}\n" for r in rows))
    study = uscp.compare(TRAP, "greedy", "branch", results="r.csv")
    assert study.summary["failed"].tolist() == [0, 0, 1, 0, 1, 1]
    assert "its reported cost of 0.2 is below the lower bound of 0.4" in set(study.runs["error"])
    Path("r.csv").write_text("instance,method,size\ntrap,old,1\n")
    with pytest.raises(uscp.InputError, match="needs a cost or a cover"):
        uscp.compare(TRAP, "greedy", "none", results="r.csv")


@pytest.mark.parametrize(
    "solver", [*(name for name in SOLVERS if "costs" in SOLVERS[name].takes), "pulp:solver=cbc"]
)
def test_each_solver_agrees_with_brute_force_through_the_workers(solver):
    if solver.endswith("cbc") and not shutil.which("cbc"):
        pytest.skip("CBC is not installed" + " under Wine" * WINDOWS)
    instances = [generators.WITH_COSTS[seed % 3](seed) for seed in range(40)]
    cold = solver + ("," if ":" in solver else ":") + "warm=false,reduce=false"
    study = uscp.compare(instances, "greedy", [solver, cold], exact_time=60)
    assert study.runs["error"].isna().all(), study.runs["error"].dropna().iloc[0]
    by_content = {one.fingerprint: one for one in instances}
    for row in study.instances.itertuples():
        instance = by_content[row.fingerprint]
        least = optimum(instance) * (instance.cost_unit or 1)
        runs = study.runs[(study.runs["instance"] == row.name) & (study.runs["kind"] == "solver")]
        bounds = {Fraction(str(bound)) for bound in runs["bound"]}
        assert max(bounds) <= least
        is_small = instance.set_costs.max() < 10**4
        if solver in ("branch", "maxsat", "cp-sat") or (is_small and solver[0] != "l"):
            assert bounds == {least}


def test_each_method_gives_covers_within_chvatals_guarantee():
    instances = [generators.with_costs(seed) for seed in range(30)]
    methods = [name for name, entry in METHODS.items() if "costs" in entry.takes]
    study = uscp.compare(instances, methods, "none", iterations=50, runs=1)
    assert study.runs["error"].isna().all(), study.runs["error"].dropna().iloc[0]
    by_content = {one.fingerprint: one for one in instances}
    for row in study.instances.itertuples():
        instance = by_content[row.fingerprint]
        least = float(optimum(instance) * (instance.cost_unit or 1))
        harmonic = sum(1 / n for n in range(1, instance.n_elements + 1))
        costs = study.runs["cost"][study.runs["instance"] == row.name]
        assert least <= costs.min() and costs.max() <= least * harmonic


@pytest.mark.parametrize("name", ["scp41", "scp49", "scp51", "scp65"])
def test_or_librarys_published_costs_are_proven_with_a_certificate(data, name):
    instance = uscp.load(data / f"orlib/{name}.txt", costs=True)
    found = uscp.bound(instance, "branch", time=100)
    assert found.upper_bound == found.checked_bound == best_known(instance).size
