"""What is compiled when, and what is shown meanwhile."""

import os
import threading
from pathlib import Path

import pytest

import uscp
from uscp.exact import SOLVERS
from uscp.exact.portfolio import solver as portfolio_solver
from uscp.exact.portfolio.choice import EnginePlan, fixed
from uscp.exact.resources import Resources
from uscp.kernels.compiling import MissingKernel, NotCompiled
from uscp.model.run import Budget
from uscp.run.portfolio import portfolio
from uscp.run.records import Limits, Task
from uscp.run.specs import solver_spec
from uscp.run.workers import compile_ahead
from uscp.system.child import ChildDied

from support import Reports, start_uscp, uscp_command, uscp_process, wait_for

pytestmark = pytest.mark.usefixtures("without_plots")


def test_an_engine_joins_when_its_kernel_is_ready(monkeypatch):
    ready, starts = threading.Event(), []

    def late(interval, budget, seed):
        starts.append(ready.is_set())
        if not ready.is_set():
            raise NotCompiled(ready)
        interval.report(bound=18)
        yield

    def meanwhile(interval, budget, seed):
        while not starts:
            yield
        for _ in range(1000):
            yield
        ready.set()

    engines = [EnginePlan("late", late, fixed(1)), EnginePlan("meanwhile", meanwhile, fixed(1))]
    monkeypatch.setattr(portfolio_solver, "choose_engines", lambda *_: engines)
    monkeypatch.setattr(portfolio_solver, "close_small_parts", lambda *_: None)
    outcome = portfolio(uscp.load("sts27"), Budget(with_proof=False), 1, reports := Reports())
    assert (starts, max(reports.bounds), outcome.warnings) == ([False, True], 18, [])


@pytest.mark.slow
@pytest.mark.floors
def test_the_first_search_waits_for_no_other_engine_and_says_so():
    done = uscp_process(
        "solve", "cyc7", "--time", 0.05, env=os.environ | {"NUMBA_CACHE_DIR": "numba"}
    )
    assert "had to be compiled first" in done.stderr and "may be weaker" in done.stderr
    assert "the minimum is at least 112" in done.stdout  # 672 elements, and 6 in each set
    assert not list(Path("numba").rglob("*elimination*.nbc")) and list(
        Path("numba").rglob("*.later")
    )


class Child:
    """Stands in for the compiler's process. It never finishes a piece."""

    is_paused = is_dead = False

    def pause(self):
        self.is_paused = True

    def resume(self):
        self.is_paused = False

    def abort(self):
        self.is_dead = True

    def receive(self, seconds):
        threading.Event().wait(seconds)
        if self.is_dead:
            raise ChildDied

    def call(self, *_):
        pass

    close = call


@pytest.fixture
def begun(monkeypatch):
    """A warm-up for the portfolio, its child, and an event that says whether a run is timed."""
    child, timing, made = Child(), threading.Event(), []
    monkeypatch.setattr(compile_ahead, "Child", lambda _: child)

    def begin(**options):
        made.append(one := compile_ahead.CompileAhead(2, timing.is_set))
        one.expect(Task(solver_spec("portfolio"), "", 0, Limits(1), **options), uscp.load("cyc7"))
        one.begin()
        return one, child, timing

    yield begin
    for one in made:
        one.close()


def test_the_compiler_stands_still_while_a_run_is_timed(begun):
    _, child, timing = begun(in_study=True)
    timing.set()
    assert wait_for(lambda: child.is_paused, 20)
    timing.clear()
    assert wait_for(lambda: not child.is_paused, 20)


def test_a_kernel_is_put_off_once_so_that_short_runs_still_fill_the_cache(begun):
    kernel, other = (MissingKernel("module", name, (), Path(name)) for name in "ab")
    first, child, _ = begun(resources=Resources(compiler=print))
    ready = first.compile_elsewhere(kernel)
    assert not ready.is_set() and first.compile_elsewhere(kernel) is ready
    second = begun(resources=Resources(compiler=print))[0]
    assert (second.compile_elsewhere(kernel), second.compile_elsewhere(other)) == (None, None)
    child.abort()
    assert ready.wait(20) and first.compile_elsewhere(kernel) is None


@pytest.mark.parametrize("costs", [None, range(1, 10)])
def test_the_warm_up_follows_the_registry_and_the_costs(costs):
    task, instance = (
        Task(solver_spec("portfolio"), "", 0, Limits(1)),
        uscp.load("sts9").with_costs(costs),
    )
    pieces = compile_ahead.pieces_for([(task, instance)])
    ours = {name for name, entry in SOLVERS.items() if entry.process == "numba"}
    assert {one.spec.label for one in pieces} == {*ours, "weighting"} - (
        {"symmetry"} if costs else set()
    )
    assert {one.with_costs for one in pieces} == {bool(costs)}


@pytest.mark.slow
def test_the_first_instance_is_printed_while_the_others_run_and_as_in_the_whole_table():
    Path("mine.py").write_text(
        "import os, time\n"
        "def search(instance):\n"
        "    while instance.n_sets > 9 and not os.path.exists('seen'):\n"
        "        time.sleep(0.01)\n"
        "    return range(instance.n_sets)\n"
    )
    words = "-m", "mine.py:search", "-e", "none", "--time", 300, "--runs", 1, "-o", "out"
    process = start_uscp("compare", "sts9", "sts15", "sts27", *words)
    early = [process.stdout.readline() for _ in range(4)]
    assert "mine.py:search" in early[-1] and process.poll() is None
    Path("seen").touch()
    assert "".join(early) + process.stdout.read() == uscp_command("report", "out").stdout
    process.communicate()
