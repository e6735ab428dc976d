"""How long the first commands take with an empty cache of compiled code, and with a full one.

With `--against FOLDER`, the package `uscp` in that folder is timed too, turn and turn about.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

FIVE = (
    "random:elements=50,sets=250,density=0.08,seed=5 "
    "random:elements=75,sets=300,density=0.05,seed=1 "
    "random:elements=150,sets=300,density=0.02,seed=1 sts27 cyc7"
)
"""The instances that the demo had at 86c17ba."""
COMMANDS = {
    "solve": ("solve cyc7 --time 1", "Cover of"),
    "demo": ("compare --fresh", "random-50x250:"),
    "five": (f"compare {FIVE} --time 0.2 --exact-time 3 --fresh", "50 elements"),
    "bound": ("bound sts27", "18"),
    "info": ("info sts9", "sts9"),
}


def seconds(words, first_result, variables, folder):
    """Until the first result is printed, and until the command ends."""
    began, first = time.perf_counter(), None
    command = [sys.executable, "-P", "-m", "uscp", *words.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, env=variables, cwd=folder, **pipes) as process:
        for line in process.stdout:
            if first is None and first_result in line:
                first = time.perf_counter() - began
    assert process.returncode == 0
    return f"{first:.1f} s to the first result, {time.perf_counter() - began:.1f} s in all"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="+", choices=COMMANDS)
    parser.add_argument("--against")
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    versions = {"this": {}} | ({"other": {"PYTHONPATH": given.against}} if given.against else {})
    for name in given.commands:
        with tempfile.TemporaryDirectory() as folder:
            for run in range(1, given.runs + 1):
                for version, own in versions.items():
                    os.makedirs(home := os.path.join(folder, version), exist_ok=True)
                    variables = os.environ | own | {"NUMBA_CACHE_DIR": home}
                    took = seconds(*COMMANDS[name], variables, home)
                    print(f"{name}, run {run} of {version}: {took}", flush=True)


if __name__ == "__main__":
    main()
