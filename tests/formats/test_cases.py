"""The files in `cases`. Each stands for a kind of file that people bring."""

import itertools
from pathlib import Path

import pytest

import uscp
from uscp.system.shell import quote

from support import is_cover, optimum

pytestmark = pytest.mark.floors
CASES = Path(__file__).parent / "cases"
COVER, DOMINATE = {"problem": "vertex-cover"}, {"problem": "dominating-set"}
# The file, its options, its sets and elements, and its minimum or its only minimum cover.
READ = [
    *((name, {}, 4, 5, 2) for name in ("brackets.txt", "braces.txt", "count_first.txt")),
    ("nested.json", {}, 4, 5, 2),
    ("size_first.txt", {"problem": "hitting-set"}, 6, 3, ["4"]),
    *((f"pentagon.{suffix}", COVER, 5, 5, 3) for suffix in ("col", "edgelist", "gml")),
    *((f"pentagon.{suffix}", DOMINATE, 5, 5, 2) for suffix in ("col", "edgelist", "gml")),
    ("path.td", COVER, 4, 3, 2),
    ("path.td", DOMINATE, 4, 4, 2),
    ("triangle.hgr", {}, 3, 3, 2),
    ("triangle.wcnf", {}, 3, 3, 2),
    ("list_cells.csv", {}, 3, 3, ["checkout"]),
    ("must_keep.csv", {"ignore_columns": ["Must keep"]}, 3, 3, ["full"]),
    *(
        (f"{name}.csv", {}, 3, 3, ["full"])
        for name in ("remarks", "total_row", "label_last", "french")
    ),
    ("distances.csv", {"radius": 5}, 2, 3, 2),
    ("distances.csv", {"radius": 20}, 2, 3, ["North"]),
    ("comment.hg", {}, 3, 4, 2),
    ("column_called_name.mps", {}, 4, 2, ["both"]),
    ("indexed.lp", {}, 3, 2, ["x[1]"]),
    ("word.lp", {}, 3, 2, ["optimise"]),
    ("python_matrix.txt", {}, 3, 4, 2),
    ("matrix_labelled.txt", {}, 5, 6, 3),
    ("od_index.csv", {"radius": 15}, 5, 5, 3),
    ("points_xy.csv", {"radius": 5}, 5, 5, 3),
    ("points_latlon.csv", {"radius": 60}, 4, 4, 3),
    ("od_with_pop.csv", {"radius": 6, "sets": "columns", "ignore_columns": "demand"}, 2, 3, 2),
    ("towns_triangle.csv", {"radius": 15}, 5, 5, ["C"]),
    ("thousands.csv", {"radius": 500, "decimal_mark": "comma"}, 2, 3, 2),
    ("thousands.csv", {"radius": 500, "decimal_mark": "point"}, 2, 3, 1),
    ("long_status.csv", {"where": "status=KILLED"}, 2, 2, 2),
    ("kill_map.csv", {}, 4, 5, 3),
    ("counts.csv", {"counts": True}, 3, 3, 2),
    ("named_rows.csv", {"format": "named-rows"}, 5, 5, 2),
    ("cameras.txt", {}, 5, 6, 3),
    ("no_costs.txt", {}, 6, 5, 3),
    ("stryker.json", {}, 4, 4, 2),
    ("pit.xml", {}, 4, 4, 2),
    ("conditions.info", {}, 2, 4, 2),
    ("grid.edgelist", DOMINATE, 6, 6, 2),
    ("nodelink.json", DOMINATE, 7, 7, 3),
]
PRICED = [
    ("float_costs.csv", {"cost_column": "seconds"}, 0.34526037),
    ("currency.csv", {"cost_column": "price"}, 750),
    ("directed.gml", {**DOMINATE, "directed": True, "costs": True}, 49),
]
# With these options, each is refused with these words.
DOUBTED = [
    ("od_with_pop.csv", {"radius": 6, "sets": "columns"}, "--ignore-column demand"),
    ("thousands.csv", {"radius": 500}, r"line 2.*For 1\.050, add.*point.*For 1050, add.*comma"),
    ("first_row.csv", {"radius": 6}, "line 2: expected a distance in column minutes"),
    ("long_status.csv", {"set_column": "test", "element_column": "mutant"}, "status=KILLED"),
    ("nested.graphml", COVER, "nested inside a vertex"),
]
REFUSED = {
    "size_first.txt": "--problem hitting-set",
    "keywords.dat": "line 1: 'ROWS 3' is no list, and no header",
    **dict.fromkeys(
        ["pentagon.col", "pentagon.edgelist", "pentagon.gml", "path.td"],
        "--problem vertex-cover.*--problem dominating-set",
    ),
    "must_keep.csv": "--ignore-column 'Must keep'",
    "distances.csv": "--radius",
    "od_index.csv": "--radius",
    **dict.fromkeys(["points_xy.csv", "points_latlon.csv"], "coordinates, add --radius R.$"),
    **dict.fromkeys(["grid.edgelist", "nodelink.json"], "--problem dominating-set"),
    "long_status.csv": "Even --where status=KILLED would leave a doubt: no set holds more than one",
    "counts.csv": "add --counts. That gives 3 sets, such as A, which holds fox",
    "named_rows.csv": "named-rows. That gives 5 sets, such as Ann, which holds sql, java and css",
    "maximise.mps": "maximisation",
}


@pytest.mark.parametrize(("name", "options", "sets", "elements", "least"), READ)
def test_each_gives_its_result(name, options, sets, elements, least):
    instance = uscp.load(CASES / name, **options)
    assert (instance.n_sets, instance.n_elements) == (sets, elements)
    size = optimum(instance)
    covers = [c for c in itertools.combinations(range(sets), size) if is_cover(instance, c)]
    labels = [[str(instance.set_labels[s]) for s in cover] for cover in covers]
    assert labels == [least] if isinstance(least, list) else size == least


@pytest.mark.parametrize(("name", "options", "cost"), PRICED)
@pytest.mark.slow  # solving compiles a kernel
def test_each_with_costs_gives_its_result(name, options, cost):
    assert uscp.solve(uscp.load(CASES / name, **options)).cost == cost


@pytest.mark.parametrize(("name", "options", "words"), DOUBTED)
def test_a_reading_that_leaves_something_unexplained_is_refused(name, options, words):
    with pytest.raises(uscp.InputError, match=words):
        uscp.load(CASES / name, **options)


@pytest.mark.parametrize(("name", "words"), REFUSED.items())
def test_without_its_flag_it_is_refused_with_the_cause(name, words):
    with pytest.raises(uscp.InputError, match=words.replace("'Must keep'", quote("Must keep"))):
        uscp.load(CASES / name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("remarks.csv", "left out column Remarks"),
        ("total_row.csv", "left out line 5 as totals"),
        ("label_last.csv", "labels are taken from column test"),
        ("french.csv", "FAUX is taken as 0, VRAI is taken as 1"),
        ("nested.json", None),
    ],
)
def test_a_notice_says_what_was_left_out(name, words, caplog):
    uscp.load(CASES / name)
    assert words in caplog.text if words else not caplog.text


def test_every_case_is_tested():
    tested = {row[0] for row in READ + PRICED + DOUBTED} | set(REFUSED)
    assert {path.name for path in CASES.iterdir() if path.is_file()} == tested
