import importlib
import os
import random
import signal
import sys
from pathlib import Path

import psutil
import pytest

import uscp
from uscp.exact.engines.treewidth import treewidth
from uscp.exact.interval import Interval
from uscp.exact.portfolio import solver as portfolio_solver
from uscp.exact.portfolio.choice import EnginePlan, choose_engines, fixed
from uscp.exact.portfolio.turns import InChildProcess
from uscp.model.run import Budget
from uscp.run.portfolio import portfolio

from support import (
    KILL,
    WINDOWS,
    Reports,
    all_gone,
    descendants,
    from_rows,
    given_enough_time,
    has_paused_child,
    is_cover,
    shuffled,
    solved,
    start_uscp,
    stop,
    uscp_command,
    uscp_json,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("without_plots")


def grid(height, width):
    """Its dominating sets."""
    cells = {(y, x): y * width + x for y in range(height) for x in range(width)}
    steps = [(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)]
    rows = [
        [cells[near] for dy, dx in steps if (near := (y + dy, x + dx)) in cells] for y, x in cells
    ]
    return from_rows(rows, len(cells), f"grid{height}x{width}")


@pytest.mark.slow
def test_the_table_finds_the_domination_number_of_a_long_grid():
    # Chang and Clark's formula for five rows: ⌊(6n + 8) / 5⌋.
    instance = shuffled(grid(5, 200), 1)
    reports = solved(treewidth, instance)
    assert max(reports.bounds) == len(reports.covers[-1]) == (6 * 200 + 8) // 5
    assert is_cover(instance, reports.covers[-1])


def test_the_table_says_nothing_of_a_wide_instance():
    reports = solved(treewidth, uscp.load("sts81"))
    assert (max(reports.bounds), reports.covers) == (0, [])


@pytest.mark.floors
@pytest.mark.slow
def test_maxsat_keeps_the_bound_of_its_cores_when_it_is_stopped():
    found = given_enough_time(
        lambda seconds: uscp.bound("cyc8", "maxsat", time=seconds),
        lambda found: found.lower_bound > 150,
    )
    assert 150 < found.lower_bound <= 342
    assert found.bound_source == "maxsat"


def test_the_engines_do_not_depend_on_the_numbering():
    rng = random.Random(1)
    graph = from_rows([rng.sample(range(150), 2) for _ in range(700)], 150)
    for instance in (graph, grid(12, 30), uscp.load("cyc6")):
        first, second = (choose_engines(one, 2, True) for one in (instance, shuffled(instance, 2)))
        assert [(c.name, c.after) for c in first] == [(c.name, c.after) for c in second]


@pytest.mark.slow
def test_the_6_cube_is_proven():
    # Harborth and Nienborg: 132 of the 6-cube's 192 edges can be free of squares, and no more.
    assert uscp.solve(shuffled(uscp.load("cyc6"), 1), prove=True, time=200).lower_bound == 60


@pytest.mark.parametrize(("name", "least"), [("sts27", 18), ("sts45", 30), ("scpe1", 5)])
@pytest.mark.slow
def test_a_minimum_that_branching_soon_proves_keeps_its_certificate(name, least, request):
    name = request.getfixturevalue("data") / "orlib/scpe1.txt" if name == "scpe1" else name
    assert uscp.bound(name, time=100).checked_bound == least


FAULTS = {
    "crashes": ("os.abort()", "its process" if WINDOWS else "killed by SIGABRT"),
    "runs out of memory": ("bytearray(2**60)", "MemoryError"),
    "gives a false cover": ("interval.report([0])", "not a cover"),
    "hangs": ("while True: pass", None),
}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("fault", "warning"), FAULTS.values(), ids=FAULTS)
@pytest.mark.slow
def test_a_faulty_sat_solver_costs_only_its_own_turns(fault, warning, threads, monkeypatch):
    Path("faulty.py").write_text(
        "import os\ndef engine(interval, budget, seed):\n    interval.report(bound=10)\n"
        f"    open('started', 'w').close()\n    {fault}\n    yield\n"
    )
    monkeypatch.syspath_prepend(os.getcwd())
    monkeypatch.delitem(sys.modules, "faulty", raising=False)
    before, closed, close = set(psutil.Process().children()), [], InChildProcess.close
    monkeypatch.setattr(InChildProcess, "close", lambda child: closed.append(close(child)))

    def after_the_fault(interval, budget, seed):
        while not Path("started").exists() or (warning and not closed):
            yield
        assert interval.lower == 10 or not warning  # what it had reported is kept
        yield from choose_engines(interval.instance, 1, False)[1].engine(interval, budget, seed)

    engines = [
        EnginePlan("maxsat", importlib.import_module("faulty").engine, fixed(1), is_foreign=True),
        EnginePlan("symmetry", after_the_fault, fixed(1)),
    ]
    monkeypatch.setattr(portfolio_solver, "choose_engines", lambda *_: engines)
    monkeypatch.setattr(portfolio_solver, "close_small_parts", lambda *_: None)
    reports = Reports()
    outcome = portfolio(uscp.load("sts27"), Budget(threads=threads), 1, reports)
    assert max(reports.bounds) == len(reports.covers[-1]) == 18
    assert [warning in text for text in outcome.warnings] == ([True] if warning else [])
    assert set(psutil.Process().children()) == before


@pytest.mark.parametrize("stopper", [signal.SIGINT, KILL])
@pytest.mark.slow
def test_no_engine_outlives_an_endless_proof(stopper):
    process = start_uscp("solve", "cyc9", "--prove")
    wait_for(lambda: has_paused_child(process))
    started = descendants(process)
    stop(process, stopper)
    _, messages = process.communicate(timeout=30)
    assert wait_for(lambda: all_gone(started), 5)
    assert "the minimum is" in messages
    assert "Traceback" not in messages


@pytest.mark.slow
def test_prove_exits_1_while_the_gap_is_open():
    found = uscp_json("solve", "cyc9", "--prove", "--time", 0.3, status=1)
    assert found["lower_bound"] < found["size"]
    assert not found["proven"]


def test_prove_improves_on_another_methods_cover():
    assert uscp.solve("sts27", "greedy").size == 19
    found = uscp.solve("sts27", "greedy", prove=True)
    assert (found.size, found.proven) == (18, True)


def test_as_a_contest_entry_it_prints_only_the_solution():
    pentagon = "p hs 5 5\n1 2\n2 3\n3 4\n4 5\n1 5\n"
    printed = uscp_command("solve", "-", "--prove", "-o", "-", input=pentagon).stdout
    size, *vertices = (int(line) for line in printed.splitlines() if line[0] != "c")
    assert size == len(set(vertices)) == 3
    assert all({v, v % 5 + 1} & set(vertices) for v in range(1, 6))


def test_with_no_time_there_is_still_a_cover_and_a_bound():
    found = uscp.bound(grid(40, 40), time=1e-4)
    assert 1 <= found.lower_bound <= 348 <= found.upper_bound  # Gonçalves and others: 42² / 5 − 4


@pytest.mark.slow
def test_compare_names_the_engine_and_gives_the_stock_solvers_their_turn_only_while_open():
    study = uscp.compare(["sts27", "cyc8"], "tabu", time=0.1, runs=1, exact_time=0.5, known=False)
    solvers = study.runs[study.runs["kind"] == "solver"].groupby("instance")["method"].agg(list)
    assert solvers.to_dict() == {"sts27": ["portfolio"], "cyc8": ["portfolio", "cp-sat", "pulp"]}
    assert study.instances["bound_source"][0] == "branch"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("exact_001", 225),
        ("exact_096", 129),
        ("exact_009", 2053),
        ("exact_005", 2282),
        ("dense_001", 5),
        ("dense_029", 7),
        ("dense_047", 4),
    ],
)
def test_each_kind_of_contest_file_is_proven_after_shuffling(data, name, least):
    found = uscp.bound(shuffled(uscp.load(data / "pace/exact-hs" / f"{name}.hgr"), 1), time=120)
    assert (found.lower_bound, found.proven) == (least, True)


@pytest.mark.parametrize(
    ("lower", "source", "starts_early"),
    [(99, "lagrange", True), (70, "lagrange", False), (99, "branch", False), (70, "highs", True)],
)
def test_highs_starts_early_only_where_the_lp_is_near(lower, source, starts_early):
    instance = uscp.load("random:elements=300,sets=900,density=0.02")
    interval = Interval(instance, cutoff=100)
    interval.report(bound=lower, source=source)
    (plan,) = [one for one in choose_engines(instance, 2, stock=True) if one.name == "highs"]
    assert (plan.is_due(interval, 0.5), plan.is_due(interval, 2)) == (starts_early, True)
