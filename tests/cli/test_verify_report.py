import gzip
import json
import random
import re
import shutil
from contextlib import chdir
from pathlib import Path

import pytest

import uscp
from uscp.catalogue.best_known import best_known
from uscp.model.settings import ReadOptions
from uscp.study.audit.audit import audit

from support import ROOT, shuffled, unix_only, uscp_command, uscp_json

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    uscp.compare(
        ["sts9", "sts15"], ["greedy", "tabu"], ["lp", "cp-sat"], iterations=500, runs=2
    ).write(folder)
    return folder


@pytest.fixture
def report(original):
    return shutil.copytree(original, Path("report"))


def errors(folder):
    found = audit(folder, [], ReadOptions())
    return " ".join(found.errors + [error for one in found.instances for error in one.errors])


def test_a_report_verifies_and_says_which_bounds_are_only_reported(report):
    said = uscp_command("verify", report).stdout
    # The relaxation of a triple system is a third of its points, and the minimum of sts15 is 9.
    assert "bound of 5 certified; bound of 9 is reported by CP-SAT, and not verified" in said
    assert "cover of 9 checked" in said
    assert "Valid report of 2 instances" in said
    assert 'href="certificates/sts15.json.gz"' in (report / "report.html").read_text()


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        ("instances", "checked_bound", 5),
        ("instances", "upper_bound", 4),
        ("instances", "lower_bound", 6),
        ("summary", "mean", 4.5),
        ("summary", "gap_high", -1),
        ("runs", "size", 4),
    ],
)
def test_a_changed_figure_is_caught(report, table, key, value):
    assert not errors(report)
    document = json.loads((report / "report.json").read_text())
    document[table][0][key] = value
    (report / "report.json").write_text(json.dumps(document))
    assert errors(report)


def test_missing_or_wrong_evidence_is_caught(report):
    (report / "covers/sts9.txt").write_text("1 2 3")
    (report / "certificates/sts15.json.gz").unlink()
    said = uscp_command("verify", report, status=1).stdout
    assert "sts9: rejected: its cover" in said
    assert "sts15.json is missing" in said


def test_a_report_whose_instance_is_not_at_hand_is_not_called_valid():
    Path("a.txt").write_text("x: 1 2\ny: 2 3\n")
    uscp.compare("a.txt", "greedy", "none").write("out")
    Path("a.txt").rename("moved.txt")
    assert "could not check a" in uscp_command("verify", "out", status=2).stderr
    assert uscp_json("verify", "out", "moved.txt")["valid"]


def test_a_negative_bound_is_refused(report):
    document = json.loads(gzip.decompress((report / "certificates/sts9.json.gz").read_bytes()))
    Path("negative.json").write_text(json.dumps(document | {"lower_bound": -3}))
    assert not uscp_json("verify", "sts9", "negative.json", status=1)["valid"]


def test_a_certificate_of_a_renumbered_copy_is_refused_with_that_reason():
    uscp.bound(shuffled(uscp.load("sts15"), 1), "lp", time=1, certificate="proof.json")
    assert "renumbered" in uscp_command("verify", "sts15", "proof.json", status=1).stdout
    assert "renumbered" not in uscp_command("verify", "sts9", "proof.json", status=1).stdout


COMMITTED = sorted(
    str(one.parent.relative_to(ROOT / "reports")) for one in ROOT.glob("reports/**/report.json")
)


@pytest.mark.parametrize(
    "name",
    [pytest.param(one, marks=pytest.mark.further) if one == "musliu" else one for one in COMMITTED],
)
@unix_only("Wine makes no symbolic links")
def test_the_committed_reports_verify(data, name):
    Path("data").symlink_to(data)
    found = uscp_json("verify", ROOT / "reports" / name)
    assert found["valid"] and not found["unchecked_files"]


@pytest.mark.parametrize(
    ("file", "record"),
    [
        ("pace/hs/heuristic_001.hgr", "heuristic_001"),
        ("pace/hs/heuristic_004.hgr", "heuristic_004"),
    ],
)
def test_each_record_in_the_shipped_table_has_its_cover(data, file, record):
    size = best_known(uscp.load(data / file)).size
    cover = ROOT / "reports" / "records" / f"{record}-{size}.txt"
    assert uscp_json("verify", data / file, cover)["size"] == size


def edit(report, change):
    document = json.loads((report / "report.json").read_text())
    change(document)
    (report / "report.json").write_text(json.dumps(document))


def raise_the_bound(document):
    """sts9's is made to rest on nobody's word."""
    document["instances"][0]["bound_source"] = None
    for run in document["runs"]:
        run["bound_source"] = None


FORGERIES = {
    "a bound with no source": raise_the_bound,
    "a stranger's rows": lambda d: d["summary"].append(d["summary"][0] | {"instance": "scp41"}),
    "a stranger's runs": lambda d: d["runs"][0].update(instance="scp41"),
    "a size below the bound": lambda d: d["runs"][0].update(size=1, cost=1, stop="reported"),
    "sd": lambda d: d["summary"][1].update(sd=0.5),
    "runs": lambda d: d["summary"][1].update(runs=30),
    "late": lambda d: d["summary"][1].update(late=1),
    "best_known": lambda d: d["instances"][0].update(best_known=7, best_known_source="us"),
}


@pytest.mark.parametrize("forge", FORGERIES.values(), ids=FORGERIES)
def test_a_forged_document_is_caught_even_with_the_other_files_gone(report, forge):
    for file in (*report.glob("*.csv"), *report.glob("report.[hmt]*"), *report.glob("tables/*")):
        file.unlink()
    assert not errors(report)
    edit(report, forge)
    assert errors(report)


def test_an_instance_that_is_renamed_in_every_file_is_caught(report):
    for file in [file for file in report.rglob("*") if file.is_file()]:
        content = file.read_bytes()
        file.unlink()
        file.with_name(file.name.replace("sts9", "sts81")).write_bytes(
            content if file.suffix == ".gz" else content.replace(b"sts9", b"sts81")
        )
    said = uscp_command("verify", report, "sts9", status=1).stdout
    assert "sts81: rejected: its description: its content is that of sts9" in said


def test_the_first_figure_that_differs_is_named_and_so_is_what_cannot_be_checked(report):
    assert "can confirm the times" in uscp_command("verify", report).stdout
    page = report / "report.md"
    page.write_text(page.read_text().replace("| sts15 | 35 |", "| sts15 | 36 |"))
    said = uscp_command("verify", report, status=1).stdout
    assert re.search("report.md: line .*gives 36 .* the evidence gives 35", said)


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    """With costs, best known sizes, a likely minimum, literature, and runs from elsewhere."""
    with chdir(folder := tmp_path_factory.mktemp("varied")):
        Path("priced.csv").write_text("set,a,b,c,price\nx,1,1,0,0.25\ny,0,1,1,0.5\nz,1,0,1,0.3\n")
        Path("theirs.csv").write_text("instance,method,size\nsts27,theirs,19\nsts27,bold,2\n")
        Path("paper.csv").write_text("instance,Smith | 2001,note\nsts27,19,*a* - b\ncyc4,,-\n")
        priced = uscp.load("priced.csv", cost_column="price")
        drawn = [f"random:elements=40,sets=60,density=0.1,seed={seed}" for seed in range(3)]
        uscp.compare(
            [priced, "sts27", "cyc4", *drawn],
            ["greedy", "weighting"],
            ["lp"],
            iterations=200,
            runs=2,
            results="theirs.csv",
            published="paper.csv",
        ).write("report")
    return folder / "report", [priced]


@pytest.mark.parametrize(
    ("in_each", "in_json"), [(1, 10), pytest.param(3, 60, marks=pytest.mark.further)]
)
def test_a_change_to_one_figure_in_any_one_file_is_noticed(varied, in_each, in_json):
    (report, given), rng = varied, random.Random(1)

    def is_valid():
        try:
            return audit(report, given, ReadOptions()).valid
        except uscp.InputError:
            return False

    assert audit(report, given, ReadOptions()).errors == []
    assert is_valid()
    files = [f for f in sorted(report.rglob("*.*")) if f.suffix[1:] not in ("gz", "pdf", "svg", "")]
    for file in [
        *files * in_each,
        *report.glob("plots/r*.svg"),
        *[report / "report.json"] * in_json,
    ]:
        text = file.read_text()
        if not (figures := list(re.finditer(r"(?<![\w.])\d+(?:\.\d+)?(?![\w.])", text))):
            continue
        figure = rng.choice(figures)
        changed = f"{float(figure[0]) + 1:g}"
        file.write_text(text[: figure.start()] + changed + text[figure.end() :])
        noticed = not is_valid()
        file.write_text(text)
        assert noticed, (file.name, text[max(0, figure.start() - 60) : figure.end() + 20])


@pytest.mark.parametrize("release", ["99bbc88", "86c17ba", "d9417e7"])
def test_a_report_of_each_release_verifies(release):
    """If this fails, the layout has changed, and `ReportFolder.is_current` must tell it apart."""
    found = audit(ROOT / "tests/release/samples" / f"report-{release}", [], ReadOptions())
    assert found.valid, found
    tables = [name for name in found.unchecked_files if name.endswith((".csv", ".json"))]
    assert release == "99bbc88" or not tables


@pytest.mark.parametrize(
    ("file", "figure", "changed"),
    [
        ("report.md", "| greedy | 9 |", "| greedy | 8 |"),
        ("report.html", ">35<", ">36<"),
        ("tables/sizes.tex", "9.0", "8.0"),
    ],
)
def test_a_changed_gap_or_bound_is_caught_in_a_page_of_the_earlier_layout(file, figure, changed):
    folder = shutil.copytree(ROOT / "tests/release/samples/report-d9417e7", Path("old"))
    (folder / file).write_text((folder / file).read_text().replace(figure, changed))
    assert errors(folder).startswith(file)


def test_the_best_known_size_of_cyc10_is_credited_to_its_construction(data):
    known = best_known(uscp.load(data / "orlib/scpcyc10.txt"))
    assert (known.size, "Brass" in known.source) == (10 * 2**9 - 3328, True)


@pytest.mark.usefixtures("without_plots")
def test_the_shipped_bounds_that_have_no_certificate_are_counted():
    uscp_command("compare", "sts27", "cyc7", "-m", "greedy", "-o", "shipped")
    assert (
        "On 1, the lower bound is the one that uscp ships"
        in uscp_command("verify", "shipped").stdout
    )
