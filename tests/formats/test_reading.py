"""Particular files: what is read, and what is refused with which words."""

import gzip
import logging
from pathlib import Path

import openpyxl
import pytest

import uscp
from uscp.formats import limits

from support import labelled, uscp_command, uscp_json

TWO_TESTS = {"t1": {"a"}, "t2": {"a", "b"}}


def load(text, **options):
    Path("file").write_text(text)
    return uscp.load("file", **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",a,b\nt1,x,\nt2,X,x\n", {}),
        ("test;a;b\nt1;yes;no\nt2;TRUE;true\n", {}),
        (",a,b\nt1,1.000e+00,0.000e+00\nt2,1E+00,1\n", {}),
        ("a,b\nt1,1,0\nt2,1,1\n", {}),
        ("test a b\nt1 1 0\nt2 1 1\n", {}),
        ("element,t1,t2\na,1,1\nb,0,1\n", {}),
        (",t1,t2\na,1,1\nb,0,1\n", {"sets": "columns"}),
        ("test,Price,a,b\nt1,3.5,1,0\nt2,1,1,1\n", {"ignore_columns": ["price"]}),
        ("test,line\nt1,a\nt2,a\nt2,b\nt2,b\n", {}),
        ("t1,a\nt2,a\nt2,b\n", {}),
        ("element,set\na,t1\na,t2\nb,t2\n", {}),
        ("line,test\na,t1\na,t2\nb,t2\n", {"set_column": "TEST"}),
        (
            "when,test,line\nMon,t1,a\nTue,t2,a\nTue,t2,b\n",
            {"set_column": "test", "element_column": "line"},
        ),
        ("t1: a\nt2: a, b\n", {}),
        ("t1 -> a\nt2 -> a, b\n", {}),
        ('lines,test,Notes\na,t1,slow\n"a, b",t2,\n', {}),
        ("km,place,depot\n1,a,t1\n9,b,t1\n1,a,t2\n2,b,t2\n", {"radius": 2}),
        ("% a comment\nt1 (a),\nt2(a,\n b).\n", {}),
        ('{"t1": ["a"], "t2": ["a", "b", "a"]}', {}),
    ],
)
def test_many_spellings_give_the_same_two_tests(text, options):
    assert labelled(load(text, **options)) == TWO_TESTS


def test_the_look_alike_of_coursera_counts_from_one():
    assert labelled(load("3 2\n2 1 2\n2 2 3\n")) == {"1": {"1", "2"}, "2": {"2", "3"}}


def test_the_notice_says_which_way_round_a_table_was_read(caplog):
    with caplog.at_level(logging.INFO, "uscp"):
        load(",a,b,c\nt1,1,0,1\nt2,1,1,0\nt3,0,1,1\n")
    assert caplog.messages == [
        "file: read as matrix: 3 elements, 3 sets, such as t1, which holds a and c; "
        "sets are the rows (if not, add --sets columns)"
    ]


def test_one_name_is_never_split_in_two_in_silence(caplog):
    assert labelled(load("set,element\nt\xa01,a\nt 1,b\n")) == {"t 1": {"a", "b"}}
    load("set,element\nt1,North\nt2,north\n")
    assert "'North' and 'north' look alike" in caplog.text
    Path("mixed").write_bytes("set,element\nSüd,ä\nSüd,".encode() + b"\xe4\n")
    with pytest.raises(uscp.InputError, match="line 3: a byte here is not utf-8"):
        uscp.load("mixed")


MODEL = "minimize\n x + y\nsubject to\n good: x + y >= 1\n bad: {}\nbinary\n x y\nend\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("2 3\n1 1 1\n2 1 2\n2 2 7\n", "line 4: expected a set from 1 to 3, found 7"),
        ("2 3\n1 1 1\n2 1 2\n2 2 x3\n", "line 4: expected a number, found 'x3'"),
        ("c hello\np hs 3 2\n1 2\n\n4\n", "line 5: expected a vertex from 1 to 3, found 4"),
        ("p ds 3 1\n0 2\n", "line 2: expected a vertex from 1 to 3, found 0"),
        ("p hs 3 1\n1 2\n3\n", "line 3: found more numbers"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n3 1\n",
            "line 3: expected a row",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2.5\n",
            "line 3: expected a value",
        ),
        ("5 2000000000\n1 1 1 1 1 1 1 1\n", "promises 2,000,000,000 sets"),
        ("p ds 150000000 0\n", "promises 150,000,000 vertices"),
        ("1 2\n2 3\n3 4\n4 1\n", "--format pairs or --format lines"),
        ("test,seconds,a,b\nt1,12,1,0\nt2,7,1,1\n", "--ignore-column seconds"),
        ("test,cost,a,b\nt1,1,1,0\nt2,1,1,1\n", "--ignore-column cost"),
        ("test,a,b,c\nt1,1,0,1\nt2,0,1,0\nt3,1,", "cut off"),
        ("test,a,b,c\nt1,1,0\nt2,0,1,1\n", "line 2: expected 4 cells, found 3"),
        ("test,line,covered\nt1,a,1\nt1,b,0\nt2,b,1\n", "--"),
        (",a,b,c\nt1,1,0,0\nt2,1,1,0\n", "1 element: c. To cover the rest, add --drop-uncoverable"),
        ("t1,a,b,c\nt2,b\nt3,a,c,d,e\n", "--format named-rows"),
        ("a,b,test\n?,0,one\n1,1,two\n0,1,three\n", "line 2: expected 0, 1, .* column a"),
        ("3\n1\n4\n7\n", "counts the lists below it"),
        ("t1: a b\nt1: c\n", "line 2: two different sets are both named 't1'"),
        ('{"a": [1], "a": [2]}', "both named 'a'"),
        ('{"a": [[1]]}', "list of names or numbers"),
        ("[" * 100_000, "nested too deeply"),
        ("[[1, 0, 1], [0, 1, 1, 0]]", "rows of a matrix. But they are not equally long"),
        pytest.param(MODEL.format("x + y = 1"), "row bad .* an equality", marks=pytest.mark.slow),
        pytest.param(
            MODEL.format("2 x + y >= 1"), "row bad .* coefficient of 2", marks=pytest.mark.slow
        ),
        pytest.param(
            MODEL.format("x + y >= 3"), "row bad .* right side is >= 3", marks=pytest.mark.slow
        ),
        pytest.param(
            MODEL.format("x + y <= 1"), "row bad .* right side is <= 1", marks=pytest.mark.slow
        ),
        pytest.param(
            MODEL.format("x >= 1").replace("minimize", "maximize"),
            "objective rewards it",
            marks=pytest.mark.slow,
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_its_cause(text, words):
    with pytest.raises(uscp.InputError, match=words):
        load(text)


def test_other_rows_can_be_dropped_and_are_named(caplog):
    assert labelled(load(MODEL.format("x + y = 1"), drop_other_rows=True)) == {
        "x": {"good"},
        "y": {"good"},
    }
    assert "dropped 1 row of another kind: bad" in caplog.text


def test_a_compressed_file_may_not_expand_past_the_limit_or_be_cut_off(monkeypatch):
    Path("cut.gz").write_bytes(gzip.compress(b"a: 1 2\nb: 2 3\n")[:-6])
    with pytest.raises(uscp.InputError, match="cut off"):
        uscp.load("cut.gz")
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    Path("big.gz").write_bytes(gzip.compress(b"1 " * 1000))
    with pytest.raises(uscp.InputError, match="limit of 1,000 bytes"):
        uscp.load("big.gz")


def test_a_workbook_may_have_a_title_margins_and_several_sheets():
    book = openpyxl.Workbook()
    for row in (
        [],
        [None, "Coverage"],
        [None, None, "a", "b"],
        [None, "t1", 1.0],
        [None, "t2", True, "x"],
    ):
        book.active.append(row)
    book.save("one.xlsx")
    assert labelled(uscp.load("one.xlsx")) == TWO_TESTS
    book.create_sheet("Notes").append(["made on Monday"])
    book.save("two.xlsx")
    with pytest.raises(uscp.InputError, match="--sheet: Sheet, Notes"):
        uscp.load("two.xlsx")
    assert labelled(uscp.load("two.xlsx", sheet="Sheet")) == TWO_TESTS


@pytest.mark.slow
def test_stdin_and_folders_are_read():
    text = uscp_command("generate", "sts9").stdout
    assert uscp_json("info", "-", input=text)["sets"] == 9
    Path("all").mkdir()
    for name in ("b10.txt", "b2.txt", "README.md", "b2.sol"):
        Path("all", name).write_text(text)
    assert [one["name"] for one in uscp_json("info", "all")] == ["b2", "b10"]


FOUND_BY_FUZZING = [("title\n[]\n", {"problem": "vertex-cover"})]


@pytest.mark.parametrize(("text", "options"), FOUND_BY_FUZZING)
def test_what_once_crashed_a_parser_is_refused(text, options):
    with pytest.raises(uscp.InputError):
        load(text, **options)
