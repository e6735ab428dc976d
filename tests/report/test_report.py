import csv
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from rich.cells import cell_len

from uscp.report import terminal
from uscp.report.folder import write_report

from made_up import made_up
from support import unix_only

NAMES = ["<b>x</b>", "=1+1", "[red]", "a|b", "50%_$", "_$x^2$"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    sizes = {
        name: {method: [9 + i + j, 10 + i + 2 * j] for j, method in enumerate(NAMES)}
        for i, name in enumerate(NAMES)
    }
    sizes[NAMES[0]][NAMES[0]].append(None)
    write_report(made_up(sizes, dict.fromkeys(NAMES, 9), best_known=9), folder)
    return folder


def test_names_stay_text_in_the_terminal_which_keeps_to_80_columns():
    names = [*NAMES, "a method with a very long name, " * 4, "日本語" * 20, "\x1b[31m"]
    text = terminal.table(
        made_up({"long" * 30: {name: [86173, 86999] for name in names}}, {"long" * 30: 1000})
    ).plain
    assert all(name in text for name in NAMES)
    assert "\x1b" not in text
    assert max(map(cell_len, text.split("\n"))) <= 80


def test_names_stay_text_in_markdown(folder):
    html = MarkdownIt("commonmark").enable("table").render((folder / "report.md").read_text())
    cells = re.findall(r"<td[^>]*>(.*?)</td>", html)
    assert {name.replace("<", "&lt;").replace(">", "&gt;") for name in NAMES} <= set(cells)
    assert "<b>" not in html


def test_names_stay_text_in_csv_and_json(folder):
    with open(folder / "summary.csv", newline="") as file:
        assert {row["method"] for row in csv.DictReader(file)} == {*NAMES, "'=1+1"} - {"=1+1"}
    assert [
        one["name"] for one in json.loads((folder / "report.json").read_text())["instances"]
    ] == NAMES
    assert len(list(folder.glob("covers/*.txt"))) == len(NAMES)


def test_names_stay_text_in_latex(folder):
    text = (folder / "report.tex").read_text()
    for spelt in (
        r"\textless{}b\textgreater{}x",
        r"{[}red]",
        r"a\textbar{}b",
        r"50\%\_\$",
        r"\toprule",
    ):
        assert spelt in text


@pytest.mark.parametrize("plot", ["ranges", "spread", "profile", "time-to-target"])
def test_names_stay_text_in_plots(folder, plot):
    texts = set(ElementTree.parse(folder / "plots" / f"{plot}.svg").getroot().itertext())
    assert {f"{NAMES[0]} (1 failed)", *NAMES[1:]} <= texts
    assert (folder / "plots" / f"{plot}.pdf").read_bytes().startswith(b"%PDF")


def test_every_plot_is_a_pdf_too_and_the_traces_are_a_table(folder):
    stems = [{path.stem for path in folder.glob(f"plots/*.{kind}")} for kind in ("svg", "pdf")]
    assert stems[0] == stems[1]
    with open(folder / "traces.csv", newline="") as file:
        assert len(list(csv.DictReader(file))) == 7 * 2 * len(NAMES) ** 2


@unix_only("Wine has no Chromium")
@pytest.mark.slow
def test_the_page_sorts_shows_its_plots_and_fetches_nothing_in_chromium(folder):
    api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    complaints, requests, address = [], [], (folder / "report.html").as_uri()
    with api.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 390, "height": 800}
        )
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)

        assert "<b>x</b>" in page.inner_text("#answer")
        assert page.locator("b").count() == 0
        assert "<b>x</b> broke" in page.inner_text("#failed-runs")
        best = page.locator("#gaps tbody td:nth-child(3)")
        for descending in (False, True):
            page.click("#gaps th:nth-child(3) button")
            sizes = [int(text) for text in best.all_inner_texts()]
            assert sizes == sorted(sizes, reverse=descending)
            assert len(sizes) == len(NAMES) ** 2
        page.fill("#gaps input", "red")
        assert page.locator("#gaps tbody tr:visible").count() == 2 * len(NAMES) - 1
        widths = page.eval_on_selector_all(
            "img", "images => images.map(image => image.naturalWidth)"
        )
        assert len(widths) == 6 + len(NAMES)
        assert all(widths)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        cut_off = "cells => cells.filter(cell => cell.getBoundingClientRect().right > 390).length"
        assert page.eval_on_selector_all("td, th, img", cut_off) == 0
        links = page.eval_on_selector_all("a", "links => links.map(a => a.getAttribute('href'))")
        files = {link for link in links if not link.startswith("#")}
        assert {"summary.csv", "runs.csv", "traces.csv"} <= files
        assert all((folder / file).exists() for file in files)
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [address]


@pytest.mark.parametrize(
    "sizes", [{"a": {}}, {"a": {"mine": [None]}}, {"a": {"mine": [3]}, "b": {"other": [4]}}]
)
@pytest.mark.slow
def test_a_study_with_little_or_nothing_in_it_still_has_a_report(sizes):
    results = made_up(sizes)
    write_report(results, Path("out"))
    assert "proven on 0" in " ".join(terminal.table(results).plain.split())
    assert "proven on 0" in Path("out/report.html").read_text()


def test_a_new_report_removes_the_last_ones_files_and_none_of_the_users():
    write_report(made_up({"old": {"mine": [3]}}), Path("out"), quick=True)
    Path("out/covers/notes.txt").write_text("mine")
    write_report(made_up({"new": {"mine": [3]}}), Path("out"), quick=True)
    assert sorted(path.name for path in Path("out/covers").iterdir()) == ["new.txt", "notes.txt"]


@pytest.mark.slow
def test_many_instances_get_plots_of_their_own_only_on_request():
    results = made_up({f"i{n}": {"a": [5, 6]} for n in range(26)})
    write_report(results, Path("out"))
    assert not list(Path("out/plots").glob("size-*"))
    assert "--all-plots" in Path("out/report.html").read_text()
    write_report(results, Path("out"), plots="all")
    assert len(list(Path("out/plots").glob("size-*.pdf"))) == 26
