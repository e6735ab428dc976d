"""Covers as other programs write them: vectors, solvers' values, and tables of results."""

from pathlib import Path

import numpy as np
import pytest

import uscp
from uscp.formats.covers import read_cover
from uscp.formats.result_tables import matched_rows, read_published, read_results
from uscp.formats.source import open_source, source_of
from uscp.model.cover import CoverError, checked_positions

from formats.test_cases import CASES
from support import uscp_json

ANSWERS = CASES / "answers"
NUMBERED, FROM_0 = (uscp.load(ANSWERS / name) for name in ("inst.txt", "from0.txt"))
NAMED = uscp.Instance.from_sets({f"y[{s}]": NUMBERED.elements_of(s).tolist() for s in range(6)})
BITS = [1, 1, 0, 1, 0, 0]


def cover_in(text, instance=NUMBERED, name="answer"):
    return read_cover(source_of(name, text.encode()), instance).tolist()


def each(form, only_ones=False):
    return "".join(form.format(s, bit) + "\n" for s, bit in enumerate(BITS) if bit or not only_ones)


@pytest.mark.parametrize(
    "text",
    [
        "1 1 0 1 0 0",
        "110100\n",
        "3\n1,1,0,1,0,0",
        "3.0 0\n1 1 0 1 0 0",
        each("{1}"),
        "[True, True, False, True, False, False]",
        "[ 1.  1. -0.  1.  0.  0.]",
        "0.9999999 1 1e-9 1 0 0",
        "[\n1, 1, 0, 1, 0, 0]",
        '{"cover": [true, true, false, true, false, false]}',
        '{"1": 1, "2": 1, "3": 0, "4": 1}',
        "1 1\n2 1\n3 0\n4 1\n",
        "x1 1\nx2 1\nx4 1\n",
        "[1, 2, 4]",
        "3\n1 2 4",
    ],
)
@pytest.mark.parametrize("name", ["answer", "answer.sol"])
def test_a_vector_gives_the_sets_with_a_one(text, name):
    assert cover_in(text, name=name) == [0, 1, 3]


SOLVERS = {
    "Gurobi": "# Objective value = 3\n" + each("y[{}] {}"),
    "SCIP": "solution status: optimal solution found\nobjective value: 3\n"
    + each("y[{}]   {} \t(obj:1)", only_ones=True),
    "CBC": "Optimal - objective value 3.00000000\n" + each("  {0} y[{0}]   {1}   1"),
    "HiGHS": "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 3\n"
    + "# Columns 6\n"
    + each("y[{}] {}")
    + "# Rows 8\nc0 2\n# Dual solution values\n"
    + each("y[{}] 0.5"),
    "GLPK": "Rows:       8\nObjective:  obj = 3 (MINimum)\n" + each(" {0} y[{0}]  *   {1}   0   1"),
    "MIPLIB": "=obj= 3\n" + each("y[{}] {}", only_ones=True),
    "CPLEX": "<?xml?>\n" + each('<variable name="y[{0}]" index="{0}" value="{1}"/>'),
    "PuLP": "Status: Optimal\n" + each("y[{}] = {}.0"),
    "CSV": "variable,value\n" + each('"y[{}]",{}'),
}


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solvers_values_give_the_variables_that_are_one(solver):
    assert cover_in(SOLVERS[solver], NAMED, "model.sol") == [0, 1, 3]


@pytest.mark.parametrize("name", ["vector.txt", "objective_vector.txt", "mip.sol"])
def test_each_case_is_a_cover_of_three(name):
    assert read_cover(open_source(ANSWERS / f"answer_{name}"), NUMBERED).tolist() == [0, 1, 3]


@pytest.mark.parametrize(
    ("text", "instance", "words"),
    [
        ((ANSWERS / "from0_vector.txt").read_text(), FROM_0, "misses 2 elements: 2, 5"),
        ("[0, 0, 1, 1, 0]", FROM_0, "misses 2 elements: 2, 5"),
        ("0 0 1 1", FROM_0, "has 4 numbers, and the instance has 5 sets"),
        ("2\n1 1 0 1 0 0", NUMBERED, "is 2, and the vector's objective is 3"),
        ("y[0] 1\ny[1] 0.5\ny[3] 1\n", NAMED, r"y\[1\] has the value 0.5"),
        ("y[0] 1\ny[1] 1\ny[3] 1\ny[1] 0\n", NAMED, "two values"),
    ],
)
def test_a_wrong_answer_is_rejected_with_its_cause(text, instance, words):
    with pytest.raises(CoverError, match=words):
        cover_in(text, instance)


def test_where_names_and_a_vector_both_fit_and_differ_it_is_refused():
    two = uscp.Instance.from_sets([[1], [1, 2]])
    with pytest.raises(uscp.InputError, match="two readings differ"):
        cover_in("0 1", two)
    assert cover_in('{"format": 1, "cover": [0, 1]}', two) == [0, 1]


def test_names_that_only_look_like_a_variable_and_its_value_stay_names():
    assert cover_in("a 5", uscp.Instance.from_sets({"a": [1], "5": [2], "b": [1]})) == [0, 1]
    many = uscp.Instance.from_sets({str(n): [n] for n in [*range(100, 160), "last"]})
    assert len(cover_in(" ".join(many.set_labels), many)) == 61


def test_a_name_that_repeats_gets_a_warning(caplog):
    assert cover_in("1 2 4 2 4") == [0, 1, 3]
    assert "repeats 2 names" in caplog.text


@pytest.mark.parametrize("kind", [list, tuple, np.array, lambda bits: np.array(bits, bool)])
@pytest.mark.parametrize("value", [int, float, bool])
def test_a_function_may_return_a_vector(kind, value):
    assert checked_positions(NUMBERED, kind(list(map(value, BITS)))).tolist() == [0, 1, 3]
    with pytest.raises(CoverError, match="misses 2 elements"):
        checked_positions(FROM_0, kind(list(map(value, [0, 0, 1, 1, 0]))))


def test_a_functions_positions_stay_positions_where_they_look_like_a_vector():
    assert checked_positions(uscp.Instance.from_sets([[1], [1, 2]]), [0, 1]).tolist() == [0, 1]
    three = uscp.Instance.from_sets([[1, 2], [3], [1, 2, 3]])
    assert checked_positions(three, [0, 0, 1]).tolist() == [0, 1]


@pytest.mark.slow
def test_a_study_takes_a_functions_vector_and_results_under_other_names():
    method = f"{ANSWERS / 'returns_vector.py'}:search"
    flags = ["-m", method, "--results", ANSWERS / "results.csv", "--no-plots", "--runs", 1]
    summary = uscp_json("compare", ANSWERS / "inst.txt", *flags)["summary"]
    assert [(row["best"], row["reported"]) for row in summary] == [(3, 0), (4, 1), (3, 1)]


@pytest.mark.slow
def test_a_function_that_repeats_a_set_is_told_so(caplog):
    assert uscp.solve(NUMBERED, lambda _: [0, 1, 3, 3], time=1).size == 3
    assert "names a set more than once" in caplog.text


@pytest.mark.parametrize(
    "header", ["Instance,Algorithm,CoverSize,Runtime", "Instance name,Solver,Best,Time (s)"]
)
def test_results_may_have_the_usual_other_headings(header):
    Path("results").write_text(f"{header}\n4.2,mine,38,1.5\n")
    (row,) = read_results(Path("results"))
    assert (row.instance, row.method, row.size or row.cost, row.seconds) == ("4.2", "mine", 38, 1.5)


def test_instances_may_have_their_names_in_the_literature():
    names = ["scp41", "scp410", "scpa1", "scpe1", "scpnre1", "scpnrh5", "scpcyc06", "scpclr10"]
    written = ["4.1", "4.10", "A.1", "E1", "NRE.1", "H.5", "CYC.6", "CLR.10-4"]
    assert matched_rows("file", written, names) == list(enumerate(names))
    assert matched_rows("file", ["stein27", r"C:\data\scp41.txt"], ["sts27", "scp41"]) == [
        (0, "sts27"),
        (1, "scp41"),
    ]
    Path("paper").write_text("Theirs,Problem\n37,4.2\n")
    assert read_published("paper", ["scp42"]) == [["Problem", "Theirs"], ["scp42", "37"]]
