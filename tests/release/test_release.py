"""Programs written against a release keep working, and what it stored keeps opening."""

import json
import shutil
from pathlib import Path

import pytest

import uscp

from release import surface
from support import stored_keys, uscp_command, uscp_json

pytestmark = pytest.mark.usefixtures("without_plots")

HERE = Path(__file__).parent
RELEASED = (HERE / "surface.txt").read_text().splitlines()


@pytest.mark.parametrize(
    ("facts", "kinds"),
    [
        (surface.python_facts, {"python"}),
        (surface.command_facts, {"command"}),
        pytest.param(surface.json_facts, {"json", "methods", "solvers"}, marks=pytest.mark.slow),
    ],
    ids=["python", "commands", "json and options"],
)
def test_nothing_that_was_released_is_gone(facts, kinds):
    released = {line for line in RELEASED if line.split()[0] in kinds}
    assert len(released) > 100
    assert sorted(released - set(facts())) == []


@pytest.fixture
def format_1():
    return shutil.copytree(HERE / "samples" / "format-1", Path("old"))


@pytest.mark.usefixtures("with_plots")
@pytest.mark.slow
def test_a_study_of_format_1_opens_whole(format_1):
    found = uscp_json("report", format_1)
    bounds = [(row["name"], row["lower_bound"], row["upper_bound"]) for row in found["instances"]]
    assert bounds == [("sts9", 5, 5), ("coverage", 2, 2)]
    assert found["instances"][1]["cover"] == ["test_parse", "test_emit"]
    assert len(found["runs"]) == 10
    assert "uscp compare" in found["commands"][0]
    assert uscp_json("verify", "sts9", "old/certificates/sts9.json.gz")["lower_bound"] == 5


def test_a_study_of_format_1_takes_more_runs_and_keeps_its_own(format_1):
    before = stored_keys(format_1)
    uscp.compare("sts15", "greedy", "none", out=format_1)
    assert stored_keys(format_1)[:-1] == before
    assert uscp_json("report", format_1)["summary"][0]["best"] == 9


@pytest.mark.usefixtures("with_plots")
@pytest.mark.slow
def test_a_study_of_format_2_opens_whole():
    folder = shutil.copytree(HERE / "samples" / "format-2", Path("old"))
    found = uscp_json("report", folder, status=1)
    assert [(row["method"], row["failed"], row["reported"]) for row in found["summary"]] == [
        ("greedy", 0, 0),
        ("mine", 1, 0),
        ("theirs", 0, 1),
    ]
    assert "trying" in (folder / "logs/sts9--mine--1.txt").read_text()
    assert uscp_json("verify", folder)["valid"]


def test_a_study_and_a_certificate_of_format_3_keep_their_costs_and_constraints():
    folder = shutil.copytree(HERE / "samples" / "format-3", Path("old"))
    assert uscp_json("report", folder)["instances"][0]["lower_bound"] == 0.45  # b and c
    instance = [folder / "trap.csv", "--costs"]
    assert uscp_json("verify", *instance, folder / "trap.cover.json")["cost"] == 0.45
    found = uscp_json("verify", *instance, folder / "trap.proof.json")
    assert (found["lower_bound"], found["keep"], found["exclude"]) == (0.7, ["d"], ["c"])


@pytest.mark.slow
def test_a_study_of_format_4_and_a_work_folder_of_format_1_open():
    folder = shutil.copytree(HERE / "samples" / "format-4", Path("old"))
    (instance,) = uscp_json("report", folder)["instances"]
    assert instance["proven"] and instance["checked_bound"] == instance["lower_bound"]
    for certificate in (folder / "small.zip", folder / "certificates/small.json.gz"):
        found = uscp_json("verify", folder / "small.hgr", certificate)
        assert found["lower_bound"] == instance["lower_bound"]
    before = json.loads((folder / "proof.json").read_text())["parts"]
    assert uscp.bound(folder / "small.hgr", "lp-search", prove=True, work=folder).proven
    assert json.loads((folder / "proof.json").read_text())["parts"] == before


@pytest.mark.slow
def test_a_work_folder_of_format_2_opens():
    folder = shutil.copytree(HERE / "samples" / "work-2", Path("old"))
    before = (folder / "proof.json").read_bytes()
    found = uscp.bound(HERE / "samples/format-4/small.hgr", "lp-search", prove=True, work=folder)
    assert (found.proven, found.recorded_in) == (True, "old")
    assert (folder / "proof.json").read_bytes() == before


def test_a_study_of_format_5_opens():
    folder = shutil.copytree(HERE / "samples" / "format-5", Path("old"))
    (instance,) = uscp_json("report", folder)["instances"]
    assert instance["checked_bound"] == instance["lower_bound"] == 9
    assert uscp_json("verify", "sts15", folder / "certificates/sts15.json.gz")["lower_bound"] == 9


def test_a_study_of_format_6_keeps_its_warnings():
    folder = shutil.copytree(HERE / "samples" / "format-6", Path("old"))
    (warning,) = uscp_json("report", folder)["warnings"]
    assert "neighbours in a graph" in warning


@pytest.mark.parametrize("suffix", ["txt", "sol", "json", "csv", "xlsx"])
def test_a_cover_of_format_1_verifies(format_1, suffix):
    assert uscp_json("verify", "sts9", format_1 / f"sts9.cover.{suffix}")["size"] == 5


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("samples/*/*.certificate.json")), ids=lambda path: path.name
)
def test_a_certificate_of_each_format_verifies(path):
    name = path.name.partition(".")[0]
    instance = path.with_name(f"{name}.hgr")
    claim = json.loads(path.read_text())["lower_bound"]
    said = uscp_command("verify", instance if instance.exists() else name, path).stdout
    assert f"at least {claim} sets" in said


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.slow
def test_an_options_file_gives_each_class_its_options(format):
    def mean_size(method, **options):
        study = uscp.compare("cyc8", method, "none", iterations=3000, runs=3, **options)
        return study.summary["mean"][0]

    tuned = mean_size("tabu", options=HERE / f"samples/format-{format}/options.json")
    assert tuned == mean_size("tabu:tenure_factor=5") != mean_size("tabu")
