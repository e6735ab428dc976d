"""Wall time and memory of whole commands: start-up, large files, long studies and large reports.

python reports/scripts/scale.py [start] [large] [edges] [graphs] [busy] [report] [--tiny]
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import psutil

import uscp
from uscp.report.folder import write_report

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from made_up import made_up
from support import USCP

TINY = "--tiny" in sys.argv
SHRINK = 1000 if TINY else 1


def measured(label, *words, interrupt_after=None, status=0):
    """Run a command, and print its time and the peak memory of all its processes together."""
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen([*USCP, *map(str, words)], stdout=output, stderr=subprocess.DEVNULL)
        if interrupt_after:
            time.sleep(interrupt_after)
            process.send_signal(signal.SIGINT)
            began = time.perf_counter()
        while process.poll() is None:
            try:
                peak = max(
                    peak, sum(one.memory_info().rss for one in [process, *process.children()])
                )
                process.wait(0.1)
            except (psutil.Error, subprocess.TimeoutExpired):
                continue
        print(
            f"{label}: {time.perf_counter() - began:.2f} s, {peak / 1e6:,.0f} "
            f"MB, exit {process.returncode}"
        )
        assert process.returncode == status
        output.seek(0)
        return output.read()


def start():
    measured("--help", "--help")
    Path("tests.csv").write_text("test,line\na,1\na,2\nb,2\nb,3\nc,3\nc,4\nd,1\n")
    for label in ("solve a small table, first", "solve a small table, again"):
        measured(label, "solve", "tests.csv")
    measured(
        "from Ctrl-C to the end",
        "compare",
        "cyc8",
        "--runs",
        1000,
        "-o",
        "stopped",
        interrupt_after=4,
        status=130,
    )


def large():
    rng = np.random.default_rng(1)
    for sets in [5000] if TINY else [100_000, 1_000_000]:
        elements = np.sort(rng.integers(1, 4_991, (sets, 10)), axis=1) + np.arange(10)
        elements[:5000, 0] = np.arange(1, 5001)  # so that every element lies in some set
        rows = np.column_stack([np.ones(sets, int), np.full(sets, 10), elements])
        np.savetxt("rail.txt", rows, "%d", header=f"5000 {sets}", comments="")
        measured(f"info, {10 * sets:,} nonzeros", "info", "rail.txt")
        began = time.perf_counter()
        uscp.load("rail.txt")
        print(f"  loading alone: {time.perf_counter() - began:.2f} s")
    found = json.loads(
        measured("solve --time 5", "solve", "rail.txt", "--time", 5 / SHRINK, "--json")
    )
    print(f"  {found['size']} sets, bound {found['lower_bound']}, in {found['seconds']:.3f} s")
    rows[:, 0] = rng.integers(1, 4, len(rows))
    np.savetxt("rail.txt", rows, "%d", header=f"5000 {len(rows)}", comments="")
    words = "solve", "rail.txt", "--costs", "--time", 5 / SHRINK, "--json"
    found = json.loads(measured("the same with costs", *words))
    print(f"  cost {found['cost']}, bound {found['lower_bound']}, in {found['seconds']:.3f} s")
    Path("claim.txt").write_text("5 2000000000\n1 1 1 1 1 1 1 1 \n")
    measured("30 bytes that claim two billion sets", "info", "claim.txt", status=2)


def edges():
    rng = np.random.default_rng(1)
    for count in (500_000 // SHRINK, 5_000_000 // SHRINK):
        ends = rng.integers(0, count // 5, (count, 2)).tolist()
        for kind, form in (("numbers", "{} {}\n"), ("names", "v{} v{}\n")):
            Path("edges.txt").write_text("".join(form.format(*edge) for edge in ends))
            for problem in ("vertex-cover", "dominating-set"):
                load = partial(uscp.load, "edges.txt", problem=problem)
                seconds = min(timeit.repeat(load, "gc.enable()", number=1, repeat=2))
                print(f"{count:,} edges between {kind}, {problem}: {seconds:.2f} s")


def busy():
    uscp.compare("cyc8", "tabu", "none", time=0.1, runs=2)
    began = time.perf_counter()
    study = uscp.compare("cyc8", "tabu", "none", time=0.1, runs=1000 // SHRINK, jobs=2, out="busy")
    wall = time.perf_counter() - began
    print(
        f"1,000 runs of 0.1 s: {wall:.1f} s, "
        f"{study.runs['seconds'].sum() / 2 / wall:.1%} of two cores in search"
    )


def graphs():
    rng, count = np.random.default_rng(1), 10**6 // SHRINK
    ends = rng.integers(0, count, (3 * count, 2))
    petersen = np.array(nx.petersen_graph().edges)
    for label, vertices, edges in (
        ("a random graph", count, ends[ends[:, 0] != ends[:, 1]]),
        (
            "Petersen graphs",
            count // 10,
            np.vstack([petersen + n for n in range(0, count // 10, 10)]),
        ),
    ):
        shuffled = rng.permutation(vertices)[edges] + 1
        np.savetxt("graph.gr", shuffled, "%d", header=f"p ds {vertices} {len(edges)}", comments="")
        words = "bound", "graph.gr", "--time", 10 / SHRINK
        print(measured(f"{label}, {vertices:,} vertices", *words).decode())


def report():
    rng = np.random.default_rng(1)
    for count in [2] if TINY else [200, 2000]:
        sizes = {
            f"instance{i}": {f"m{m}": (50 + rng.integers(0, 2 + m, 10)).tolist() for m in range(3)}
            for i in range(count)
        }
        began = time.perf_counter()
        write_report(made_up(sizes, dict.fromkeys(sizes, 45)), Path("large"))
        print(f"report of {count} × 3 × 10 runs: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    if "USCP_DATA" in os.environ:
        os.environ["USCP_DATA"] = os.path.abspath(os.environ["USCP_DATA"])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        parts = [start, large, edges, graphs, busy, report]
        for part in [part for part in parts if part.__name__ in sys.argv] or parts:
            part()
