"""`solve --start` keeps an earlier cover if it can, and otherwise stays close to it."""

import itertools
import random
from pathlib import Path

import numpy as np
import pytest

import uscp
from uscp.heuristics.staying import closest_cover
from uscp.model.run import Budget

from generators import small_instance
from support import is_cover, optimum, uscp_command, uscp_json

RING = {f"s{n}": [n, (n + 1) % 6] for n in range(6)}
EVEN, ODD = ["s0", "s2", "s4"], ["s1", "s3", "s5"]


@pytest.mark.parametrize("old", [EVEN, ODD])
@pytest.mark.parametrize("question", [{}, {"at_most": 3}, {"fraction": 0.9}])
def test_a_start_that_is_still_a_minimum_is_returned(old, question):
    found = uscp.solve(uscp.Instance.from_sets(RING), start=old, **question)
    assert (found.cover, found.added, found.removed, found.proven) == (old, [], [], True)


def test_without_a_start_nothing_is_said_of_changes():
    found = uscp.solve(uscp.Instance.from_sets(RING))
    assert (found.added, found.removed) == (None, None)


def test_a_set_that_is_gone_is_named_and_replaced(caplog):
    sets = {**RING, "new": [3, 4]}
    del sets["s3"]
    found = uscp.solve(uscp.Instance.from_sets(sets), start=ODD)
    assert (found.cover, found.added, found.removed) == (["s1", "s5", "new"], ["new"], ["s3"])
    assert "no longer has 1 set: s3" in caplog.text


def test_a_start_gives_way_to_kept_and_excluded_sets():
    instance = uscp.Instance.from_sets(RING)
    assert uscp.solve(instance, start=ODD, exclude="s1").cover == EVEN
    assert uscp.solve(instance, start=ODD, keep="s2").cover == EVEN


@pytest.mark.parametrize("seed", range(20))
def test_on_a_tiny_instance_the_cover_is_the_closest_minimum(seed):
    instance, rng = small_instance(seed), random.Random(seed)
    old = set(rng.sample(range(instance.n_sets), min(3, instance.n_sets)))
    choices = itertools.combinations(range(instance.n_sets), optimum(instance))
    fewest = min(len(old ^ set(cover)) for cover in choices if is_cover(instance, cover))
    found = uscp.solve(instance, start=[instance.set_labels[place] for place in old])
    assert found.proven and len(found.added) + len(found.removed) == fewest


@pytest.mark.parametrize("cost", [1, 7])
@pytest.mark.slow
def test_the_search_leaves_alone_what_needs_no_change(cost):
    # Each of 50 rings has two minimum covers. The start has the odd one, less a set of ring 0.
    sets = [[6 * ring + n, 6 * ring + (n + 1) % 6] for ring in range(50) for n in range(6)]
    instance = uscp.Instance.from_sets([*sets, [0]], costs=[cost] * 300 + [2 * cost - 1])
    even, odd = np.arange(0, 300, 2), np.arange(1, 300, 2)
    found = closest_cover(instance, odd[1:], even, Budget(iterations=20_000), 1)
    assert found.tolist() == odd.tolist()


@pytest.mark.parametrize("name", ["old.txt", "old.sol", "old.json", "old.csv"])
@pytest.mark.slow
def test_the_command_starts_from_any_file_that_it_wrote(name):
    Path("ring").write_text("".join(f"{label}: {a} {b}\n" for label, (a, b) in RING.items()))
    uscp_command("solve", "ring", "--keep", "s1", "-o", name)
    assert (
        "is the one that it started from" in uscp_command("solve", "ring", "--start", name).stdout
    )
    Path("ring").write_text(Path("ring").read_text().replace("s3", "other"))
    found = uscp_json("solve", "ring", "--start", name)
    assert (found["added"], found["removed"]) == (["other"], ["s3"])
    said = uscp_command("solve", "ring", "--start", name).stdout
    assert "Added (1): other\nRemoved (1): s3\n" in said


@pytest.mark.slow
def test_the_result_is_repeated_below_a_long_list_of_labels():
    Path("many").write_text("".join(f"name{n}: {n} 99\n" for n in range(40)))
    first, *labels, last = uscp_command("solve", "many").stdout.splitlines()
    assert first == last and first.startswith("Cover of 40 sets") and len(labels) == 40
