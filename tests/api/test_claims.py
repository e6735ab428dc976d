"""What the product says that it has done, or that would repeat it, must be so."""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest

import uscp
from uscp.run.jobs import solvers_for_compare

from support import unix_only, uscp_command, uscp_json

pytestmark = pytest.mark.usefixtures("without_plots")

QUICK = {"iterations": 10, "runs": 2}


def every_set(instance):
    return range(instance.n_sets)


@pytest.mark.parametrize(
    "methods",
    [
        lambda: {"mine": "greedy", "yours": "tabu:tenure=2"},
        lambda: ["greedy", every_set],
        lambda: {"all": every_set},
        lambda: (name for name in ["greedy"]),
    ],
    ids=["labels", "function", "labelled function", "generator"],
)
@pytest.mark.slow
def test_the_recorded_call_repeats_the_study(methods):
    given = methods()
    solvers = iter(["branch"]) if isinstance(given, Iterator) else ["branch"]
    study = uscp.compare("sts9", given, solvers, out="first", **QUICK)
    (call,) = json.loads(Path("first/report.json").read_text())["commands"]
    again, columns = eval(call), ["method", "kind", "size", "bound"]
    assert again.runs[columns].equals(study.runs[columns])


@unix_only("shlex reads the command as a Unix shell does")
def test_a_printed_command_does_not_take_a_file_for_a_flag():
    found = uscp_json("counterexample", "-m", "greedy", "--out=-x.txt", status=1)
    assert uscp_json(*shlex.split(found["command"])[1:])["size"] == found["size"]


def test_help_names_the_solvers_that_compare_runs():
    text = " ".join(uscp_command("compare", "--help").stdout.split())
    default = text.partition("--exact SOLVER")[2].partition("[default:")[2].partition("]")[0]
    labels = [spec.label for spec in solvers_for_compare(uscp.load("sts9"))]
    assert len(labels) == 3 and all(label in default for label in labels)


@pytest.mark.slow
def test_an_interrupted_curve_claims_no_plot(monkeypatch, capsys):
    from uscp.cli.main import app
    from uscp.variants import answer

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(answer, "trace_curve", interrupted)
    with pytest.raises((SystemExit, KeyboardInterrupt)):
        app(["solve", "sts9", "--curve", "--plot", "curve.png", "-o", "cover.txt"])
    claims = [line for line in capsys.readouterr().out.splitlines() if "Written to" in line]
    assert claims == ["Written to cover.txt"]
    assert Path("cover.txt").exists() and not Path("curve.png").exists()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.slow
def test_the_default_methods_may_be_spelt_out_with_costs(order):
    instance = uscp.load("sts9").with_costs(range(1, 10))
    methods = ["greedy", "random-greedy", "tabu"][::order]
    study = uscp.compare(instance, methods, "none", **QUICK)
    assert study.summary["method"].tolist() == ["greedy", "random-greedy", "weighting"][::order]


@pytest.mark.slow
def test_numpys_numbers_count_as_pythons():
    numbers = {"seed": np.int64(3), "time": np.int32(60), "iterations": np.uint8(20)}
    plain = {name: int(value) for name, value in numbers.items()}
    assert uscp.solve("sts9", "tabu", **numbers).cover == uscp.solve("sts9", "tabu", **plain).cover
    assert uscp.solve("sts9", fraction=np.float32(0.75), seed=np.int8(1)).covered >= 9
    assert uscp.bound("sts9", time=np.int64(60), jobs=np.int64(1)).lower_bound == 5
    assert len(uscp.debug("sts9", every_set, **numbers)) == 9
    study = uscp.compare("sts9", "tabu", "none", runs=np.int64(2), out="study", **numbers)
    assert study.runs["seed"].tolist() == [3, 4]
    assert uscp.counterexample("greedy", **numbers).found
    tuning = uscp.tune("sts9", "tabu", {"tenure": np.arange(1, 3)}, runs=np.int64(2), **numbers)
    assert len(tuning.trials) == 2


def test_numbers_beyond_any_float_are_refused_by_name():
    assert "--target" in uscp_command("compare", "sts9", "--target", "9" * 5000, status=2).stderr
    Path("places.csv").write_text("name,x,y\na,0,0\nb,1,1\n")
    with pytest.raises(uscp.InputError, match="--radius"):
        uscp.load("places.csv", radius=10**400)
