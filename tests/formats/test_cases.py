"""The files in `cases`. Each stands for a kind of file that people bring."""

import itertools
from pathlib import Path

import pytest

import uscp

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


@pytest.mark.parametrize(("name", "words"), REFUSED.items())
def test_without_its_flag_it_is_refused_with_the_cause(name, words):
    with pytest.raises(uscp.InputError, match=words):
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
    assert {path.name for path in CASES.iterdir()} == {row[0] for row in READ} | set(REFUSED)
