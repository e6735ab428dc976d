"""What many tests need: small instances, brute force, and the command line."""

import json
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

import psutil
import pytest

from uscp import Instance
from uscp.exact.by_parts import solve_by_parts
from uscp.formats.load import instance_of
from uscp.formats.source import source_of
from uscp.model.instance import costs_in, from_entries, rows_of
from uscp.model.run import Budget
from uscp.model.settings import ReadOptions
from uscp.proof.checker import check, check_plainly
from uscp.proof.encoding import read_proof, write_proof
from uscp.proof.rules import ProofError

from in_process import run_main

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "docs" / "examples"
USCP = [sys.executable, "-P", "-m", "uscp"]
WINDOWS = sys.platform == "win32"
KILL = signal.SIGTERM if WINDOWS else signal.SIGKILL
"""It ends a process at once: on Windows, Python sends SIGTERM as TerminateProcess."""
STARTED = []
"""The commands that a test has started, which are killed if it leaves them running."""
SHELL_SCRIPTS = "Windows has no sh, awk or bash"
# Windows sends Ctrl-C through a console, and Wine gives a piped process none. So there a thread of
# the command raises the signal when a file appears.
_INTERRUPTIBLE = """
import os, signal, threading, time
def watch(file=os.path.abspath(f"interrupt-{os.getpid()}")):
    while not os.path.exists(file):
        time.sleep(0.02)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=watch, daemon=True).start()
from uscp.cli.main import main
main()
"""


def unix_only(reason):
    return pytest.mark.skipif(WINDOWS, reason=reason)


def needs_program(name):
    reason = f"{name} is not installed" + " under Wine" * WINDOWS
    return pytest.mark.skipif(not shutil.which(name), reason=reason)


def from_rows(rows, n_sets, name="small"):
    """An instance from each element's sets."""
    entries = [(s, element) for element, sets in enumerate(rows) for s in sets]
    labels = range(1, n_sets + 1), range(1, len(rows) + 1)
    return from_entries(name, *zip(*entries, strict=True), *labels)


def small_instance(seed, most_sets=14, most_elements=20):
    """Of any shape: with empty, equal and forced sets, and sometimes a single set or element."""
    rng = random.Random(seed)
    n_sets, n_elements = rng.randint(1, most_sets), rng.randint(1, most_elements)
    least = min(n_sets, rng.choice([1, 2, 2, 3]))
    most = min(n_sets, least + rng.choice([0, 1, 2, 5]))
    rows = [rng.sample(range(n_sets), rng.randint(least, most)) for _ in range(n_elements)]
    return from_rows(rows, n_sets, f"small{seed}")


def read_text(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return instance_of(source_of("file", content), ReadOptions(**options))


def members(instance):
    return [set(instance.elements_of(s).tolist()) for s in range(instance.n_sets)]


def labelled(instance):
    """Each set's elements, by label."""
    return {
        str(label): {str(instance.element_labels[e]) for e in held}
        for label, held in zip(instance.set_labels, members(instance), strict=True)
    }


def shuffled(instance, seed):
    rng = random.Random(seed)
    renamed = rng.sample(range(instance.n_sets), instance.n_sets)
    rows = [[renamed[s] for s in sets] for sets in rows_of(instance)]
    return from_rows(rng.sample(rows, len(rows)), instance.n_sets, f"shuffled{seed}")


def is_cover(instance, cover):
    chosen = set(cover)
    return not any(map(chosen.isdisjoint, rows_of(instance)))


def optimum(instance: Instance):
    """In whole units."""
    return least_cost(rows_of(instance), instance.set_costs.tolist())


def least_cost(rows, costs=None):
    """By brute force, from plain rows: every set is tried for the shortest uncovered row."""
    rows = sorted(set(map(frozenset, rows)), key=len)
    missed = {s: sum(1 << e for e, r in enumerate(rows) if s not in r) for s in set().union(*rows)}
    options = [[(costs[s] if costs else 1, missed[s]) for s in row] for row in rows]

    @cache
    def cheapest(left):
        first = (left & -left).bit_length() - 1
        return left and min([cost + cheapest(left & rest) for cost, rest in options[first]])

    return cheapest((1 << len(rows)) - 1)


class Reports:
    """Stands in for a worker, and keeps what a method or solver reports."""

    def __init__(self):
        self.covers, self.bounds, self.proofs = [], [], []

    def __call__(self, cover=None, *, bound=None, proof=None, source=None, seconds_left=None):
        for kept, value in ((self.covers, cover), (self.bounds, bound), (self.proofs, proof)):
            if value is not None:
                kept.append(value)


def solved(solver, instance, /, upper_bound=None, threads=1, seconds=None, **options):
    """What a solver reports when it is run as a worker runs it: on each presolved part."""
    reports, budget = Reports(), Budget(seconds, upper_bound=upper_bound, threads=threads)
    solve_by_parts(solver, instance, budget, 0, reports, **options)
    return reports


def check_proof(instance, proof):
    """By way of the file's form, so that the writer and the reader are tested too."""
    return check(
        rows_of(instance),
        read_proof(json.loads(json.dumps(write_proof(proof)))),
        costs_in(instance),
    )


def verdicts(rows, proof, costs=None):
    """Whether the plain checker accepts the proof, and whether the compiled one does."""
    from uscp.proof_fast.checker import check_quickly

    def accepts(long):
        try:
            return check(rows, proof, costs, long=long) == proof.bound
        except ProofError:
            return False

    return [accepts(check_plainly), accepts(check_quickly)]


def finish(steps):
    """Run a generator to its end, and give what it returns."""
    while True:
        try:
            next(steps)
        except StopIteration as ended:
            return ended.value


def best_cover(method, instance, iterations, seed=1, target=None, **options):
    reports = Reports()
    outcome = method(instance, Budget(None, iterations, target), seed, reports, **options)
    reports(outcome.cover)
    return sorted(map(int, min(reports.covers, key=instance.cost_of)))


def uscp_command(*words, status=0, input=""):
    """Run a command in this process, and check its exit status."""
    return _checked(run_main([*map(str, words)], input), status)


def uscp_process(*words, status=0, tracebacks=False, **options):
    """Run a command in a new process, for tests of its start, environment, streams or limits."""
    done = subprocess.run(
        [*USCP, *map(str, words)], capture_output=True, encoding="utf-8", timeout=400, **options
    )
    return _checked(done, status, tracebacks)


def _checked(done, status, tracebacks=False):
    assert done.returncode == status, done.stderr + done.stdout
    assert tracebacks or "Traceback" not in done.stderr
    return done


def uscp_json(*words, **options):
    return json.loads(uscp_command(*words, "--json", **options).stdout)


def start_uscp(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    start = [sys.executable, "-P", "-c", _INTERRUPTIBLE] if WINDOWS else USCP
    command = [*start, *map(str, words)]
    STARTED.append(subprocess.Popen(command, start_new_session=True, **pipes, **options))
    return STARTED[-1]


def stop(process, how=signal.SIGINT):
    """A signal goes to the command's whole group, as a terminal's Ctrl-C does."""
    if not WINDOWS:
        os.killpg(process.pid, how)
    elif how == signal.SIGINT:
        Path(f"interrupt-{process.pid}").touch()
    else:
        process.kill()


def has_paused_child(process):
    """Wine does not tell whether a process is suspended, so there it need only have begun."""
    for child in descendants(process):
        with suppress(psutil.Error, OSError):
            if WINDOWS and "portfolio" in " ".join(child.cmdline()):
                return True
            if child.status() == psutil.STATUS_STOPPED:
                return True
    return False


def stored_keys(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder}/study.sqlite?mode=rw", uri=True)) as store:
            return [key for (key,) in store.execute("SELECT key FROM runs ORDER BY id")]
    except sqlite3.OperationalError:
        return []


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def processor_seconds(processes):
    """The processor time that these processes have used, of those that are still there."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def all_gone(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(gone, processes))


def given_enough_time(call, holds, seconds=1):
    """`call(seconds)`, with the seconds doubled until its result `holds`, whatever the machine."""
    while not holds(result := call(seconds)):
        seconds *= 2
        assert seconds < 200, result
    return result
