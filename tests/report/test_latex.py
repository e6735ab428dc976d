import random
import subprocess
from pathlib import Path

import pytest

from uscp.report.folder import write_report

from made_up import Late, made_up
from support import needs_program

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rng, folder = random.Random(1), tmp_path_factory.mktemp("report")
    methods = ["[a]", "50%_$#", "Müller's 日本", "tabu:tenure_factor=0.1,start=empty," * 4, *"uvwx"]
    names = ["an_instance_with_a_long_name_" * 3, *(f"heuristic_{n}" for n in range(44))]
    sizes = {n: {m: [rng.randint(900, 999) for _ in range(3)] for m in methods} for n in names}
    sizes[names[0]]["u"] += [None, Late(950)]
    write_report(made_up(sizes, dict.fromkeys(names, 700), best_known=900), folder, quick=True)
    few = {f"i{n}": sizes[name] for n, name in enumerate(names[:6])}
    write_report(made_up(few, dict.fromkeys(few, 700)), folder / "few")
    return folder


@needs_program("pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_every_table_fits_the_page_of_an_article(folder, columns):
    files = [*folder.glob("**/tables/*.tex"), folder / "report.tex"]
    assert len(files) > 10
    Path("paper.tex").write_text(
        rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}"
        + "".join(f"Text.\n\\input{{{file}}}\n\\clearpage\n" for file in files)
        + r"\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"], capture_output=True
    )
    log = Path("paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-2000:]
    assert not [line for line in log.splitlines() if "Overfull" in line or "too large" in line]


def test_the_best_is_bold():
    write_report(made_up({"a": {"good": [40, 40], "poor": [44, 46]}}), Path("out"), quick=True)
    text = Path("out/tables/sizes.tex").read_text()
    assert r"\textbf{40" in text
    assert r"\textbf{4" not in text.replace(r"\textbf{40", "")
