"""Whether the chosen tests of a real project reach the whole suite's lines and branches.

    python reports/scripts/coverage_kept.py PROJECT_FOLDER PACKAGE [PYTEST_ARGUMENT…]

The package must be importable from the folder.
"""

import os
import subprocess
import sys
from pathlib import Path

import coverage

import uscp


def arcs_of(package, *arguments):
    """The arcs that ran, and those of them that some test ran."""
    flags = [f"--cov={package}", "--cov-branch", "--cov-context=test", "--cov-report=", "-q"]
    subprocess.run([sys.executable, "-m", "pytest", *flags, *arguments], capture_output=True)
    data = coverage.CoverageData()
    data.read()

    def arcs():
        return {(file, arc) for file in data.measured_files() for arc in data.arcs(file) or ()}

    every = arcs()
    data.set_query_contexts(["."])
    return every, arcs()


if __name__ == "__main__":
    folder, package, *more = sys.argv[1:]
    os.chdir(folder)
    whole, promised = arcs_of(package, *more)
    instance = uscp.load(".coverage")
    chosen = uscp.solve(instance).cover
    Path("chosen.txt").write_text("\n".join(chosen))
    kept, _ = arcs_of(package, "@chosen.txt")
    print(
        f"{len(chosen)} of {instance.n_sets} tests reach {len(kept & whole)} of {len(whole)} arcs"
    )
    print("promised and lost:", sorted(promised - kept))
