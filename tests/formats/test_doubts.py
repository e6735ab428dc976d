"""A file that may be misread gets a warning beside its answer, which a flag ends."""

import json
import random
import re
import shlex
from pathlib import Path

import pytest

import uscp

from formats import printers
from formats.test_cases import CASES, COVER, DOMINATE
from support import labelled, optimum, read_text, uscp_command, uscp_json

READING = CASES / "reading"
PAIRS = {"set_column": "test", "element_column": "line"}


def lines(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def drawn(seed, count=30):
    rng = random.Random(seed)
    return [sorted(rng.sample(range(1, 25), rng.randint(4, 9))) for _ in range(count)]


def ones(lists):
    return [[int(element in own) for element in range(1, 25)] for own in lists]


LISTS = drawn(1)
RING = [(n, (n + 1) % 12) for n in range(12)]
TRIPS = [(f"o{a}", f"d{b}", (7 * a + 3 * b * b) % 10) for a in range(20) for b in range(8)]
DOUBTED = {
    "holds every element": ("a: 1 2 3\nb: 1\nc: 2 3\n", {}),
    "every set is forced": ("a: 1 2\nb: 2 3 4\nc: 5 2\n", {}),
    "only one element": ("set,element\na,x\nb,x\n", {}),
    "more than one element": ("set,element\na,x\nb,x\nc,y\n", {}),
    "punctuation is taken for names: '&'": ("a: x & y\nb: y z\nc: z x &\n", {}),
    "a heading is taken for a set or an element: id": (
        "test,id,a,b\nt1,1,1,0\nt2,0,1,1\nt3,1,0,1\n",
        {},
    ),
    "whole numbers, except for 'n/a'": (lines([*LISTS, [3, "n/a"]]), {}),
    "the radius spans the whole map": ("x,y\n1,1\n2,2\n3,1\n", {"radius": 9}),
    "neighbours in a graph": ("a: b c\nb: a c\nc: a b d\nd: c\n", {}),
    "column hits is left out": ("test,line,hits\nt,a,2\nt,b,0\nu,b,1\nu,c,3\nv,c,1\n", PAIRS),
    "column distance is left out": (
        "test,line,distance\nt,a,2\nt,b,7\nu,b,5\nu,c,3\nv,c,9\n",
        PAIRS,
    ),
    "its first line, '12', is taken as data": ("12\n" + lines(RING), COVER),
    "its first line, '30 30', is taken as data": (
        "30 30\n" + lines([n, 7] for n in range(30)) + lines([n, (n + 1) % 30] for n in range(30)),
        COVER,
    ),
    "its first line, '9 12', may count two lists": (
        "9 12\n" + lines([37 * n + 100, 300 - 11 * n] for n in range(9)) + lines(RING),
        COVER,
    ),
    "punctuation is taken for names: '[edges]'": ("a b\nb c\n[edges]\nc a\n", COVER),
    "column demand decides": ("from,to,demand\n" + lines(TRIPS, ","), {"radius": 3}),
    "the number 15 at its top": ("ring\n15\n" + lines(RING), COVER),
    "first number of each list": (lines([9 + n % 7, *own] for n, own in enumerate(LISTS)), {}),
    "last number of each list": (lines([*own, 1 + n % 3] for n, own in enumerate(LISTS)), {}),
    "count up, as names do": (lines([n, *own] for n, own in enumerate(LISTS, 1)), {}),
    "every other line counts": (lines(row for own in LISTS for row in ([len(own)], own)), {}),
    "leaves out the list needed": (json.dumps({"sets": LISTS, "needed": [1, 2]}), {}),
    "nothing in it shows which are the sets": (lines(ones(LISTS)), {}),
    "If the sets are column to": ("start,to,km\n" + lines(TRIPS, ","), {"radius": 3}),
}


def with_flags(options, flags):
    """The options, with those that these command-line flags stand for."""
    words, added = shlex.split(flags), {}
    while words:
        name = words.pop(0)[2:].replace("-", "_").replace("ignore_column", "ignore_columns")
        if words and not words[0].startswith("--"):
            added[name] = words.pop(0)
        else:
            added[name.removeprefix("no_")] = not name.startswith("no_")
    return options | added


def advised_flags(message):
    return re.findall(r"add (--.*?)\.(?: |$)", message)


@pytest.mark.parametrize("words", DOUBTED)
def test_a_sign_of_a_misreading_gives_a_warning_whose_last_flag_ends_it(words, caplog):
    text, options = DOUBTED[words]
    instance = read_text(text, **options)
    (warning,) = [one for one in instance.warnings if words in one]
    assert warning in caplog.text
    settled = read_text(text, **with_flags(options, advised_flags(warning)[-1]))
    assert labelled(settled) == labelled(instance)
    assert not any(words in one for one in settled.warnings)
    assert not read_text(text, **options, as_read=True).warnings


def test_a_format_that_would_change_the_instance_is_not_offered_to_confirm_it():
    (warning,) = read_text('test,needs\na,"p, q"\nb,"q, r"\n').warnings
    assert advised_flags(warning) == ["--as-read"]


@pytest.mark.parametrize("way", [*printers.LABELLED, "plain", "brackets", "two counts", "sizes"])
def test_an_ordinary_instance_gets_no_warning_however_it_is_printed(way):
    for seed in range(10):
        sets = {f"t{n}": own for n, own in enumerate(drawn(seed))}
        text = (printers.LABELLED | printers.UNLABELLED)[way](sets, random.Random(seed))
        assert read_text(text).warnings == (), text


def test_a_format_with_a_keyword_is_never_doubted():
    assert read_text("p hs 2 2\n1\n1 2\n").warnings == ()


@pytest.mark.parametrize(
    ("name", "options", "least"),
    [
        ("latex_matrix.txt", {}, 3),
        ("od_qneat_ids.csv", {"radius": 15, "ignore_columns": ["3", "4", "5"]}, 3),
        ("long_hits.csv", {**PAIRS, "counts": True}, 2),
        ("od_r_export.csv", {"radius": 5}, 2),
        ("darwin_core.csv", {"radius": 50}, 2),
        ("degrees_xy.csv", {"radius": 6, "format": "lon-lat"}, 4),
        ("places.geojson", {"radius": 6}, 4),
        *(
            (name, DOMINATE, 3)
            for name in ("graph.mtx", "neighbours.lst", "one_percent.mtx", "metis.graph", "ring.g6")
        ),
        ("pit_bars.xml", {}, 2),
        ("traces", {}, 3),
        ("matrix.npy", {}, 3),
        ("conflicts.matrix", {"problem": "hitting-set"}, 3),
    ],
)
def test_each_case_has_its_minimum_and_no_warning(name, options, least):
    instance = uscp.load(READING / name, **options)
    assert (optimum(instance), instance.warnings) == (least, ())


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("long_hits.csv", PAIRS, "column hits .* add --counts"),
        ("degrees_xy.csv", {"radius": 6}, "whole map.* add --format lon-lat"),
        ("graph.mtx", {}, "add --problem dominating-set"),
        ("neighbours.lst", {}, "add --problem dominating-set"),
        ("old_nodelink.json", DOMINATE, "positions.* add --format node-link-1"),
    ],
)
def test_each_doubtful_case_says_what_looks_wrong(name, options, words):
    assert re.search(words, uscp.load(READING / name, **options).warnings[0])


def test_links_of_networkx_1_hold_positions():
    old = uscp.load(READING / "old_nodelink.json", format="node-link-1", **DOMINATE)
    assert labelled(old)["1"] == {"0", "1", "2"}
    named = '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}'
    assert labelled(read_text(named, **COVER)) == {"a": {"a--b"}, "b": {"a--b"}}


def test_a_bar_inside_a_tests_name_does_not_split_it():
    assert "com.x.T.parse[a|b](com.x.T)" in uscp.load(READING / "pit_bars.xml").set_labels


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("cohort.vcf", {}, "VCF"),
        ("ampl.dat", {}, "AMPL"),
        ("model.dzn", {}, "MiniZinc"),
        ("matlab.txt", {}, "MATLAB"),
        ("od_qneat_ids.csv", {"radius": 15}, "entry_cost, network_cost, exit_cost, total_cost"),
    ],
)
def test_each_refused_case_names_the_cause(name, options, words):
    with pytest.raises(uscp.InputError, match=words):
        uscp.load(READING / name, **options)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("file", b"PAR1\x15\x04\x00\x00", "Parquet"),
        ("file", b">seq1\nACGT\n>seq2\nGGTA\n", "FASTA"),
        ("file", b"\x00\x00\x27\x0a" + bytes(96), "shapefile"),
        ("file", b"MATLAB 5.0 MAT-file" + bytes(99), "MATLAB"),
        ("file", b"\x80\x04\x95\x05\x00\x00\x00\x00", "pickle"),
        ("roads.dbf", b"\x03\x00\x01\x00\x00\xff", "shapefile"),
        ("model.gms", b"Sets i / a b /\nj / c d e /\nSolve m\n", "GAMS"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_a_way_in(name, content, words):
    Path(name).write_bytes(content)
    with pytest.raises(uscp.InputError, match=rf"{words}.*does not read that\. \w"):
        uscp.load(name)


def test_an_extension_alone_does_not_refuse_a_file_that_reads_well():
    Path("sets.m").write_text(lines(LISTS))
    assert uscp.load("sets.m").n_sets == len(LISTS)


def test_no_advised_flag_leads_to_a_doubt():
    tried = 0
    for path in CASES.rglob("*.*"):
        for options in ({}, {"radius": 5}):
            try:
                advice = [
                    f for w in uscp.load(path, **options).warnings for f in advised_flags(w)[:-1]
                ]
            except uscp.InputError as error:
                advice = re.findall(r"add (--[^.]*?)\. That gives", str(error))
            for flags in (flags for flags in advice if flags.count("--") == 1 and "R" not in flags):
                instance = uscp.load(path, **with_flags(options, flags), drop_uncoverable=True)
                least = optimum(instance.with_costs(None))
                may_be_one = instance.cost_unit or "node-link" in flags
                assert (least > 1 or may_be_one) and least < instance.n_sets, (path, flags)
                tried += 1
    assert tried > 20


@pytest.mark.slow
def test_the_warning_stands_in_each_commands_json_and_in_the_report():
    file = READING / "neighbours.lst"
    (warning,) = uscp.load(file).warnings
    solved = uscp_command("solve", file, "-o", "cover.txt")
    assert warning in solved.stderr and solved.stderr.endswith("see the warning above.\n")
    for command in ("solve", "bound", "info"):
        assert uscp_json(command, file)["warnings"] == [warning]
    assert uscp_json("solve", file, "--at-most", 2)["warnings"] == [warning]
    assert uscp_json("verify", file, "cover.txt")["warnings"] == [warning]
    study = uscp_json("compare", file, "-m", "greedy", "-o", "study", "--no-plots")
    assert study["warnings"] == uscp_json("report", "study", "--no-plots")["warnings"] == [warning]
    for page in ("report.md", "report.html"):
        assert "neighbours in a graph" in Path("study", page).read_text()
    audit = uscp_json("verify", "study")
    assert (audit["valid"], audit["warnings"]) == (True, [warning])
    assert uscp_json("solve", file, "--problem", "set-cover")["warnings"] == []


@pytest.mark.slow
def test_no_public_file_gets_a_warning(data):
    names = ("README.md", "machines_semicolon.txt", "tests_by_lines_matrix.csv", "stein27.mps")
    for path in data.rglob("*"):
        if path.is_file() and path.name not in names and path.suffix != ".sol":
            assert uscp.load(path).warnings == ()
