"""Random instances, printed as people print them, read back the same or are refused."""

import random

import networkx
import numpy as np
import pytest

import uscp

from formats import printers
from formats.seeds import few_and_further
from support import labelled, optimum, read_text

with_seeds = few_and_further(range(20), range(300))


def random_sets(seed):
    rng = random.Random(seed)
    count, first = rng.randint(4, 12), seed % 2
    drawn = [
        rng.sample(range(count), rng.randint(1, min(count, 6))) for _ in range(rng.randint(3, 12))
    ]
    used = sorted(set().union(*drawn))
    name = {e: f"r{n}" if seed % 3 == 0 else n for n, e in enumerate(used, first)}
    return {f"t{s}": [name[e] for e in sorted(held)] for s, held in enumerate(drawn)}


def share_read(seeds, printer, view, **options):
    """The share of instances that are read. Each of those must be the one that was printed."""
    read = 0
    for seed in seeds:
        sets = random_sets(seed)
        text = printer(sets, random.Random(seed))
        if printer is printers.UNLABELLED["one count"] and sets["t0"] == [len(sets) - 1]:
            continue  # letter for letter, this can be another instance below two counts
        try:
            found = labelled(read_text(text, **options))
        except uscp.InputError:
            continue
        assert view(found) == view({k: set(map(str, v)) for k, v in sets.items()}), text
        read += 1
    return read / len(seeds)


# A line of counts could be a set, and the sizes of a few lists could be elements.
AMBIGUOUS = {"one count": 0, "sizes": 0.8, "counts and sizes": 0.9, "counts on a line": 0.6}


@pytest.mark.parametrize("way", printers.UNLABELLED)
@with_seeds
def test_lists_without_labels(way, seeds):
    share = share_read(seeds, printers.UNLABELLED[way], lambda sets: list(sets.values()))
    assert share >= AMBIGUOUS.get(way, 0.75 if way in ("plain", "commas", "quotes") else 0.95)


@with_seeds
def test_a_single_count_is_read_when_a_flag_says_that_it_is_one(seeds):
    printer = printers.UNLABELLED["one count"]
    assert share_read(seeds, printer, lambda sets: list(sets.values()), header=True) > 0.95


@pytest.mark.parametrize("way", printers.LABELLED)
@with_seeds
def test_lists_and_tables_with_labels(way, seeds):
    assert share_read(seeds, printers.LABELLED[way], dict) >= 0.95


@pytest.mark.parametrize("way", printers.DISTANCES)
@few_and_further(range(5), range(300))
def test_distances_need_a_radius(way, seeds):
    def view(sets):
        return {label: {name.removeprefix("to ") for name in held} for label, held in sets.items()}

    assert share_read(seeds, printers.DISTANCES[way], view, radius=5) == 1
    assert share_read(seeds, printers.DISTANCES[way], dict) == 0


def turned(sets):
    return {
        item: {label for label in sets if item in sets[label]}
        for item in set().union(*sets.values())
    }


@pytest.mark.parametrize("options", [{"problem": "hitting-set"}, {"sets": "columns"}])
@pytest.mark.parametrize("way", ["labels", "a textbook", "JSON objects", "ticks"])
@few_and_further(range(0, 15, 3), range(15, 90, 3))
def test_lists_to_be_hit_are_turned_round(way, options, seeds):
    for seed in seeds:
        sets = random_sets(seed)
        text = printers.LABELLED[way](sets, random.Random(seed))
        assert labelled(read_text(text, **options)) == turned(sets), text
        assert labelled(uscp.Instance.from_hitting_sets(sets)) == turned(sets)


def random_graph(seed):
    """With loops, repeated edges and isolated vertices."""
    rng, graph = random.Random(seed), networkx.MultiGraph()
    count = rng.randint(4, 10)
    graph.add_nodes_from(f"v{n}" if seed % 2 else n for n in range(count))
    graph.add_edges_from(rng.choices(list(graph), k=2) for _ in range(rng.randint(3, 14)))
    return graph


def least_by_definition(graph, problem):
    def solves(chosen):
        if problem == "vertex-cover":
            return all(u in chosen or v in chosen for u, v in graph.edges())
        return all(v in chosen or chosen & set(graph[v]) for v in graph)

    choices = ({v for n, v in enumerate(graph) if bits >> n & 1} for bits in range(2 ** len(graph)))
    return min(len(chosen) for chosen in choices if solves(chosen))


@pytest.mark.parametrize("problem", ["vertex-cover", "dominating-set"])
@few_and_further(range(6), range(100))
def test_a_graph_poses_the_same_problem_in_every_form(problem, seeds):
    refused = 0
    for seed in seeds:
        graph = random_graph(seed)
        forms = {"networkx": graph, "scipy": networkx.to_scipy_sparse_array(graph)}
        found = {name: uscp.Instance.from_graph(form, problem) for name, form in forms.items()}
        for name, printer in printers.GRAPHS.items():
            try:
                found[name] = read_text(printer(graph), problem=problem)
            except uscp.InputError as error:
                assert "--header" in str(error), printer(graph)
                refused += 1
        edges = {frozenset(edge) for edge in graph.edges()}
        elements = len(edges if problem == "vertex-cover" else graph)
        expected = len(graph), elements, least_by_definition(graph, problem)
        for name, instance in found.items():
            assert (instance.n_sets, instance.n_elements, optimum(instance)) == expected, (
                name,
                seed,
            )
    assert refused < len(seeds) / 10


@pytest.mark.parametrize("way", sorted(set(printers.GRAPHS) - {"PACE", "neighbours"}))
def test_a_graph_is_refused_with_both_of_its_problems(way):
    for graph in (networkx.petersen_graph(), networkx.florentine_families_graph()):
        with pytest.raises(uscp.InputError, match=r"vertex-cover.*dominating-set"):
            read_text(printers.GRAPHS[way](graph))


def test_what_is_no_graph_or_no_problem_is_refused():
    with pytest.raises(uscp.InputError, match="square"):
        uscp.Instance.from_graph(np.ones((2, 3)), "vertex-cover")
    with pytest.raises(uscp.InputError, match="not 'colouring'"):
        uscp.Instance.from_graph(networkx.path_graph(3), "colouring")
    with pytest.raises(uscp.InputError, match="empty list cannot be hit: b"):
        uscp.Instance.from_hitting_sets({"a": [1], "b": []})


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("", "{} {}"),
        ("", "vvvvvvv{}\tvvvvvvv{}"),
        ("source,target,km\n", "v{},v{},1.5"),
        ("\n# c\n", "{} {} 0.5"),
    ],
)
@pytest.mark.slow
def test_a_long_edge_list_gives_the_same_graph_as_networkx(head, line):
    graph = networkx.gnm_random_graph(2000, 40_000, seed=1)
    text = head + "\n".join(line.format(*edge) for edge in graph.edges)
    found = labelled(read_text(text, problem="dominating-set"))
    numbers = {int(k.lstrip("v")): {int(e.lstrip("v")) for e in held} for k, held in found.items()}
    assert numbers == {vertex: {vertex, *graph[vertex]} for vertex in graph}
