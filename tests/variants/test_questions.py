"""All covers, budgets, shares and demands, as a user meets them."""

import contextlib
import json
import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import networkx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import uscp
from uscp.exact import SOLVERS
from uscp.exact.by_parts import RULES
from uscp.heuristics import METHODS
from uscp.model.run import Budget
from uscp.model.variant import Variant
from uscp.presolve.presolved import presolve
from uscp.run.specs import check_suits, method_spec, solver_spec

from support import given_enough_time, is_cover, start_uscp, stop, uscp_command, uscp_json

TOWNS = """town,x,y,people,stations
Ash,0,0,"1,200",2
Birch,1,0,300,1
Cedar,2,0,50,1
Elm,9,0,700,1
Fir,20,0,10,0
"""
TOWN_FLAGS = ["towns.csv", "--radius", 1, "--decimal-mark", "point"]


@pytest.mark.floors
@pytest.mark.slow
def test_the_steiner_system_on_27_points_has_2106_minimum_covers():
    found, instance = uscp.solve("sts27", all=True), uscp.load("sts27")
    assert (len({*map(frozenset, found.covers)}), found.count, found.complete) == (2106, 2106, True)
    assert all(len(one) == 18 and is_cover(instance, [s - 1 for s in one]) for one in found.covers)


@pytest.mark.slow
def test_the_queen_graph_has_92_minimum_vertex_covers():
    def attack(a, b):
        across, down = abs(a // 8 - b // 8), abs(a % 8 - b % 8)
        return not across or not down or across == down

    graph = networkx.Graph([pair for pair in combinations(range(64), 2) if attack(*pair)])
    found = uscp.solve(uscp.Instance.from_graph(graph, "vertex-cover"), all=True)
    assert (found.size, len({*map(frozenset, found.covers)}), found.complete) == (56, 92, True)


def test_independent_parts_multiply():
    pairs = uscp.Instance.from_hitting_sets([[f"a{n}", f"b{n}"] for n in range(50)])
    found = uscp.solve(pairs, all=True, limit=100)
    assert (found.count, found.complete, len(found.in_some)) == (2**50, False, 100)
    assert len({*map(frozenset, found.covers)}) == 100


@pytest.mark.slow
def test_a_count_of_thousands_of_digits_is_printed():
    Path("pairs.txt").write_text("".join(f"a{n} b{n}\n" for n in range(15_000)))
    words = "solve", "pairs.txt", "--problem", "vertex-cover", "--all", "--limit", 0
    assert "about 2.82e+4515" in uscp_command(*words, "-o", "all.json").stdout


def test_the_summary_needs_no_list():
    rows = [*([n, (n + 1) % 41] for n in range(41)), [0, 1, "spare"], ["only"]]
    found = uscp.solve(uscp.Instance.from_hitting_sets(rows), all=True, limit=0)
    assert (found.covers, found.count, found.complete) == ([], None, False)
    assert (found.in_all, len(found.in_some), found.in_none) == (["only"], 41, ["spare"])


@pytest.mark.slow
def test_covers_are_printed_as_they_come_and_ctrl_c_keeps_the_summary_honest():
    Path("rings.txt").write_text(
        "".join(f"{r}_{n} {r}_{(n + 1) % 3}\n" for r in range(30) for n in range(3))
    )
    process = start_uscp(
        "solve", "rings.txt", "--problem", "vertex-cover", "--all", "--limit", 10**9
    )
    for _ in range(2):  # the second cover comes once the sets are decided
        assert len(process.stdout.readline().split()) == 60
    stop(process)
    shown, _ = process.communicate()
    assert process.returncode == 130 and "The list is not complete" in shown
    assert "In some (90)" in shown and "In every" not in shown and "In none" not in shown


def by_lp(instance, at_most=None, fraction=None, times=1, **_):
    """Return the optimum of the LP relaxation, by scipy."""
    n, m = instance.n_sets, instance.n_elements
    ones = np.ones(instance.nonzeros), instance.element_sets, instance.element_start
    demands = np.minimum(times, np.diff(instance.element_start))
    rows = sparse.hstack([-sparse.csr_array(ones, (m, n)), sparse.diags_array(demands * 1.0)])
    cost, coverage = np.append(instance.costs, np.zeros(m)), np.append(np.zeros(n), -np.ones(m))
    goal, last, most = (
        (coverage, cost, at_most) if at_most else (cost, coverage, -math.ceil((fraction or 1) * m))
    )
    limits = np.append(np.zeros(m), most)
    found = linprog(
        goal, sparse.vstack([rows, last[None]]), limits, bounds=(0, 1), method="highs-ipm"
    )
    return abs(found.fun)


@pytest.mark.slow
@pytest.mark.parametrize(
    "asked", [{"at_most": 5}, {"fraction": 0.8}, {"times": 2, "cap_times": True}]
)
def test_a_larger_instance_is_proven_and_its_bound_reaches_the_lp(asked):
    instance = uscp.load("random:elements=40,sets=60,density=0.1")
    proven, lp = uscp.solve(instance, prove=True, jobs=1, **asked), by_lp(instance, **asked)

    def is_as_strong(found):
        return (
            found.covered_bound <= lp + 1e-6
            if "at_most" in asked
            else found.lower_bound >= lp - 1e-6
        )

    found = given_enough_time(lambda time: uscp.solve(instance, time=time, **asked), is_as_strong)
    assert proven.proven
    if "at_most" in asked:
        assert found.covered <= proven.covered <= found.covered_bound
    else:
        assert found.cost >= proven.cost >= found.lower_bound


@pytest.mark.slow
def test_a_seed_and_iterations_repeat():
    first, second = (
        uscp.solve("cyc6", at_most=40, iterations=500, time=2, jobs=jobs) for jobs in (1, 2)
    )
    assert first.cover == second.cover


@pytest.mark.slow
def test_weights_and_demands_come_from_columns_and_verify_checks_them():
    Path("towns.csv").write_text(TOWNS)
    budget = [*TOWN_FLAGS, "--at-most", 1, "--weight-column", "People"]
    shown = uscp_command(
        "solve", *budget, "--curve", "--plot", "curve.svg", "-o", "one.xlsx"
    ).stdout
    assert "holds 1550 of 2260 in People (68.5%)" in shown and "Left uncovered: Elm, Fir" in shown
    assert "+700  proven  Birch, Elm" in shown and "<svg" in Path("curve.svg").read_text()
    assert uscp_json("verify", *budget, "one.xlsx")["covered"] == 1550
    assert "misses 2" in uscp_command("verify", *TOWN_FLAGS, "one.xlsx", status=1).stdout

    twice = [*TOWN_FLAGS, "--times-column", "stations"]
    assert uscp_json("solve", *twice, "-o", "three.csv")["cover"] == ["Ash", "Birch", "Elm"]
    assert "over the budget" in uscp_command("verify", *budget, "three.csv", status=1).stdout
    rejected = uscp_command("verify", *twice, "one.xlsx", status=1).stdout
    assert "too few sets for 2 elements: Ash, Elm" in rejected


def test_an_element_in_no_set_counts_as_uncovered():
    Path("sets.csv").write_text("set,a,b,c,d\nleft,1,1,0,0\nright,0,1,1,0\n")
    Path("people.csv").write_text("people;village\n1,5;d\n4;c\n2;b\n2,5;a\n9;elsewhere\n")
    weights = {"weight_column": "people", "element_file": "people.csv"}
    found = uscp.solve("sets.csv", at_most=1, **weights)
    assert (found.cover, found.covered, found.total, found.uncovered) == (
        ["right"],
        6,
        10,
        ["a", "d"],
    )
    with pytest.raises(uscp.InputError, match=r"only 0\.85.*: d"):
        uscp.solve("sets.csv", fraction=0.9, **weights)
    for text, message in (
        ("a,1\n", "no people for 3 elements"),
        ("a,1\nb,1\nc,-1\nd,1\n", "line 4: expected a weight"),
        ("a,1\na,2\n", "two values"),
    ):
        Path("people.csv").write_text("village,people\n" + text)
        with pytest.raises(uscp.InputError, match=message):
            uscp.solve("sets.csv", at_most=1, **weights)


@pytest.mark.parametrize("file", ["all.json", "all.csv", "all.xlsx"])
@pytest.mark.slow
def test_a_list_of_covers_is_written_and_verified(file):
    Path("sets.json").write_text(json.dumps({"=1+1": [1], "b, c": [1], "né": [2], "d": [2]}))
    uscp_command("solve", "sets.json", "--all", "-o", file)
    assert "and 3 others" in uscp_command("verify", "sets.json", file).stdout
    assert (
        "excluded" in uscp_command("verify", "sets.json", file, "--exclude", "d", status=1).stdout
    )


@pytest.mark.parametrize(
    ("covers", "fault"),
    [
        ([["a"], ["a"]], "repeats"),
        ([["a"], ["b"]], "cover 2: not a cover"),
        ([["a"], ["a", "b"]], "both"),
    ],
)
def test_a_wrong_list_is_rejected(covers, fault):
    Path("sets.json").write_text(json.dumps({"a": [1, 2], "b": [1]}))
    Path("all.json").write_text(json.dumps({"cover": ["a"], "covers": covers}))
    assert fault in uscp_command("verify", "sets.json", "all.json", status=1).stdout


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"at_most": 2, "fraction": 0.5}, "give one of them"),
        ({"all": True, "at_most": 2}, "whole covers"),
        ({"limit": 3}, "needs --all"),
        ({"fraction": 90}, "as 0.9 is for 90%"),
        ({"fraction": float("nan")}, "above 0"),
        ({"at_most": -1}, "at least 0"),
        ({"times": 0}, "at least 1"),
        ({"times": 1.5}, "whole number"),
        ({"cap_times": True}, "needs --times"),
        ({"weights": [1]}, "matter only"),
        ({"at_most": 2, "plot": "curve.gif"}, "writes .png"),
        ({"times": 2, "prove": True, "work": "folder"}, "plain problem"),
    ],
)
def test_nonsense_is_refused_before_the_file_is_read(asked, message):
    with pytest.raises(uscp.InputError, match=message):
        uscp.solve("no such file", **asked)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"times": 4}, r"1 \(has 3, needs 4\).*--cap-times"),
        ({"at_most": 1.5}, "number of sets"),
        ({"at_most": 1, "keep": [1, 2]}, "come to 2"),
        ({"at_most": 1, "weights": [0] * 12}, "weight of 0"),
        ({"at_most": 1, "weights": [1]}, "a weight for each of the 12 elements"),
        ({"at_most": 1, "weight_column": "people"}, "--element-file"),
        ({"at_most": 2, "method": "tabu"}, "every element once.*greedy, weighting"),
        ({"times": 2, "method": lambda instance: []}, "every element once"),
    ],
)
def test_what_the_instance_cannot_give_is_named(asked, message):
    with pytest.raises(uscp.InputError, match=message):
        uscp.solve("sts9", **asked)


def test_nothing_runs_on_a_problem_that_it_does_not_declare():
    plain = uscp.Instance.from_sets([[n, (n + 1) % 7] for n in range(7)])
    twice = replace(plain, variant=Variant(np.full(7, 2), np.ones(7, np.int64)))
    taking = set()
    for spec in (*map(method_spec, METHODS), *map(solver_spec, [*SOLVERS, "portfolio"])):
        with contextlib.suppress(uscp.InputError):
            check_suits([spec], twice)
            taking.add(spec.label)
    assert taking == {"greedy", "weighting", "lp", "lagrange", "cp-sat", "pulp", "highs"}
    assert presolve(plain, Budget(), RULES, 9).reductions
    for other in (twice, plain.with_costs([1, 2] * 3 + [1])):
        assert not presolve(other, Budget(), RULES, 9).reductions
