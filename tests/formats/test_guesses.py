"""What the readers guess about a table or lists, and the flags that settle it."""

import json
from pathlib import Path

import numpy as np
import pytest

import uscp

from formats.test_cases import CASES, DOMINATE
from support import labelled, members, read_text

ROWS = [{0, 3}, {1}, {1, 2}]
SKILLS = "sql java\njava go css\ngo rust sql\nrust css java\n"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("[[1, 0, 0, 1], [0, 1, 0, 0], [0, 1, 1, 0]]", {}, ROWS),
        ("[1 0 0 1]\n[0 1 0 0]\n[0 1 1 0]\n", {"sets": "columns"}, [{0}, {1, 2}, {2}, {0}]),
        ("[[1, 0, 0, 1], [0, 1, 0, 0]]", {"format": "json"}, [{0, 1}, {0, 1}]),
        ("[[4, 0, 0, 2], [0, 9, 0, 0], [0, 1, 7, 0]]", {"counts": True}, ROWS),
        ("a: 4 0 0 2\nb: 0 9 0 0\nc: 0 1 7 0\n", {"counts": True}, ROWS),
        ("[[1, 8, 9, 2], [7, 3, 6, 9], [8, 1, 2, 7]]", {"radius": 5}, ROWS),
        ("test,line,hits\nt1,a,3\nt1,b,0\nt2,b,12\n", {"counts": True}, [{0}, {1}]),
        ("t,m,s\na,1,x\na,2,y\nb,2,z\nb,3,x\n", {"where": ["s=x", "s=Z"]}, [{0}, {1, 2}]),
        (",A,B,C\nA,0,0,0\nB,9,0,0\nC,2,9,0\n", {"radius": 5}, [{0, 2}, {1}, {0, 2}]),
        (",A,B,C\nA,-\nB,9,-\nC,2,9,-\n", {"radius": 5}, [{0, 2}, {1}, {0, 2}]),
        (",A,B,C\nA,0\nB,9,0\nC,2,9,0\n", {"radius": 5, "format": "matrix"}, [{0}, {1}, {0, 2}]),
        ("c,b,a,\n2,9,0,A\n9,0,,B\n0,,,C\n", {"radius": 5}, [{0, 2}, {1}, {0, 2}]),
        ("n,x,y\na,0,0\nb,9,9\nTotal,9,9\n", {"radius": 5}, [{0}, {1}]),
        (
            ",pop,A,Notes,B\np,7,1,shut,9\nq,7,9,,1\n",
            {"radius": 5, "ignore_columns": ["pop"]},
            [{0}, {1}],
        ),
        (",from,to,km\n-,-,-,-\n0,1,1,0\n1,1,2,9\n2,2,2,0\n", {"radius": 5}, [{0}, {1}]),
        (",origin,to,km\n0.0,1.0,1.0,0.0\n1.0,2.0,2.0,3.0\n", {"radius": 5}, [{0}, {1}]),
        ("zip,7,5,9\n7,0,9,9\n5,4,0,9\n9,9,9,0\n", {"radius": 5}, [{0}, {0, 1}, {2}]),
        ("km,name,ToName,people\n1,a,p,7\n9,a,q,8\n2,b,q,8\n", {"radius": 5}, [{0}, {1}]),
        ("1001\n0100\n0110", {}, ROWS),
        (",X,Y,Z\nX,0,9,1\nY,9,0,9\nZ,1,9,0\n", {"radius": 5}, [{0, 2}, {1}, {0, 2}]),
        ("0,0\n3,4\n9,9\n", {"radius": 5, "format": "points"}, [{0, 1}, {0, 1}, {2}]),
        ("lon;lat\n179,9;0\n-179,9;0\n170;0\n", {"radius": 23}, [{0, 1}, {0, 1}, {2}]),
        ("a b\nb c\n", {**DOMINATE, "directed": True}, [{0, 1}, {1, 2}, {2}]),
        ("[[0,1,0],[1,0,1],[0,1,0]]", DOMINATE, [{0, 1}, {0, 1, 2}, {1, 2}]),
        ("name,skill 1,skill 2\nAnn,a,b\nBo,b,\n", {"format": "named-rows"}, [{0, 1}, {1}]),
    ],
)
def test_the_reading_that_explains_the_file_is_taken(text, options, expected):
    assert members(read_text(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("[[4, 0, 0, 2], [0, 9, 0, 0], [0, 1, 7, 0]]", {}, "repeat their numbers.*--counts"),
        ("[[1, 0], [0, 1]]", {}, "only elements would be 0 and 1"),
        (
            "test,line,hits\nt1,a,3\nt1,b,0\nt2,b,12\nt2,c,1\nt3,c,2\n",
            {},
            "--counts. That gives 3 sets[^.]*.$",
        ),
        ("t,r,state\na,1,covered\na,2,not covered\nb,2,covered\n", {}, "--where state=covered"),
        ("t,r,why\na,1,red\na,2,green\nb,2,red\n", {}, "why=green.*why=red.*--element-column r"),
        ("t,r,s\na,1,x\n", {"where": ["s=y"]}, "no row has 'y' in column s, which holds x"),
        ("t,r,s\na,1,x\n", {"where": ["s"]}, "COLUMN=VALUE"),
        ("0,9\n3,4\n9,6\n6,1\n", {"radius": 5}, "--format points"),
        ("n,x,y,z\na,0,0,1\nb,1,1,9\n", {"radius": 5}, "--ignore-column z"),
        ("n,lat,lon\na,95,0\n", {"radius": 5}, "line 2: expected a latitude"),
        ("n,x,y\na,0,0\nb,,1\n", {"radius": 5}, "line 3: expected a coordinate in column x"),
        ("n,x,y\na,0,0\n", {"format": "points"}, "need --radius"),
        (",demand,A\np,1,0\nq,1,9\n", {"radius": 5}, "'demand' does not sound"),
        ("A,B,C\n1,2,30\n1,4,2\n7,2,2\n", {"radius": 5}, "can mean two things"),
    ],
)
def test_otherwise_it_is_refused_with_the_flags_that_decide(text, options, words):
    with pytest.raises(uscp.InputError, match=words):
        read_text(text, **options)


@pytest.mark.parametrize(
    "title", ["Skills of our staff\n", "staff skills\n\n", "Staff\nMay plan\n"]
)
@pytest.mark.parametrize(
    "lists", [SKILLS * 2, SKILLS.replace(" ", ", ") * 2, "a b c\nb d\nd a\nc e\n"]
)
def test_a_title_above_lists_without_labels_is_no_set(title, lists, caplog):
    assert labelled(read_text(title + lists)) == labelled(read_text(lists))
    assert "line 1 is taken as a title" in caplog.text


def test_a_first_list_that_looks_like_the_others_stays_a_set():
    assert read_text("perl lisp\n" + SKILLS).n_sets == 5


def test_points_and_sites_agree_with_the_haversine_formula():
    rng = np.random.default_rng(1)
    points, sites = (rng.uniform([-90, -180], [90, 180], (count, 2)) for count in (300, 200))
    rows = [f"s{n},{lat},{lon},{n + 1}" for n, (lat, lon) in enumerate(sites)]
    Path("sites").write_text("\n".join(["site,Latitude,Longitude,cost", *rows]))
    text = "lat,lng\n" + "".join(f"{lat},{lon}\n" for lat, lon in points)
    instance = read_text(text, radius=4000, sites="sites", costs=True)
    (north, east), (up, across) = np.radians(sites.T)[:, :, None], np.radians(points.T)
    haversine = np.sin((north - up) / 2) ** 2
    haversine += np.cos(north) * np.cos(up) * np.sin((east - across) / 2) ** 2
    near = 2 * 6371.0088 * np.arcsin(np.sqrt(haversine)) <= 4000
    assert members(instance) == [set(np.flatnonzero(row)) for row in near]
    assert (instance.set_labels[4], instance.costs[4]) == ("s4", 5)


def test_a_report_of_first_killers_says_how_to_record_them_all(caplog):
    report = json.loads((CASES / "stryker.json").read_text())
    read_text(json.dumps(report))
    uscp.load(CASES / "pit.xml")
    assert not caplog.text
    for mutant in report["files"]["src/a.js"]["mutants"]:
        del mutant["killedBy"][1:]
    assert "case 3" in read_text(json.dumps(report)).set_labels
    read_text("<mutations><mutation><killingTest>T.a</killingTest></mutation></mutations>")
    assert "disableBail" in caplog.messages[0] and "fullMutationMatrix" in caplog.messages[1]
