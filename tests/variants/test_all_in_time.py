"""`--all` keeps to its time. The clock here jumps ahead for each piece of work that is counted."""

import csv
import json
import sys
import time
from collections import Counter
from importlib import import_module
from itertools import combinations, product
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import uscp
from uscp.cli.main import app
from uscp.formats import cover_lists
from uscp.kernels.compiling import preparing
from uscp.model import run
from uscp.variants import all_covers, enumerator

HOUR = 3600


class JumpingClock:
    def __init__(self, monkeypatch):
        self.ahead, self.calls, self._patch = 0, Counter(), monkeypatch.setattr
        now = SimpleNamespace(perf_counter=lambda: time.perf_counter() + self.ahead)
        self._patch(run, "time", now)

    def charge(self, module, name, hours=lambda *_: 1):
        function = getattr(module, name)

        def charged(*arguments):
            seconds = HOUR * hours(*arguments)
            self.ahead += seconds
            self.calls[name] += 1
            return function(*arguments)

        self._patch(module, name, charged)


@pytest.fixture
def clock(monkeypatch):
    return JumpingClock(monkeypatch)


def pairs(count):
    return [[f"a{n}", f"b{n}"] for n in range(count)]


def ring(size, name="r"):
    """An odd ring has as many minimum covers as vertices."""
    return [[f"{name}{n}", f"{name}{(n + 1) % size}"] for n in range(size)]


def solve_all(lists, hours, costs=None, **keywords):
    instance = uscp.Instance.from_hitting_sets(lists, costs=costs)
    return uscp.solve(instance, all=True, time=hours * HOUR, **keywords)


def test_parts_of_one_shape_are_solved_once_and_decided_before_the_listing(clock):
    clock.charge(all_covers, "best_choices")
    clock.charge(all_covers, "checked")
    found = solve_all(pairs(1500), hours=20)
    assert (len(found.in_some), found.undecided, found.count) == (3000, [], 2**1500)
    assert clock.calls["best_choices"] == 1 and clock.ahead <= 20 * HOUR
    assert len({*map(frozenset, found.covers)}) == len(found.covers) == 19


def test_parts_whose_costs_are_in_proportion_have_one_shape(clock):
    clock.charge(all_covers, "best_choices")
    costs = {name: n + 1 for n, pair in enumerate(pairs(100)) for name in pair}
    assert solve_all(pairs(100), 20, costs, limit=0).count == 2**100


def test_parts_that_differ_in_their_costs_alone_are_told_apart():
    costs = {"a0": 1, "b0": 2, "a1": 2, "b1": 1, "a2": 3, "b2": 3}
    found = solve_all(pairs(3), 1, costs)
    assert (found.in_all, found.in_none, found.count) == (["a0", "b1"], ["b0", "a1"], 2)


@pytest.mark.parametrize("by_search", [False, True])
def test_copies_of_a_shape_give_each_combination_once(by_search, monkeypatch):
    if by_search:
        monkeypatch.setattr(all_covers, "best_choices", lambda _: None)

    def minimum_covers(edges):
        choices = map(set, combinations(set().union(*edges), 3))
        return [one for one in choices if all(one & {*edge} for edge in edges)]

    rings = [ring(5, name) for name in "rst"]
    wholes = {frozenset().union(*own) for own in product(*map(minimum_covers, rings))}
    found = solve_all([edge for edges in rings for edge in edges], hours=1)
    assert {*map(frozenset, found.covers)} == wholes and len(found.covers) == found.count == 125


def test_many_different_parts_are_decided_before_the_listing(clock):
    clock.charge(all_covers, "checked")
    lists = [edge for size in range(3, 16, 2) for edge in ring(size, f"r{size}_")]
    found = solve_all(lists, hours=5)
    assert (found.undecided, found.count) == ([], 3 * 5 * 7 * 9 * 11 * 13 * 15)
    assert len(found.covers) == 5


def test_the_listing_leaves_time_to_decide_a_large_part(clock):
    clock.charge(all_covers, "checked")
    found = solve_all([*pairs(30), *ring(21), *ring(21, "s"), *ring(23, "t")], hours=10)
    assert (found.undecided, found.count, len(found.covers)) == ([], 2**30 * 21 * 21 * 23, 10)


@pytest.mark.parametrize("are_needed", [False, True])
def test_sets_that_cost_nothing_are_decided_without_a_search_for_each(clock, are_needed):
    clock.charge(all_covers, "checked")
    clock.charge(enumerator, "_advance", lambda search: 1 if search.now.fixed >= 0 else 0)
    free = {f"free{n}": [1] if are_needed else [] for n in range(300)}
    instance = uscp.Instance.from_sets({"a": [0], **free}, costs=[1] + [0] * 300)
    found = uscp.solve(instance, all=True, time=5 * HOUR, limit=50)
    assert (found.in_all, found.in_some, found.undecided) == (["a"], list(free), [])
    assert len(found.covers) == 5


@pytest.mark.parametrize("hours", [1, 2, 4, 10, 30, 60])
def test_the_summary_is_true_whenever_the_time_ends(clock, hours):
    clock.charge(all_covers, "best_choices")
    clock.charge(enumerator, "_advance")
    lists = [*pairs(3), *ring(5), *ring(19, "s"), ["s0", "s1", "s2", "s3", "spare"], ["only"]]
    found = solve_all([*lists, ["x", "y"], ["x", "z"]], hours, limit=3)
    assert {*found.in_all} <= {"only", "x"} and {*found.in_none} <= {"spare", "y", "z"}
    assert not {*found.in_some} & {"only", "x", "spare", "y", "z"}
    assert len({*found.in_all, *found.in_some, *found.in_none, *found.undecided}) == 35
    assert found.count is None and clock.ahead <= hours * HOUR
    assert hours < 60 or not found.undecided


def test_compiling_is_not_on_the_clock(clock):
    def compile_first(_search):
        with preparing():
            clock.ahead += 0 if clock.calls else 2 * HOUR
        return 0

    clock.charge(enumerator, "_advance", compile_first)
    found = solve_all(ring(21), hours=1)
    assert (found.count, found.complete) == (21, True)


def test_importing_is_not_on_the_clock(clock, monkeypatch):
    names = [module.__name__ for module in (all_covers, enumerator)]

    def find_spec(name, *_):
        if name in names:
            clock.ahead += 2 * HOUR

    for name in names:
        monkeypatch.setattr(name, import_module(name))  # so that it is put back afterwards
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(sys, "meta_path", [SimpleNamespace(find_spec=find_spec), *sys.meta_path])
    assert solve_all(ring(21), hours=1).complete and clock.ahead == 4 * HOUR


def test_writing_the_list_counts_towards_the_time(clock):
    clock.charge(cover_lists, "csv_bytes", lambda rows: sum(map(len, rows)) / 1000)
    sets = {name: [n] for n, pair in enumerate(pairs(1000)) for name in pair}
    Path("pairs.json").write_text(json.dumps(sets))
    words = ["solve", "pairs.json", "--all", "--limit", "200", "-o", "all.csv"]
    done = CliRunner().invoke(app, [*words, "--time", str(50 * HOUR)])
    assert done.exit_code == 0 and "In some (2,000)" in done.stdout
    assert clock.ahead <= 52 * HOUR
    assert len(list(csv.reader(Path("all.csv").read_text().splitlines()))) > 30


@pytest.mark.parametrize("limit", [2**63 - 1, 10**30, 10**5000], ids=["2^63-1", "1e30", "1e5000"])
def test_a_huge_limit_lists_every_cover(limit):
    found = solve_all([*pairs(2), *ring(17)], 1, limit=limit)
    assert (len({*map(frozenset, found.covers)}), found.complete) == (4 * 17, True)
