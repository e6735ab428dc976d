"""Ctrl-C and SIGTERM in `solve` and `bound` deliver the best so far."""

import json
import os
import signal
from pathlib import Path

import pytest

from support import (
    all_gone,
    descendants,
    has_paused_child,
    start_uscp,
    stop,
    unix_only,
    uscp_json,
    wait_for,
)

pytestmark = pytest.mark.slow
NO_SIGTERM = unix_only("on Windows no process can send another SIGTERM or SIGSTOP")


def started(monkeypatch, *words):
    """The command, once the portfolio has paused a child, by when it has a cover and a bound."""
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", os.path.abspath("temporary"))
    process = start_uscp(*words, "--time", 5000, "--json")
    wait_for(lambda: has_paused_child(process))
    return process, descendants(process)


@pytest.mark.parametrize("stopper", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=NO_SIGTERM)])
@pytest.mark.parametrize("command", [["solve"], ["solve", "--prove"], ["bound"]], ids=" ".join)
def test_the_best_so_far_is_printed_and_written(command, stopper, monkeypatch):
    process, children = started(monkeypatch, *command, "cyc9", "-o", "out.json")
    stop(process, stopper)
    printed, messages = process.communicate(timeout=200)
    assert process.returncode == 128 + stopper
    assert "Interrupted" in messages
    found, written = json.loads(printed), uscp_json("verify", "cyc9", "out.json")
    assert found["lower_bound"] >= 500  # each of the 4,608 squares has an edge, which lies in 8
    if command == ["bound"]:
        assert written["lower_bound"] >= 500
    else:
        assert written["size"] == found["size"]
    assert wait_for(lambda: all_gone(children))
    assert os.listdir("temporary") == []


@NO_SIGTERM
def test_a_second_signal_ends_it_and_leaves_nothing_behind(monkeypatch):
    process, children = started(monkeypatch, "bound", "cyc9")
    process.send_signal(signal.SIGSTOP)  # so that both arrive before it can act on one
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCONT):
        process.send_signal(number)
    printed, messages = process.communicate(timeout=200)
    assert (printed, process.returncode) == ("", 130)
    assert "Traceback" not in messages
    assert wait_for(lambda: all_gone(children))
    assert os.listdir("temporary") == []
