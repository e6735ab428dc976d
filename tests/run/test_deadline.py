"""What counts is the best cover that a run has delivered by its deadline."""

import sys
import time
from pathlib import Path

import pytest

import uscp

pytestmark = pytest.mark.usefixtures("without_plots")


@pytest.fixture(scope="module")
def minimum():
    instance = uscp.load("sts9")
    return [instance.set_labels.index(label) for label in uscp.solve(instance).cover]


def study_of(*methods, seconds=0.2):
    return uscp.compare("sts9", methods, "none", time=seconds, runs=1)


def test_a_function_that_oversleeps_is_scored_on_what_it_had_reported(minimum):
    def sleeper(instance, report):
        report(range(9))
        time.sleep(1.2)
        return minimum

    study = study_of(sleeper)
    assert study.runs["size"].tolist() == [9]
    assert study.summary["late"].tolist() == [0]


@pytest.mark.slow
def test_a_function_that_reports_and_then_hangs_is_scored_too():
    def hanger(instance, report):
        report(range(8))
        time.sleep(1000)

    assert study_of(hanger).runs[["size", "stop"]].to_numpy().tolist() == [[8, "deadline"]]


@pytest.mark.slow
def test_a_late_run_keeps_its_size_is_marked_in_every_table_and_wins_nothing(minimum):
    def tardy(instance):
        time.sleep(1.2)
        return minimum

    def prompt(instance):
        return range(9)

    study = study_of(tardy, prompt)
    assert study.runs[["size", "late"]].to_numpy().tolist() == [[5, True], [9, False]]
    assert "prompt has the first mean rank of the 2 methods" in " ".join(repr(study).split())
    study.write("out")
    texts = [repr(study), *(Path("out", name).read_text() for name in ("report.md", "report.tex"))]
    for text in (*texts, Path("out/tables/sizes.tex").read_text()):
        assert "1 late" in text
    assert r"\textbf{5" not in Path("out/tables/sizes.tex").read_text()


@pytest.mark.slow
def test_work_that_a_generator_puts_off_is_on_the_clock(minimum):
    def lazy(instance):
        time.sleep(1.2)
        yield from minimum

    assert study_of(lazy).runs["late"].tolist() == [True]


@pytest.mark.slow
@pytest.mark.parametrize(("early", "size", "late"), [("say(range(9))", 9, False), ("", 5, True)])
def test_a_program_that_ignores_sigterm_gains_nothing(minimum, early, size, late):
    Path("program.py").write_text(
        "import signal, sys, time\n"
        "signal.signal(signal.SIGTERM, signal.SIG_IGN)\n"
        "def say(sets): open(sys.argv[1], 'w').write(' '.join(str(s + 1) for s in sets))\n"
        f"{early}\ntime.sleep(3)\nsay({minimum})\n"
    )
    study = study_of(f"command:run={sys.executable} -S program.py {{output}},grace=20", seconds=1.5)
    assert study.runs[["size", "late"]].to_numpy().tolist() == [[size, late]]


@pytest.mark.slow
def test_a_library_that_is_imported_in_the_run_is_not_charged_to_it():
    Path("mine.py").write_text(
        "def search(instance):\n"
        "    import numba\n"
        "    return range(numba.njit(lambda n: n - 1)(instance.n_sets))\n"
    )
    run = study_of("mine.py:search", seconds=0.05).runs.iloc[0]
    assert (run["size"], run["late"]) == (8, False)
