"""How long whole commands take: on first use, with an empty cache of compiled code, and later.

With `--against PYTHON`, the uscp of that interpreter is timed too, turn and turn about. With
`--warm`, every run uses the usual cache.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MINE = Path(__file__).parents[2] / "docs/examples/simple.py"
COMMANDS = {  # the arguments, and some text of the first result
    "solve": ("solve cyc7 --time 1", "Cover of"),
    "demo": ("compare", "random-50x250:"),
    "bound": ("bound sts27", "18"),
    "info": ("info sts9", "sts9"),
    "proven": ("compare proven -m mine.py:search", "mine.py"),
    "greedy": ("compare scp41 scp42 -m greedy", "scp42:"),
    "no-plots": ("compare scp41 scp42 -m greedy --no-plots", "scp42:"),
    "open": ("compare scp61 scpa1 cyc7 --time 0.3 --runs 3", "scp61:"),
}


def seconds(python, words, first_result, variables):
    """Until the first result is printed, and until the command ends, in a new folder."""
    command = [python, "-P", "-m", "uscp", *words.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(MINE, Path(folder, "mine.py"))
        began, first = time.perf_counter(), None
        with subprocess.Popen(command, env=variables, cwd=folder, **pipes) as process:
            for line in process.stdout:
                if first is None and first_result in line:
                    first = time.perf_counter() - began
        whole = time.perf_counter() - began
    assert process.returncode == 0
    return f"{first:.1f} s to the first result, {whole:.1f} s in all"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="+", choices=COMMANDS)
    parser.add_argument("--against")
    parser.add_argument("--warm", action="store_true")
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    versions = {"this": sys.executable} | ({"other": given.against} if given.against else {})
    for name in given.commands:
        with tempfile.TemporaryDirectory() as caches:
            for run in range(1, given.runs + 1):
                for version, python in versions.items():
                    own = {} if given.warm else {"NUMBA_CACHE_DIR": os.path.join(caches, version)}
                    took = seconds(python, *COMMANDS[name], os.environ | own)
                    print(f"{name}, run {run} of {version}: {took}", flush=True)


if __name__ == "__main__":
    main()
