"""`uscp solve` on one core, on files of PACE 2025's heuristic track, alone or beside a peer.

    python reports/scripts/heuristic_race.py OUT.csv FILE… [--peer PROGRAM] [--covers FOLDER]

Every run has one core to itself. The peer reads a file on stdin, and prints its cover at SIGTERM.
Its time includes reading, and ours does not. Every cover is checked. Runs that OUT.csv has are not
made again. With --covers, those of ours that are below the table of best known sizes are kept.
"""

import argparse
import gzip
import json
import os
import queue
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pandas as pd

import uscp
from uscp.catalogue.best_known import best_known
from uscp.model.cover import checked

COLUMNS = ["file", "sets", "solver", "size", "best_known"]


def run_ours(pin, path, options):
    words = ["solve", path, "--json", "--jobs", "1", "--time", str(options.time)]
    command = [*pin, sys.executable, "-P", "-m", "uscp", *words]
    return json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))["cover"]


def run_peer(pin, path, options):
    with (
        open(path) as file,
        subprocess.Popen([*pin, options.peer], stdin=file, stdout=subprocess.PIPE) as process,
    ):
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=options.time)
        process.terminate()
        return [int(word) for word in process.communicate()[0].split()[1:]]


def race(options):
    out, lock, cores = Path(options.out), threading.Lock(), queue.Queue()
    if not out.exists():
        out.write_text(",".join(COLUMNS) + "\n")
    made = set(pd.read_csv(out, dtype=str)[["file", "solver"]].itertuples(index=False, name=None))
    for core in os.sched_getaffinity(0):
        cores.put(core)

    def make(path, solver, run):
        core = cores.get()
        try:
            cover = run(["taskset", "-c", str(core)], path, options)
            instance = uscp.load(path)
        finally:
            cores.put(core)
        checked(instance, [label - 1 for label in cover])
        known, name = best_known(instance), Path(path).stem
        row = [name, instance.n_sets, solver, len(cover), known.size if known else ""]
        if options.covers and solver == "uscp" and known and len(cover) < known.size:
            text = "".join(f"{number}\n" for number in [len(cover), *cover])
            Path(options.covers).mkdir(exist_ok=True)
            Path(options.covers, f"{name}.sol.gz").write_bytes(
                gzip.compress(text.encode(), mtime=0)
            )
        with lock, out.open("a") as file:
            print(*row, sep=",", file=file)

    solvers = {"uscp": run_ours} | ({"peer": run_peer} if options.peer else {})
    with ThreadPoolExecutor(cores.qsize()) as pool:
        runs = [
            pool.submit(make, path, solver, run)
            for path in options.files
            for solver, run in solvers.items()
            if (Path(path).stem, solver) not in made
        ]
    for run in runs:
        run.result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out")
    parser.add_argument("files", nargs="*")
    parser.add_argument("--peer")
    parser.add_argument("--covers")
    parser.add_argument("--time", type=float, default=60)
    options = parser.parse_args()
    race(options)
    rows = pd.read_csv(options.out)
    sizes = rows.pivot(index="file", columns="solver", values="size")
    sizes["the table"] = rows.groupby("file")["best_known"].first()
    print(sizes.to_string())
    for rival in sizes.columns.drop("uscp"):
        lead = sizes[rival] - sizes["uscp"]
        print(
            f"below, at and above {rival}:", (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum()
        )


if __name__ == "__main__":
    main()
