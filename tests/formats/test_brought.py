"""METIS, graph6, numpy's and scipy's files, GeoJSON, p-center files, and a folder of sets."""

import io
import itertools
import json
import random
from pathlib import Path

import networkx
import numpy as np
import pytest
import scipy.sparse

import uscp
from uscp.catalogue.names import load_all
from uscp.model.settings import ReadOptions

from formats.test_cases import CASES, DOMINATE
from support import labelled, members, read_text, uscp_command, uscp_json

MATRIX = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0], [0, 1, 0]])
COLUMNS = [{0, 2}, {1, 2, 3}, {0, 1}]


def saved(save, *arrays):
    save(buffer := io.BytesIO(), *arrays)
    return buffer.getvalue()


def closed_neighbourhoods(graph):
    return [{vertex, *graph[vertex]} for vertex in graph]


@pytest.mark.parametrize("kind", ["", "1", "10", "011", "111"])
@pytest.mark.parametrize("seed", range(5))
def test_metis_gives_its_graph_with_isolated_vertices_and_any_weights(kind, seed):
    graph = networkx.gnm_random_graph(12, 11, seed)
    has_size, has_cost, has_weights = map(int, kind.zfill(3))
    text = f"% a graph\n12 11 {kind}\n"
    for vertex in graph:
        words = [7] * has_size + [vertex + 2] * has_cost
        words += [word for other in graph[vertex] for word in [other + 1, 40][: 1 + has_weights]]
        text += " ".join(map(str, words)) + "\n"
    instance = read_text(text, costs=True, **DOMINATE)
    assert (instance.format, members(instance)) == ("metis", closed_neighbourhoods(graph))
    assert instance.costs.tolist() == [vertex + 2 if has_cost else 1 for vertex in graph]


def test_metis_with_an_edge_at_one_end_only_is_refused():
    with pytest.raises(uscp.InputError, match="each at both its ends"):
        read_text("3 2\n2 3\n1\n2\n", format="metis", **DOMINATE)


@pytest.mark.parametrize("write", [networkx.to_graph6_bytes, networkx.to_sparse6_bytes])
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("vertices", [5, 62, 63, 200])
def test_graph6_and_sparse6_give_their_graph(write, header, vertices):
    graph = networkx.gnm_random_graph(vertices, vertices, 1)
    instance = read_text(write(graph, header=header), **DOMINATE)
    assert members(instance) == closed_neighbourhoods(graph)


@pytest.mark.parametrize(
    ("text", "words"), [("IheA@GUAo\nIheA@GUAo\n", "one graph"), (":~~~~~~~~?\n", "promises")]
)
def test_several_graphs_or_a_huge_one_are_refused(text, words):
    with pytest.raises(uscp.InputError, match=words):
        read_text(text, **DOMINATE)


@pytest.mark.parametrize(
    "content",
    [
        *(saved(np.save, MATRIX.astype(kind)) for kind in (bool, "u1", ">i4", float)),
        saved(np.save, np.asfortranarray(MATRIX)),
        saved(np.savez_compressed, MATRIX),
        *(
            saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix(MATRIX).asformat(kind))
            for kind in ("csr", "csc", "coo", "bsr", "dia")
        ),
    ],
    ids=itertools.count(),
)
def test_an_arrays_columns_are_the_sets(content):
    assert members(read_text(content)) == COLUMNS
    assert members(read_text(content, sets="rows")) == [{0, 2}, {1, 2}, {0, 1}, {1}]


def test_an_array_may_hold_counts_or_distances():
    assert members(read_text(saved(np.save, 7 * MATRIX), counts=True)) == COLUMNS
    assert members(read_text(saved(np.save, 9 - 7 * MATRIX), radius=2)) == COLUMNS
    with pytest.raises(uscp.InputError, match=r"other numbers.*--counts.*--radius"):
        read_text(saved(np.save, 7 * MATRIX))


class Planted:
    def __reduce__(self):
        return open, ("unpickled", "w")


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, np.array([[Planted()]])),
        saved(np.savez, np.array([[Planted()]])),
        saved(np.save, np.ones(3)),
        saved(np.save, MATRIX)[:-5],
        saved(np.savez, MATRIX, MATRIX),
        saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(([1], [99], [0, 1]), (1, 2))),
    ],
    ids=["objects", "zipped objects", "a vector", "cut off", "two", "a wrong index"],
)
def test_anything_but_one_matrix_is_refused_and_never_unpickled(content):
    with pytest.raises(uscp.InputError, match="expected one matrix of numbers"):
        read_text(content)
    assert not Path("unpickled").exists()


def geojson(*features, **more):
    shapes = [
        {"type": "Feature", "properties": named, "geometry": {"type": kind, "coordinates": place}}
        for kind, place, named in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": shapes, **more})


def test_geojson_has_longitude_first_and_its_properties_are_columns():
    # At 60° north, a degree of longitude is 55.6 km, and one of latitude 111.2.
    places = {"a": [10, 60], "b": [11, 60, 5], "c": [10, 61]}
    text = geojson(
        *(("Point", at, {"name": n, "lat": 0, "rent": ord(n)}) for n, at in places.items())
    )
    instance = read_text(text, radius=60, cost_column="rent")
    assert labelled(instance) == {"a": {"a", "b"}, "b": {"a", "b"}, "c": {"c"}}
    assert instance.costs.tolist() == [97, 98, 99]
    Path("sites").write_text(geojson(("Point", [10.5, 60], None), ("Point", [10, 61], None)))
    assert members(read_text(text, radius=30, sites="sites")) == [{0, 1}, {2}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (geojson(("Polygon", [[[0, 0], [1, 1], [0, 1]]], {})), "Polygon"),
        (geojson(("Point", [5, 5], {}), crs={"properties": {"name": "EPSG:3857"}}), "EPSG:3857"),
    ],
)
def test_geojson_of_shapes_or_in_metres_is_refused(text, words):
    with pytest.raises(uscp.InputError, match=words):
        read_text(text, radius=1)


@pytest.mark.parametrize("end", ["", "0 0\n", "9 7\n2 0 3\n1 1\n"])
def test_a_p_center_file_has_a_set_for_each_node(end):
    rng = random.Random(1)
    reached = [sorted({node, *rng.sample(range(9), 3)}) for node in range(9)]
    text = "9 2\n" + "".join(f"{len(own)}\n{' '.join(map(str, own))}\n" for own in reached)
    instance = read_text(text + end)
    assert (instance.format, members(instance)) == ("p-center", list(map(set, reached)))


def test_a_folder_of_traces_is_one_instance_whatever_its_files_are_called():
    Path("traces").mkdir()
    for name, text in {"a.png": "1:1\n2:1\n", "b.py": "2:1\r\n3:4", "c": "", ".d": "9\n"}.items():
        Path("traces", name).write_text(text)
    (instance,) = load_all(["traces"], ReadOptions())
    assert labelled(instance) == {"a.png": {"1:1", "2:1"}, "b.py": {"2:1", "3:4"}, "c": set()}


def test_a_folder_whose_lines_have_spaces_needs_its_format():
    Path("menus").mkdir()
    Path("menus/a").write_text("green tea\nrice\n")
    Path("menus/b").write_text("rice\nsoup\n")
    with pytest.raises(uscp.InputError, match="--format folder"):
        uscp.load("menus")
    assert labelled(uscp.load("menus", format="folder"))["a"] == {"green tea", "rice"}


@pytest.mark.slow
def test_a_folder_is_solved_verified_and_compared():
    folder = CASES / "reading" / "traces"
    uscp_command("solve", folder, "-o", "cover.txt")
    assert uscp_json("verify", folder, "cover.txt")["size"] == 3
    study = uscp_json("compare", folder, "-m", "greedy", "-o", "study", "--no-plots")
    assert [(one["name"], one["lower_bound"]) for one in study["instances"]] == [("traces", 3)]
    assert uscp_json("verify", "study")["valid"]
