"""Costs in each format that has them: read exactly, written back, and refused with their line."""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import uscp
from uscp.catalogue.best_known import best_known
from uscp.formats.registry import WITH_COSTS, WRITTEN
from uscp.formats.save import save

from support import EXAMPLES, labelled, members, read_text

GRAPH = {"problem": "vertex-cover"}
# Each holds two sets, at 2.5 and at X.
FILES = {
    "orlib": ("3 2\n2.5\nX\n1 1\n2 1 2\n1 2\n", {"format": "orlib"}, "line 3"),
    "rail": ("3 2\n2.5 2 1 2\nX 2 2 3\n", {"format": "rail"}, "line 3"),
    "coursera": ("3 2\n2.5 0 1\nX 1 2\n", {"format": "coursera"}, "line 3"),
    "matrix": ("set,Cost,p,q,r\na,2.5,x,x,\nb,X,,x,x\n", {}, "line 3"),
    "a named column": ("test,p,q,r,s\na,1,1,0,2.5\nb,0,1,1,X\n", {"cost_column": "s"}, "line 3"),
    "a row of costs": ("element,a,b\np,1,0\nq,1,1\nr,0,1\ncost,2.5,X\n", {}, "line 5"),
    "pairs": ("set,element,cost\na,p,2.5\na,q,\nb,q,X\nb,r,X\nTotal,,9\n", {}, "line 4"),
    "lists in cells": (
        'test,s,reqs\na,2.5,"R1, R2"\nb,X,"R2, R3"\n',
        {"cost_column": "s"},
        "line 3",
    ),
    "distances": (
        "depot,rent,p,q,r\na,2.5,1,1,9\nb,X,9,1,1\n",
        {"cost_column": "rent", "radius": 2},
        "line 3",
    ),
    "long distances": (
        "depot,town,km,rent\na,p,1,2.5\na,q,1,2.5\nb,q,1,X\nb,r,1,X\n",
        {"cost_column": "rent", "radius": 2},
        "line 4",
    ),
    "json": ('{"sets": {"a": [1, 2], "b": [2, 3]}, "costs": {"b": "X", "a": 2.5}}', {}, "set 'b'"),
    "json objects": (
        '[{"elements": [1, 2], "weight": 2.5}, {"elements": [2, 3], "weight": "X"}]',
        {},
        "set 1",
    ),
    "dimacs": ("p edge 2 1\nn 1 2.5\nn 2 X\ne 1 2\n", GRAPH, "line 3"),
    "gml": (
        'graph [ node [ id 0 cost 2.5 ] node [ id 1 cost "X" ] edge [ source 0 target 1 ] ]',
        GRAPH,
        "vertex 1",
    ),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("cost", ["0", "7", "0.1", "1e3"])
def test_costs_are_read_exactly(name, cost):
    text, options, _ = FILES[name]
    instance = read_text(text.replace("X", cost), costs=True, **options)
    exact = [units * instance.cost_unit for units in instance.set_costs.tolist()]
    assert exact == [Fraction("2.5"), Fraction(cost)]
    assert members(instance) == ([{0}, {0}] if options is GRAPH else [{0, 1}, {1, 2}])


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("cost", ["-3", "cheap", "nan", "inf", "1e15", "9" * 30])
def test_a_bad_cost_is_refused_with_its_place(name, cost):
    text, options, place = FILES[name]
    with pytest.raises(uscp.InputError, match=place):
        read_text(text.replace("X", cost), costs=True, **options)


@pytest.mark.parametrize(
    "name", [name for name in FILES if name not in ("orlib", "rail", "coursera")]
)
def test_a_missing_cost_is_refused_with_its_place(name):
    text, options, place = FILES[name]
    with pytest.raises(uscp.InputError, match=place):
        read_text(text.replace("X", ""), costs=True, **options)


@pytest.mark.parametrize("name", ["orlib", "rail", "coursera", "json", "dimacs", "gml", "pairs"])
def test_without_the_flag_costs_are_dropped_with_a_notice_that_names_it(name, caplog):
    text, options, _ = FILES[name]
    columns = {"set_column": "set", "element_column": "element"} if name == "pairs" else {}
    instance = read_text(text.replace("X", "4").removesuffix("Total,,9\n"), **options, **columns)
    assert instance.costs.tolist() == [1, 1] and instance.cost_unit is None
    assert "add --cost" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("set,element,cost\na,p,2\na,q,3\n", {"costs": True}, "line 3: set 'a' costs 3 here"),
        ("set,element,cost\na,p,n/a\na,q,3\n", {"costs": True}, "line 2: expected a cost"),
        ("set,element,cost\na,p,3\na,q,n/a\n", {"costs": True}, "line 3: expected a cost"),
        ("set;cost;p;q\na;1,200;x;\nb;3;;x\n", {"costs": True}, "thousands separator"),
        ("set;cost;p;q\na;1.25;x;\nb;3,5;;x\n", {"costs": True}, "decimal comma, but"),
        ("set,s,p,q\na,2.5,x,\nb,3,,x\n", {"costs": True}, "--cost-column NAME"),
        ("set,s,p,q\na,2.5,x,\nb,3,,x\nc,4,x,x\n", {}, "add --cost-column s"),
        ("set,s,p,q\na,2.5,x,\nb,3,,x\n", {"cost_column": "t"}, "no column 't'"),
        ("set,s,p,q\na,2.5,x,\nb,3,,x\n", {"cost_column": "s", "sets": "columns"}, "must be a row"),
        (
            "set,s,p,q\na,2.5,x,\nb,3,,x\n",
            {"cost_column": "s", "problem": "hitting-set"},
            "no costs",
        ),
        ("p hs 2 1\n1 2\n", {"cost_column": "s"}, "no costs under the name 's'"),
        ('{"sets": [[1], [2]], "costs": [1]}', {"costs": True}, "a list of 2 costs"),
    ],
)
def test_costs_that_are_in_doubt_are_refused(text, options, message):
    with pytest.raises(uscp.InputError, match=message):
        read_text(text, **options)


@pytest.mark.parametrize(
    ("cells", "costs"),
    [
        (["1,200.50", "3"], [1200.5, 3]),
        (["1.200", "3,5"], [1200, 3.5]),
        (["€750", "€1,200"], [750, 1200]),
        (["1.200 €", "750 €"], [1200, 750]),
        (["1 200,50 zł", "7 zł"], [1200.5, 7]),
        (["CHF 1'200.50", "CHF 7"], [1200.5, 7]),
        (["1,200,000", "1,200"], [1200000, 1200]),
        (["₹1,20,000", "₹5"], [120000, 5]),
        (["1\u202f200", "0,125"], [1200, 0.125]),
        (["1.125", "2"], [1.125, 2]),
        (["$1", "€2"], "another currency"),
        (["1.050", "350"], "--decimal-mark comma"),
    ],
)
def test_costs_as_spreadsheets_show_them(cells, costs):
    text = "set;cost;p;q\na;{};x;\nb;{};;x\n".format(*cells)
    if isinstance(costs, str):
        with pytest.raises(uscp.InputError, match=costs):
            read_text(text, costs=True)
    else:
        assert read_text(text, costs=True).costs.tolist() == costs


@pytest.mark.parametrize("scale", [1e-4, 1, 1e7])
def test_floats_are_rounded_down_so_that_every_bound_stays_true(scale, caplog):
    given = np.random.default_rng(1).random(30) * scale
    instance = uscp.Instance.from_sets([[n] for n in range(30)], costs=given)
    assert (instance.costs <= given).all() and (instance.costs > given - scale * 1e-8).all()
    assert "rounded down to" in caplog.text


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("b,3\na,2.5\nc,9\n", {}),
        (",name,price\n0,a,$2.50\n1,b,$3.00\n", {}),
        ("age;test;seconds\n7;a;2,5\n8;b;3\n", {"cost_column": "seconds"}),
    ],
)
def test_costs_from_a_second_file(table, options):
    Path("costs").write_text(table)
    assert read_text("a: 1\nb: 2\n", cost_file="costs", **options).costs.tolist() == [2.5, 3]
    with pytest.raises(uscp.InputError, match="no cost for 1 set: z"):
        read_text("a: 1\nz: 2\n", cost_file="costs", **options)


def test_a_vertex_without_a_weight_costs_1():
    instance = read_text("p edge 3 2\nn 2 5\ne 1 2\ne 2 3\n", costs=True, **GRAPH)
    assert instance.costs.tolist() == [1, 5, 1]


def test_a_models_constant_is_left_out_with_a_notice(caplog):
    model = "min\n 2.5 a + 0 b + 7\nst\n a + b >= 1\nbin\n a b\nend\n"
    assert read_text(model, costs=True).costs.tolist() == [2.5, 0]
    assert "constant in its objective" in caplog.text


def test_decimal_commas_are_read():
    assert read_text("set;cost;p;q\na;0,25;x;\nb;3;;x\n", costs=True).costs.tolist() == [0.25, 3]


def test_a_spreadsheets_sum_is_taken_as_it_is_shown():
    book = openpyxl.Workbook()
    for row in (["set", "cost", "p", "q"], ["a", 0.1 + 0.2, 1, 0], ["b", 2, 0, 1]):
        book.active.append(row)
    book.save("costs.xlsx")
    assert uscp.load("costs.xlsx", costs=True).costs.tolist() == [0.3, 2]


def test_a_variable_without_a_soft_clause_is_free():
    assert read_text("h 1 2 0\nh 2 3 0\n4 -1 0\n6 -2 0\n", costs=True).costs.tolist() == [4, 6, 0]


@pytest.mark.parametrize(
    "format",  # reading a model starts a process
    [pytest.param(n, marks=pytest.mark.slow) if n in ("mps", "lp") else n for n in WITH_COSTS],
)
@pytest.mark.parametrize(
    "costs", [[3, 0, 10**13, 1], [0.125, 7, 0.00001, 1]], ids=["whole", "decimal"]
)
def test_costs_survive_each_format_that_can_hold_them(format, costs):
    sets = {"a": ["p", "q"], "b": ["q", "r", "s"], "c": ["s"], "d": ["p", "r"]}
    instance = uscp.Instance.from_sets(sets, costs=costs)
    save(instance, "saved", format)
    again = uscp.load("saved", format=format, costs=True)
    factor = 10**5 if format.startswith("wcnf") and 0.125 in costs else 1
    assert again.costs.tolist() == [round(cost * factor, 5) for cost in costs]
    assert members(again) == members(instance)


@pytest.mark.parametrize("format", sorted(set(WRITTEN) - set(WITH_COSTS)))
def test_no_format_loses_costs_silently(format):
    with pytest.raises(uscp.InputError, match="cannot hold them"):
        save(uscp.Instance.from_sets([[1], [2]], costs=[1, 2]), "saved", format)


@pytest.mark.slow
def test_pytests_durations_are_the_costs_of_its_coverage():
    for file in (EXAMPLES / "suite").glob("*.py"):
        Path(file.name).write_text(file.read_text())
    slow = "\nclass TestSlow:\n    def test_it(self):\n        __import__('time').sleep(0.3)\n"
    slow += "        test_prices([5])\n"
    Path("test_shop.py").write_text(Path("test_shop.py").read_text() + slow)
    flags = ["--cov=shop", "--cov-context=test", "--junitxml=times.xml"]
    subprocess.run([sys.executable, "-m", "pytest", *flags], check=True, capture_output=True)
    instance = uscp.load(".coverage", durations="times.xml")
    assert labelled(instance) == labelled(uscp.load(".coverage"))
    assert instance.costs[instance.set_labels.index("test_shop.py::TestSlow::test_it")] >= 0.3


JUNIT = """<?xml version="1.0" encoding="utf-8"?><testsuites><testsuite>
<testcase classname="tests.test_a" name="test_x[1.5-a::b]" time="0.25"/>
<testcase classname="tests.test_a" name="test_x[2]" time="0.5"/>
<testcase classname="tests.test_a.TestB" name="test_y" time="0.000"/>
<testcase classname="tests.test_c" name="test_y" time="2"/></testsuite></testsuites>"""


@pytest.mark.parametrize(
    ("test", "found"),
    [
        ("tests/test_a.py::test_x[1.5-a::b]", 0.25),
        ("test_a.py::test_x", 0.75),
        ("tests/test_a.py::TestB::test_y", 0),
        ("tests.test_c.test_y", 2),
        ("test_y", "several tests for 1 name"),
        ("test_z", "no duration for 1 name of the instance: test_z"),
    ],
)
def test_a_duration_is_found_by_any_unique_end_of_its_name(test, found):
    Path("times.xml").write_text(JUNIT, encoding="utf-16")
    text = f'{{"{test}": [1]}}'
    if isinstance(found, str):
        with pytest.raises(uscp.InputError, match=found):
            read_text(text, durations="times.xml")
    else:
        assert read_text(text, durations="times.xml").costs.tolist() == [found]


@pytest.mark.parametrize(
    "costs",
    [
        [0.1, 0.2],
        ["0.1", "0.20"],
        {"b": 0.2, "a": 0.1},
        np.array([0.1, 0.2], np.float32),
        pd.Series({"b": 0.2, "a": 0.1}),
        pd.Series([0.1, 0.2]),
    ],
)
def test_python_data_takes_costs_in_order_or_by_label(costs):
    instance = uscp.Instance.from_sets({"a": [1], "b": [2]}, costs=costs)
    assert instance.costs.tolist() == [0.1, 0.2]
    assert instance.cost_of([0, 1]) == 0.3


@pytest.mark.parametrize(
    "costs", [[1], [1, -1], {"a": 1}, [1, None], [1, True], "12", 3, [1, 1e16]]
)
def test_bad_costs_in_python_are_refused(costs):
    with pytest.raises(uscp.InputError):
        uscp.Instance.from_sets({"a": [1], "b": [2]}, costs=costs)


def test_only_costs_other_than_1_change_the_fingerprint():
    plain = uscp.Instance.from_sets([[1], [2]])
    others = [plain.with_costs(costs) for costs in ([2, 2], [1, 2], [2, 1], [0.1, 0.2], [0, 0])]
    assert len({one.fingerprint for one in [plain, *others]}) == 6
    assert plain.with_costs([1.0, "1"]).fingerprint == plain.fingerprint
    assert plain.with_costs(["1.0", 2]).fingerprint == others[1].fingerprint


def test_an_instance_and_its_twin_each_have_their_own_best_known_figure(data):
    file = data / "orlib/scp41.txt"
    assert [best_known(uscp.load(file, costs=costs)).size for costs in (False, True)] == [38, 429]


@pytest.mark.parametrize("seed", range(40))
def test_floats_give_the_costs_that_their_text_gives(seed):
    rng = np.random.default_rng(seed)
    floats = (rng.random(6) * 10.0 ** rng.integers(-2, 5)).round(rng.integers(9))
    floats[0] = [0.1 + 0.2, 0.0, 1.0][seed % 3]
    instance = uscp.Instance.from_sets([[n] for n in range(6)])
    by_text = instance.with_costs([f"{cost:.15g}" for cost in floats])
    for given in (floats, floats.tolist()):
        priced = instance.with_costs(given)
        assert (priced.fingerprint, priced.cost_unit) == (by_text.fingerprint, by_text.cost_unit)
        assert priced.costs.tolist() == by_text.costs.tolist()
