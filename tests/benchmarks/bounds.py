"""`uscp bound` with its default solvers, on copies whose rows and columns are shuffled.

USCP_DATA=../shared/data python tests/benchmarks/bounds.py [SECONDS [NAME…]]
"""

import os
import sys
from pathlib import Path

import uscp

sys.path.insert(0, str(Path(__file__).parent.parent))
from support import shuffled

NAMES = (
    "scpe1 scpe2 scpe3 scpe4 scpe5 sts27 sts45 sts81 clr10 "
    "scp41 scp61 cyc6 cyc8 cyc11 sts135 sts243"
)

if __name__ == "__main__":
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 30
    for name in sys.argv[2:] or NAMES.split():
        source = Path(os.environ["USCP_DATA"], "orlib", f"{name}.txt") if "scp" in name else name
        print(f"{name:7}", uscp.bound(shuffled(uscp.load(source), 1), time=seconds), flush=True)
