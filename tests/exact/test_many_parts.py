"""Every part gets a turn, and checking stays inside the time."""

import networkx as nx
import pytest

import uscp
from uscp.exact.portfolio import solver
from uscp.model.messages import Finished, FoundBound
from uscp.model.run import Budget, Clock, Outcome
from uscp.proof.rules import Dual
from uscp.run.records import Limits, Task
from uscp.run.specs import solver_spec
from uscp.run.workers import recording
from uscp.run.workers.checking import is_worth_proving

from support import shuffled

pytestmark = pytest.mark.slow


def copies(graph, count):
    union = nx.disjoint_union_all([graph] * count)
    return shuffled(uscp.Instance.from_graph(union, "dominating-set"), 1)


def test_ten_thousand_petersen_graphs_are_proven():
    found = uscp.solve(copies(nx.petersen_graph(), 10_000), prove=True, time=300)
    assert (found.size, found.proven) == (30_000, True)


def test_parts_beyond_one_wave_get_their_turn(monkeypatch):
    monkeypatch.setattr(solver, "_PARTS_PER_BATCH", 2)
    # The 6-cube has 64 vertices, so it is not tiny, and its domination number is 12.
    found = uscp.bound(copies(nx.hypercube_graph(6), 5), time=500)
    assert (found.lower_bound, found.proven) == (60, True)


def test_a_named_solver_gets_each_of_many_parts_alone():
    assert uscp.bound(copies(nx.petersen_graph(), 700), "branch", time=300).checked_bound == 2100


def task_of(instance, seconds):
    return Task(solver_spec("lp"), instance.fingerprint, 0, Limits(seconds))


def test_a_proof_that_cannot_be_checked_in_time_gives_way_and_its_bound_stays(monkeypatch):
    instance = uscp.load("sts9")
    quick, slow = Dual(1, 1, [1] + [0] * 11), Dual(3, 4, [1] * 12)
    monkeypatch.setattr(recording, "seconds_to_check", lambda _, proof: 1000 * (proof is slow))
    for seconds, kept in ((10, quick), (None, slow)):
        made = recording.Recording(task_of(instance, seconds), instance)
        for message in (FoundBound(1, quick, None), FoundBound(3, slow, None)):
            made.take(message)
        made.take(Finished(1.0, Outcome()))
        run = made.checked()
        assert (run.bound, run.proof) == (3, kept)
        assert run.seconds > 1.0  # checking counts


def test_no_proof_is_made_that_would_take_most_of_the_time_to_check():
    instance = uscp.load("random:elements=2000,sets=4000,density=0.25")
    assert not is_worth_proving(task_of(instance, 1), instance)
    assert is_worth_proving(task_of(instance, 1000), instance)


def test_a_budget_leaves_the_time_for_checking_unused():
    with (clock := Clock()).paused():
        clock.reserved = 30
        assert Budget(100, clock=clock).share(0.5).remaining() == pytest.approx(35, abs=1)
