"""`uscp bound` on files of PACE 2025's exact track, alone or beside a contest entry.

    python reports/scripts/exact_race.py OUT.csv FILE… [--peer PROGRAM] [--shuffle] [--verify]

With a peer, every run has one core to itself. Without one, `uscp bound` has all the cores. Runs
that OUT.csv has are not made again, and the figures are printed at the end. With --verify, each
certificate is written and verified, and its size is noted.
"""

import argparse
import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import uscp
from uscp.exact.engines.branch.deepening import is_graph
from uscp.model.instance import rows_of
from uscp.model.run import Budget
from uscp.presolve.presolved import presolve
from uscp.presolve.rules.domination import dominate

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support import USCP, is_cover, shuffled

COLUMNS = ["file", "kind", "solver", "lower", "upper", "seconds", "checked", "source"]
COLUMNS += ["checked_in_run", "verified_bytes"]


def kind_of(instance):
    """The contest's four kinds. Some of its graphs of 200 vertices show only after presolve."""
    sizes = np.diff(instance.element_start)
    if instance.density > 0.05:
        return "dense"
    if sizes.max() == 3 and 2 * (sizes == 2).sum() == instance.n_sets:
        return "pairs and triples"
    parts = presolve(instance, Budget(), [dominate], 1).parts
    is_small_graph = parts and parts[0].instance.n_sets <= 350 and is_graph(parts[0].instance)
    return "vertex cover" if is_small_graph else "roads and meshes"


def run_ours(pin, path, instance, options):
    with (
        tempfile.NamedTemporaryFile("w", suffix=".hgr") as copy,
        tempfile.TemporaryDirectory() as out,
    ):
        if options.shuffle:
            rows = [" ".join(str(s + 1) for s in row) for row in rows_of(shuffled(instance, 1))]
            print(f"p hs {instance.n_sets} {len(rows)}", *rows, sep="\n", file=copy, flush=True)
        words = ["bound", copy.name if options.shuffle else path, "--json"]
        words += ["--time", str(options.time), *(["--jobs", "1"] if pin else [])]
        words += ["-o", certificate := Path(out, "proof.json")] * options.verify
        found, size = json.loads(subprocess.check_output([*pin, *USCP, *words])), None
        if options.verify:
            verdict = subprocess.check_output([*USCP, "verify", words[1], certificate, "--json"])
            assert json.loads(verdict)["lower_bound"] >= (found["checked_bound"] or 0)
            size = certificate.stat().st_size
    keys = "lower_bound", "upper_bound", "seconds", "checked_bound", "bound_source"
    return [*(found[key] for key in keys), found.get("checked_in_run"), size]


def run_peer(pin, path, instance, options):
    """It reads stdin, and prints the size and then the vertices once it has proven them."""
    began = time.perf_counter()
    try:
        with open(path) as file:
            printed = subprocess.check_output(
                [*pin, options.peer], stdin=file, timeout=options.time
            )
    except subprocess.TimeoutExpired:
        return [None, None, options.time, *[None] * 4]
    seconds = time.perf_counter() - began
    size, *cover = (int(line) for line in printed.decode().splitlines() if line[:1] not in "c")
    assert size == len(cover) and is_cover(instance, [vertex - 1 for vertex in cover]), path
    return [size, size, seconds, *[None] * 4]


def race(options):
    if not options.out.exists():
        options.out.write_text(",".join(COLUMNS) + "\n")
    made = set(pd.read_csv(options.out)[["file", "solver"]].itertuples(index=False, name=None))
    solvers = {"uscp": run_ours, **({"peer": run_peer} if options.peer else {})}
    pins = [["taskset", "-c", str(core)] for core in os.sched_getaffinity(0)]
    free, lock = queue.SimpleQueue(), threading.Lock()
    for pin in pins if options.peer else [[]]:
        free.put(pin)

    def run(path, solver):
        instance, pin = uscp.load(path), free.get()
        try:
            result = solvers[solver](pin, path, instance, options)
        finally:
            free.put(pin)
        row = pd.DataFrame([[path.stem, kind_of(instance), solver, *result]]).round(3)
        with lock:
            row.to_csv(options.out, mode="a", header=False, index=False)

    runs = [(f, name) for f in options.files for name in solvers if (f.stem, name) not in made]
    with ThreadPoolExecutor(free.qsize()) as pool:
        list(pool.map(lambda given: run(*given), runs))


def print_figures(runs, limit):
    runs["proven"] = (runs["lower"] == runs["upper"]) & (runs["seconds"] <= limit)
    print(runs.groupby(["kind", "solver"])["proven"].agg(["size", "sum"]))
    ours = runs[runs["solver"] == "uscp"].set_index("file")
    proven, rest = ours[ours["proven"]], ours[~ours["proven"]]
    checked = (proven["checked"] == proven["upper"]).sum()
    print(f"uscp proves {len(proven)} of {len(ours)}, {checked} of them with a certificate")
    if "checked_in_run" in proven:
        print(f"{(proven['checked_in_run'] == proven['upper']).sum()} are checked in their run")
    print(f"geometric mean of their seconds: {np.exp(np.log(proven['seconds']).mean()):.3f}")
    if len(rest):
        print(rest[["lower", "upper"]])
        print(f"mean (U − L)/L of those: {(rest['upper'] / rest['lower'] - 1).mean():.2%}")
    peer = runs[(runs["solver"] == "peer") & runs["proven"]].set_index("file")
    if len(peer):
        both = proven.join(peer.add_suffix("_peer"), how="inner")
        logs = np.log(both["seconds"] / both["seconds_peer"])
        print(f"both prove {len(both)}; sizes differ on {(both.upper != both.upper_peer).sum()}")
        print(f"our time over the peer's: {np.exp(logs.mean()):.3f}, slower on {(logs > 0).sum()}")
        print(np.exp(logs.groupby(both["kind"]).mean()))
        print("only the peer proves:", *peer.index.difference(proven.index))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--peer")
    parser.add_argument("--shuffle", action="store_true")
    parser.add_argument("--verify", action="store_true")
    parser.add_argument("--time", type=float, default=30)
    options = parser.parse_intermixed_args()
    race(options)
    print_figures(pd.read_csv(options.out), options.time)
