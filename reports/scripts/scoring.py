"""What `uscp.score` adds to a run, and what a long loop of bad candidates leaves behind.

python reports/scripts/scoring.py [--tiny]
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import uscp

PLAIN = """
def search(instance):
    return instance.element_sets[instance.element_start[:-1]]  # {number}
"""
# Each of these takes a turn among ten candidates, and the others are plain.
FAULTS = {
    "raises": "raise ValueError({number})",
    "crashes": "import os; os._exit(3)",
    "hangs": "while True: pass",
    "leaks memory": "import builtins; builtins.kept = bytes([1]) * 50_000_000",
    "leaks a process": "import subprocess, sys; subprocess.Popen([sys.executable, '-c', SLEEP])",
    "does not load": "return (",
}
SLEEP = "import time; time.sleep(600)  # left by a candidate"


def first_sets(instance):
    return instance.element_sets[instance.element_start[:-1]]


def median_seconds(call, repeats):
    call()
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def cost_of_a_run(suite, repeats, folder):
    file = folder / "plain.py"
    file.write_text(PLAIN)
    print("Milliseconds a run, beyond calling the function:")
    for instances in (suite, suite[:10], suite[:1]):
        own = median_seconds(lambda: list(map(first_sets, instances)), repeats)  # noqa: B023
        for kind, method in (("function", first_sets), ("file", f"{file}:search")):
            for jobs in (1, 2):
                call = lambda: uscp.score(method, instances, jobs=jobs)  # noqa: B023, E731
                extra = 1000 * (median_seconds(call, repeats) - own) / len(instances)
                print(f"  {len(instances):2} instances, {kind:8}, jobs={jobs}: {extra:5.1f}")


def candidate(number, folder):
    """Write a candidate, and return its fault or None, and the method: a file or a function."""
    fault = [*FAULTS, None, None, None, None][number % 10]
    text = PLAIN.replace(":\n", f":\n    {FAULTS[fault]}\n", 1) if fault else PLAIN
    text = f"SLEEP = {SLEEP!r}\n" + text.format(number=number)
    if number // 10 % 2 and fault != "does not load":
        exec(text, names := {})
        return fault, names["search"]
    (folder / "candidate.py").write_text(text)
    return fault, f"{folder / 'candidate.py'}:search"


def loop(count, folder):
    """Score the candidates, and print last the ids of the processes that were seen."""
    me, seen = psutil.Process(), set()
    for number in range(count + 1):
        # The last is plain, as is each after which memory is read, so that a worker is alive.
        fault, method = candidate(number + 9, folder)
        result = uscp.score(method, "sts27", time=0.05 if fault == "hangs" else 10, jobs=1)
        assert result.failed == (fault in ("raises", "crashes", "hangs", "does not load")), result
        assert len(result.table) == 1
        children = me.children(recursive=True)
        seen |= {child.pid for child in children}
        if number % max(10, count // 10) == 0:
            own, theirs = me.memory_info().rss, sum(c.memory_info().rss for c in children)
            print(
                f"  after {number:5}: {own / 2**20:6.1f} MiB, and {theirs / 2**20:6.1f} MiB in "
                f"{len(children)} further processes",
                flush=True,
            )
    print(json.dumps(sorted(seen)))


def left_after_a_loop(count):
    print(f"{count} candidates, of which one in ten each {', '.join(FAULTS)}:", flush=True)
    began = time.time()
    command = [sys.executable, __file__, "--loop", str(count)]
    *lines, seen = subprocess.check_output(command, text=True).splitlines()
    print(*lines, f"  in {time.time() - began:.0f} s", sep="\n")
    ids = set(json.loads(seen))
    left = [
        one
        for one in psutil.process_iter(["cmdline", "create_time"])
        if (words := one.info["cmdline"])
        and one.info["create_time"] > began - 1
        and (SLEEP in words or (one.pid in ids and "worker" in words))
    ]
    print(f"processes left after exit: {len(left)}")


if __name__ == "__main__":
    tiny = "--tiny" in sys.argv
    with tempfile.TemporaryDirectory() as scratch:
        if "--loop" in sys.argv:
            loop(int(sys.argv[-1]), Path(scratch))
        else:
            suite = [uscp.load("sts27")] if tiny else uscp.suite("proven")
            cost_of_a_run(suite, 1 if tiny else 21, Path(scratch))
            left_after_a_loop(10 if tiny else 2000)
