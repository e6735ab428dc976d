"""Each benchmark runs once at a tiny size, so that it cannot rot. Its figures are not judged."""

import subprocess
import sys

import pytest

from support import ROOT, WINDOWS

FOLDER = ROOT / "reports" / "scripts"
TINY = {
    "belief": ("out.csv graph-1000-8 --seeds 1 --time 0.1", "geometric mean"),
    "bounds": ("out.csv 0.1 sts27", None),
    "compile_times": ("greedy", "greedy._build"),
    "exact_race": ("out.csv {data}/pace/exact-hs/exact_096.hgr --time 0.1", "uscp proves"),
    "first_minute": ("info --runs 1", "in all"),
    "generated": ("plane-50-4", "wrote"),
    "heuristic_race": ("out.csv {data}/pace/hs/heuristic_005.hgr --time 0.1", "above the table"),
    "kernels": ("--tiny", "heuristic_003"),
    "known": ("table", "instances are known"),
    "lp_race": ("out.csv {data}/orlib/scpe1.txt", "two cores"),
    "paper_figures": ("{root}/reports/musliu paper.csv", "tabu's mean above"),
    "scale": ("--tiny", "report of"),
    "scoring": ("--tiny", "processes left after exit: 0"),
    "small": ("10", "with_cp_sat"),
    "start": ("out.csv discs-tiny --changes 4 --time 0.1", "dearer with a start"),
    "zoo": ("out.csv discs-tiny-costs:* --time 1", "of 4 cases"),
    "zoo_families": ("discs-tiny", "nonzeros"),
    "tenure": ("--tiny", "default"),
}
UNIX_ONLY = {
    "exact_race": "Windows has no sched_getaffinity or taskset, with which it pins its runs",
    "heuristic_race": "Windows has no sched_getaffinity or taskset, with which it pins its runs",
    "lp_race": "Windows has no sched_setaffinity, with which it pins its runs",
    "scale": "Wine gives a piped process no Ctrl-C, which it times",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(script.stem for script in FOLDER.glob("*.py")))
def test_the_benchmark_runs(name, data, tmp_path):
    if WINDOWS and name in UNIX_ONLY:
        pytest.skip(UNIX_ONLY[name])
    arguments, last_words = TINY[name]
    names = (ROOT / "reports/musliu/instances.csv").read_text().split("\n")[1:-1]
    (tmp_path / "paper.csv").write_text(
        "instance,tabu_best,tabu_mean,grossman_wool_best,iteg_best,kinney_best\n"
        + "".join(f"{line.partition(',')[0]},9,9,9,9,9\n" for line in names)
    )
    words = [word.format(data=data, root=ROOT) for word in arguments.split()]
    command = [sys.executable, "-X", "utf8", FOLDER / f"{name}.py", *words]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    if name == "known":  # the shipped table is the one that the reports give
        shipped = [
            *ROOT.glob("uscp/catalogue/known.csv"),
            *ROOT.glob("uscp/catalogue/certificates/*"),
        ]
        made = [path for path in (tmp_path / "table").rglob("*") if path.is_file()]
        assert {p.name: p.read_bytes() for p in made} == {p.name: p.read_bytes() for p in shipped}
    assert (
        last_words in done.stdout if last_words else "sts27" in (tmp_path / "out.csv").read_text()
    )
