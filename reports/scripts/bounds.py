"""`uscp bound` with its default solvers on the paper's 85 instances, or on those that are named.

    USCP_DATA=../shared/data python reports/scripts/bounds.py OUT.csv SECONDS [--costs] [NAME…]

It uses the public interface alone, so it measures whichever release is installed. Instances that
OUT.csv has are not run again.
"""

import csv
import os
import sys
from pathlib import Path

import uscp

COLUMNS = "lower_bound", "upper_bound", "checked_bound", "checked_in_run", "bound_source", "seconds"


def main(out, seconds, words):
    names, costs = [word for word in words if word != "--costs"], "--costs" in words
    files = {path.stem: path for path in sorted(Path(os.environ["USCP_DATA"]).glob("orlib/scp*"))}
    made = {line.partition(",")[0] for line in out.read_text().split()} if out.exists() else set()
    with out.open("a", newline="", buffering=1) as file:
        table = csv.writer(file, lineterminator="\n")
        if not made:
            table.writerow(["instance", *COLUMNS])
        for name in names or [*files, "sts27", "sts45", "sts81", "sts135", "sts243"]:
            if name not in made:
                found = uscp.bound(files.get(name, name), time=seconds, costs=costs)
                *row, spent = (getattr(found, column, None) for column in COLUMNS)
                table.writerow([name, *row, f"{spent:.2f}"])


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])
