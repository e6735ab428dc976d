"""Plots are drawn side by side, and only when their data have changed."""

import os
import sys
from pathlib import Path

import pytest

from uscp.report import drawing, plots
from uscp.report.folder import write_report
from uscp.system import forking

from made_up import made_up
from support import uscp_command


@pytest.fixture
def drawn(monkeypatch):
    """The names of the plots that are drawn, each as a file that holds a serial number."""
    names = []

    def draw(name, *_):
        names.append(name if isinstance(name, str) else "legend")
        return {f"{names[-1]}.svg": str(len(names)).encode(), f"narrow-{names[-1]}.svg": b""}

    for function in ("_overall", "_legend", "_convergence"):
        monkeypatch.setattr(drawing, function, draw)
    return names


def write(size_on_b):
    write_report(made_up({"a": {"mine": [3, 4]}, "b": {"mine": [size_on_b]}}), Path("out"), jobs=1)
    return {path.name: path.read_bytes() for path in Path("out/plots").iterdir()}


def test_only_plots_whose_data_have_changed_are_drawn_again(drawn):
    first = write(5)
    assert drawn == [*plots.OVERALL, "legend", "size-a", "size-b"]
    drawn.clear()
    assert write(5) == first and not drawn
    write(6)
    assert drawn == [*plots.OVERALL, "size-b"]


def test_a_damaged_archive_of_plots_is_drawn_anew(drawn):
    first = write(5)
    archive = Path("out/.drawn")
    archive.write_bytes(archive.read_bytes()[:200])
    drawn.clear()
    assert write(5) == first and len(drawn) == len(first)


def test_no_plots_draws_none_and_the_report_verifies(drawn):
    uscp_command("compare", "sts9", "-m", "greedy", "-e", "none", "--no-plots", "-o", "out")
    uscp_command("report", "out", "--no-plots")
    assert not drawn and not Path("out/plots").exists()
    uscp_command("verify", "out")
    uscp_command("report", "out", "--no-plots", "--all-plots", status=2)


def test_the_table_is_printed_before_the_plots_are_drawn(monkeypatch):
    monkeypatch.setattr("uscp.report.folder.plot_files", lambda *_: print("drawing") or {})
    printed = uscp_command("compare", "sts9", "-m", "greedy", "-e", "none").stdout
    assert "greedy" in printed and printed.endswith("drawing\n")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize("has_memory_files", [True, False])
def test_calls_are_shared_out_and_a_failed_share_is_made_again(monkeypatch, has_memory_files):
    if not has_memory_files:  # as in conda's builds of Python
        monkeypatch.delattr(os, "memfd_create", raising=False)
    monkeypatch.setattr(forking, "has_threads", lambda: False)
    own = os.getpid()
    ids = forking.call_side_by_side([os.getpid] * 5, 2)
    assert ids[::2] == [own] * 3 and ids[1] == ids[3] != own
    crashes_in_fork = [os.getpid, lambda: own if os.getpid() == own else os._exit(1)]
    assert forking.call_side_by_side(crashes_in_fork, 2) == [own, own]
    with pytest.raises(ZeroDivisionError):
        forking.call_side_by_side([os.getpid, lambda: 1 / 0], 2)


def test_single_runs_get_no_plot_of_their_spread(drawn):
    write_report(made_up({"a": {"mine": [3], "other": [4]}}), Path("out"), jobs=1)
    assert "ranges" in drawn and "spread" not in drawn
