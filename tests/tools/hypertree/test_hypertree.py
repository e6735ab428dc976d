from dataclasses import replace
from pathlib import Path

import pytest

import uscp
from uscp.model.errors import RunError
from uscp.tools.hypertree import Decomposition, check, primal_graph, tree_of, vertices_of

from support import small_instance, uscp_command, uscp_json

PATH = uscp.Instance.from_sets([[0, 1], [1, 2], [2, 3]])
VALID = Decomposition([[0, 1], [1, 2], [2, 3]], [[0], [1], [2]], [(0, 1), (1, 2)])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"links": [(0, 1)]}, "tree"),
        ({"links": [(0, 1), (1, 2), (0, 2)]}, "tree"),
        ({"bags": [[0, 1], [1, 2], [3]]}, "no bag"),
        ({"links": [(0, 2), (2, 1)]}, "not connected"),
        ({"covers": [[0], [0], [2]]}, "not covered"),
    ],
)
def test_the_check_refuses_a_breach_of_each_condition(change, words):
    check(PATH, VALID)
    with pytest.raises(RunError, match=words):
        check(PATH, replace(VALID, **change))


@pytest.mark.parametrize("rule", ["min-fill", "min-degree"])
def test_every_ordering_gives_a_valid_tree(rule):
    for seed in range(200):
        instance = small_instance(seed, 30, 25)
        tree = tree_of(primal_graph(instance), rule, seed % 3, seed)
        everything = [list(range(instance.n_sets))] * len(tree.bags)
        check(
            instance,
            Decomposition([list(vertices_of(bag)) for bag in tree.bags], everything, tree.links),
        )


def test_a_cycle_has_width_two_and_its_file_follows_pace():
    Path("ring.hg").write_text("ab(a,b), bc(b,c), cd(c,d), de(d,e), ea(e,a).")
    assert (
        "this tree only"
        in uscp_command("hypertree", "ring.hg", "--time", 0.1, "-o", "ring.htd").stdout
    )
    lines = [line.split() for line in Path("ring.htd").read_text().splitlines() if line[0] != "c"]
    assert lines[0] == ["s", "htd", "3", "2", "5", "5"]
    assert [line[0].isdigit() or line[0] for line in lines[1:]] == ["b"] * 3 + [True] * 2 + [
        "w"
    ] * 6


@pytest.mark.slow
def test_every_public_hypergraph_is_decomposed(data):
    found = {
        path.name: uscp_json("hypertree", path, "--time", 1, "--exact-time", 0.2)
        for path in data.glob("hyperbench/*")
    }
    assert len(found) == 8
    for name in ("adder_15.txt", "s27.txt"):
        assert (found[name]["width"], found[name]["proven_for_tree"]) == (2, True)
