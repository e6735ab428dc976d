"""What is said about flags, what `info` shows, and covers as tables and as MaxSAT answers."""

import re
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pytest

import uscp
from uscp.catalogue.suites import download_folder
from uscp.formats.covers import read_cover, save_cover
from uscp.formats.save import save
from uscp.formats.source import open_source, source_of

from support import labelled, read_text, uscp_command, uscp_json

pytestmark = pytest.mark.floors


def refusal(text, **options):
    with pytest.raises(uscp.InputError) as caught:
        read_text(text, **options)
    return str(caught.value)


def test_advice_gathers_every_flag_that_the_file_needs():
    text = "test,cost,Keep,a,b,c\nt1,3,yes,x,,x\nt2,7,no,x,x,\nt3,1,no,,x,x\n"
    flags = re.search(r"add (--ignore-column.*?)\.", refusal(text))[1]
    assert shlex.split(flags)[1::2] == ["cost", "Keep"]


@pytest.mark.parametrize(
    "text",
    [
        "test,a,b\nt1,1,0\nt2,2,1\nt3,0,1\n",  # a slip in one cell
        "test,cost,a,b\nt1,3,1,0\nt2,4,1,1\nt2,4,?,1\nt3,5,1,0\n",  # it would still not read
        "3 3\n1 1 1\n2 1 2\n2 2 3\n2 1 9\n",  # damaged, and no list of sets
    ],
)
def test_no_flag_is_advised_that_would_fail_or_hide_damage(text):
    assert not re.search("--ignore-column|--format", refusal(text))


def test_cut_off_is_said_only_where_the_rest_fits():
    assert "cut off" in refusal("p hs 3 4\n1 2\n2 3\n")
    assert "cut off" in refusal("9 12\n1 2 3\n4 5 6\n7 8 9\n1 4 7\n")
    assert "cut off" not in refusal("8 9\n1 3 4\n2 4\n")


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        ("p hs 2 1\n1 2\n", {"sets": "columns"}, "--sets"),
        ("p hs 2 1\n1 2\n", {"radius": 0}, "--radius"),
        ("a: 1 2\nb: 2\n", {"ignore_columns": ["x"]}, "--ignore-column"),
        ("a: 1 2\nb: 2\n", {"drop_other_rows": True}, "--drop-other-rows"),
        ("set,element\na,1\nb,1\n", {"sets": "columns"}, "--sets"),
        ("set,element\na,1\nb,1\n", {"sheet": "One"}, "--sheet"),
        ("2 3\n1 1 1\n1 1\n2 2 3\n", {"problem": "hitting-set"}, "--problem"),
    ],
)
def test_a_flag_without_effect_gets_a_notice(text, options, flag, caplog):
    assert labelled(read_text(text, **options)) == labelled(read_text(text))
    assert caplog.text.count(f"{flag} has no effect") == caplog.text.count("no effect") == 1


def test_a_further_column_is_never_dropped_in_silence(caplog):
    columns = {"set_column": "test", "element_column": "line"}
    read_text("test,line,ms\nt1,a,30\nt2,b,12\n", **columns)
    assert "left out column ms" in caplog.text
    assert "column hit says yes of some" in refusal("test,line,hit\nt1,a,1\nt1,b,0\n", **columns)


def test_no_xml_entity_is_expanded():
    entity = '<!DOCTYPE x [<!ENTITY e "boo">]>'
    graph = f'{entity}<graphml><graph edgedefault="undirected"><node id="&e;"/></graph></graphml>'
    assert "XML entity" in refusal(graph, problem="dominating-set")
    save(uscp.Instance.from_sets({"one": [1]}), "plain.xlsx", "pairs")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("entity.xlsx", "w") as changed:
        for name in plain.namelist():
            text = plain.read(name).decode()
            changed.writestr(
                name, entity + text.replace(">one<", ">&e;<") if ">one<" in text else text
            )
    with pytest.raises(uscp.InputError, match="not a readable"):
        uscp.load("entity.xlsx")


MPS = "NAME x\n{}ROWS\n N obj\n G 1,5\n"
MPS += "COLUMNS\n 1,5 obj {} 1,5 1,0\n NAME 1,5 1\nRHS\n rhs 1,5 1\nENDATA\n"


@pytest.mark.slow
def test_a_models_names_are_kept_as_they_are_spelt():
    assert labelled(read_text(MPS.format("", "2,5"))) == {"1,5": {"1,5"}, "NAME": {"1,5"}}
    names = ["x[1,5]", "info", "bounds", "é(2)", "e1"]
    model = (
        f"min {' + '.join(names)} st 1,5: 1,0 {' + '.join(names)} >= 1 bin {' '.join(names)} end"
    )
    assert labelled(read_text(model)) == {name: {"1,5"} for name in names}
    for format in ("mps", "lp"):
        instance = uscp.Instance.from_sets(
            {name: ["c[0]"] for name in ("x[0]", "name", "optimise")}
        )
        save(instance, "model", format)
        assert labelled(uscp.load("model")) == labelled(instance)


@pytest.mark.parametrize(
    "sense", ["OBJSENSE MAX\n", "OBJSENSE\n    MAXIMIZE\n", "*SENSE:Maximize\n"]
)
@pytest.mark.slow
def test_a_maximisation_is_refused_in_each_spelling_unless_its_costs_are_negative(sense):
    assert "maximisation" in refusal(MPS.format(sense, 1))
    assert read_text(MPS.format(sense, -1)).n_sets == 2


@pytest.mark.parametrize("name", ["cover.csv", "cover.xlsx"])
def test_a_cover_is_a_real_table_whose_labels_stay_text(name):
    labels = ["=1+1", "a, b", "Süd", "007"]
    save_cover(labels, Path(name))
    instance = uscp.Instance.from_sets({label: [label] for label in labels})
    assert read_cover(open_source(name), instance).tolist() == [0, 1, 2, 3]
    if name.endswith("xlsx"):
        cells = [row[0] for row in openpyxl.load_workbook(name).active.rows][1:]
        assert [(cell.value, cell.data_type) for cell in cells] == [
            (label, "s") for label in labels
        ]
    else:
        assert Path(name).read_text().splitlines()[1:3] == ["'=1+1", '"a, b"']


@pytest.mark.parametrize("model", ["v 011", "v -1 2\nv 3 0", "v 1 2 3\no 2\nv -1 2 3"])
def test_a_maxsat_solvers_answer_is_a_cover(model):
    answer = source_of("answer", f"c hello\no 2\ns OPTIMUM FOUND\n{model}\n".encode())
    assert read_cover(answer, uscp.Instance.from_sets([[1], [1, 2], [3]])).tolist() == [1, 2]


@pytest.mark.slow
def test_info_shows_the_first_sets_the_parts_and_what_presolve_leaves():
    Path("file").write_text("a: x y\nb: y\nc: p q\n")
    shown = uscp_command("info", "file").stdout
    assert re.search(r"first sets +a: x, y\n +b: y\n", shown)
    assert re.search(r"connected parts +2\n +presolve +leaves nothing: the minimum is 2", shown)
    assert uscp_json("info", "sts9")["presolved"] == {
        "counted": 0,
        "sets": 9,
        "elements": 12,
        "parts": 1,
    }


def test_a_public_instance_is_found_by_its_name(monkeypatch):
    monkeypatch.setenv("USCP_DATA", "data")
    with pytest.raises(uscp.InputError, match="uscp download orlib"):
        uscp.load("scp41")
    for folder, name, count in (
        (download_folder(), "scp41.txt", 2),
        ("data/rail", "rail9", 3),
        ("data/a", "two.gr", 2),
        ("data/b", "two.hgr", 3),
    ):
        Path(folder).mkdir(parents=True)
        Path(folder, name).write_text(f"p ds {count} 0\n")
    assert (uscp.load("scp41").n_sets, uscp.load("rail9").n_sets) == (2, 3)
    with pytest.raises(uscp.InputError, match=r"two\.gr, .*two\.hgr"):
        uscp.load("two")
