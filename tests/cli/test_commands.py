import subprocess
import sys
from pathlib import Path

import pytest

import uscp

from support import EXAMPLES, uscp_command, uscp_json

pytestmark = pytest.mark.usefixtures("without_plots")

KEYS = {
    "instances": "name elements sets lower_bound bound_source upper_bound proven best_known cover",
    "summary": "instance method runs best mean sd gap_low gap_high seconds_to_best",
    "runs": "instance method seed size bound seconds seconds_to_best iterations stop",
}


@pytest.mark.floors
@pytest.mark.usefixtures("with_plots")
@pytest.mark.slow
def test_the_demo_proves_six_instances_and_leaves_one_open():
    table = uscp_command("compare").stdout
    assert table.count("proven: ") >= 6
    assert "open: " in table
    assert "% to " in table
    assert max(map(len, table.split("\n"))) <= 80
    found = uscp_json("compare")
    assert found["format"] == 1
    for name, keys in KEYS.items():
        assert all(set(keys.split()) <= set(row) for row in found[name])
    assert {run["method"] for run in found["runs"]} >= {
        "greedy",
        "random-greedy",
        "tabu",
        "cp-sat",
        "pulp",
    }
    assert {row["method"]: row["runs"] for row in found["summary"]} == {
        "greedy": 1,
        "random-greedy": 10,
        "tabu": 10,
    }
    minima = {row["name"]: row["checked_bound"] for row in found["instances"] if row["proven"]}
    for solver in ("cp-sat", "pulp"):
        bounds = {run["instance"]: run["bound"] for run in found["runs"] if run["method"] == solver}
        assert bounds.keys() == minima.keys()
        assert all(bounds[name] <= minimum for name, minimum in minima.items())
        assert bounds["random-60x120"] == minima["random-60x120"] == 12
    uscp_command("verify", "sts27", "reports/latest/covers/sts27.txt")


@pytest.mark.slow
def test_the_papers_easy_instances_are_proven_and_scp41_is_not(data):
    files = [data / "orlib/scp41.txt", data / "orlib/scpe1.txt", data / "sts/data.27"]
    study = ["compare", *files, "--iterations", 200_000, "--exact-time", 2, "--no-known"]
    done, found = uscp_command(*study), uscp_json(*study)
    assert "optimal" not in done.stdout
    assert done.stderr.count("costs are dropped") == 1
    rows = [(one["upper_bound"], one["proven"], one["best_known"]) for one in found["instances"]]
    assert rows == [(38, False, 38), (5, True, 5), (18, True, 18)]
    assert found["instances"][0]["lower_bound"] >= 33


@pytest.mark.slow
def test_a_solver_is_skipped_once_the_gap_is_closed_unless_it_was_named():
    easy = uscp.Instance.from_sets([[1, 2], [2, 3], [3, 1]])
    assert (uscp.compare(easy, "greedy").runs["kind"] == "solver").sum() == 1
    assert uscp.compare(easy, "greedy", ["lp", "pulp"]).runs["method"].tolist() == [
        "greedy",
        "lp",
        "pulp",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compare missing.txt", "no such file"),
        ("compare sts9 empty.txt", "is empty"),
        ("compare sts9 cut.txt", "cut off"),
        ("compare sts9 -m taboo", "Did you mean 'tabu'"),
        ("compare sts9 -m tabu:tenur_factor=1", "Did you mean 'tenure_factor'"),
        ("compare sts9 -m tabu:tenure_factor=-1", "from 0 to 10"),
        ("compare sts9 -m tabu:tenure_factor=nan", "from 0 to 10"),
        ("compare sts9 -m greedy:prune", "name=value"),
        ("compare sts9 -m cp-sat", "give it to -e"),
        ("compare sts9 -m nowhere.py:search", "no such file"),
        ("compare sts9 -m broken.py:search", "SyntaxError"),
        ("compare sts9 -m command", "needs the option run"),
        ("compare sts9 -m command:run=./nowhere", "no such program"),
        ("compare sts9 -e pulp:solver=gurobi", "highs or cbc"),
        ("compare sts9 --time -1", "--time must be a positive"),
        ("compare sts9 --exact-time nan", "--exact-time must be"),
        ("compare sts9 --iterations -5", "--iterations must be"),
        ("compare sts9 --runs 0", "--runs must be"),
        ("compare sts9 --jobs 0", "--jobs must be"),
        ("compare sts9 --target soon", "or best-known"),
        ("compare cut.txt --format excel", "unknown format"),
        ("compare sts28", "9 or 15 times"),
        ("solve demo", "several instances"),
        ("solve sts9 -o cut.txt/cover", "cannot be written"),
        ("generate random:elements=5", "needs the option sets"),
        ("convert sts9 out.txt", "--to"),
        ("convert cyc6 out.txt --to steiner", "exactly three"),
        ("report .", "no stored study"),
    ],
)
def test_a_mistake_gives_one_message_and_exit_2_before_any_run(words, message):
    for name, text in {
        "empty.txt": "",
        "cut.txt": "3 4\n1 1 1 1\n2 1 2\n3 1",
        "broken.py": "def",
    }.items():
        Path(name).write_text(text)
    done = uscp_command(*words.split(), status=2)
    assert message in done.stderr
    assert (done.stderr.count("\n"), done.stdout) == (1, "")
    assert not Path("reports").exists()
    assert not Path("out.txt").exists()


@pytest.mark.parametrize("name", ["cover.txt", "cover.sol", "cover.json"])
def test_a_coverage_table_is_solved_to_a_proven_suite_that_verifies(name):
    table = [EXAMPLES / "coverage.csv", "--ignore-column", "seconds", "--drop-uncoverable"]
    found = uscp_json("solve", *table, "-o", name)
    assert (found["cover"], found["size"], found["lower_bound"], found["proven"]) == (
        ["test_parse", "test_emit"],
        2,
        2,
        True,
    )
    assert "Valid cover of 2 sets" in uscp_command("verify", *table, name).stdout
    Path(name).write_text(Path(name).read_text().replace("test_emit", "test_smoke"))
    assert "emit.py:17" in uscp_command("verify", *table, name, status=1).stdout


@pytest.mark.slow
def test_solve_repeats_exactly_under_iterations_on_any_number_of_cores():
    covers = [uscp.solve("cyc8", iterations=3000, seed=4, jobs=jobs).cover for jobs in (1, 3)]
    assert covers[0] == covers[1]


def test_bound_and_info_have_their_promised_keys():
    bound = uscp_json("bound", "sts27")
    assert (bound["lower_bound"], bound["upper_bound"], bound["proven"]) == (18, 18, True)
    assert {"bound_source", "seconds"} <= set(bound)
    info = {"name": "sts27", "format": "built-in", "elements": 117, "sets": 27, "nonzeros": 351}
    assert info.items() <= uscp_json("info", "sts27").items()


@pytest.mark.slow
def test_the_gate_sets_the_exit_status_and_says_where():
    study = ["compare", "sts27", "-m", "greedy", "-e", "cp-sat", "--fail-above"]
    assert "greedy on sts27: its gap may be 5.6%" in uscp_command(*study, 5, status=1).stderr
    uscp_command(*study, 6)


def test_help_and_version_import_no_heavy_library():
    assert uscp_command("--version").stdout == f"uscp {uscp.__version__}\n"
    assert "tenure_factor" in uscp_command("methods").stdout
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "uscp", "--help"], capture_output=True, text=True
    )
    assert "compare" in done.stdout
    assert not {"numpy", "numba", "pandas", "ortools"} & set(done.stderr.split())
