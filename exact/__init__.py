"""The solvers, which prove lower bounds, and their registry `SOLVERS`.

Read `formulation.py` first. It builds the integer program that the standard solvers share:
`cp_sat.py`, `pulp_mip.py`, `highs_mip.py` and `lp.py`. `guard.py` limits what they are given and
believed, and `dual_bounds.py` turns dual prices into safe bounds. Our own solvers are in
`engines/`, and work on the bounds and incumbent of `interval.py`. `portfolio/` lets them all take
turns within one run. `by_parts.py` presolves an instance and gives a solver one part at a time.
`resources.py` holds the folders, files and connections that a solver may use.

To add a solver, write its module and give it a line here. It must import its library inside the
function that uses it: the main process reads options from these modules, and OR-Tools and highspy
cannot both be loaded into one process.
"""

from uscp.model.run import Algorithm
from uscp.model.variant import EVERY_FEATURE

MOST_NONZEROS_FOR_STANDARD_SOLVERS = 2_000_000
"""The most nonzeros of an instance on which other libraries' solvers are run by default.

Above this, handing a model to another library takes longer than a usual run.
"""

SOLVERS = {
    "lp": Algorithm(
        "uscp.exact.lp:lp",
        "the linear relaxation, checked in integers",
        process="highs",
        takes=EVERY_FEATURE,
    ),
    "cp-sat": Algorithm(
        "uscp.exact.cp_sat:cp_sat",
        "OR-Tools CP-SAT",
        process="ortools",
        threads=8,
        takes=EVERY_FEATURE,
    ),
    "pulp": Algorithm(
        "uscp.exact.pulp_mip:pulp_mip",
        "PuLP, on HiGHS or CBC",
        process="highs",
        takes=EVERY_FEATURE,
    ),
    "highs": Algorithm(
        "uscp.exact.highs_mip:highs_mip",
        "HiGHS, without PuLP",
        process="highs",
        takes=EVERY_FEATURE,
    ),
    "lagrange": Algorithm(
        "uscp.exact.engines.lagrange:lagrange",
        "a subgradient bound, for instances of any size",
        brief=True,
        takes=EVERY_FEATURE,
    ),
    "branch": Algorithm(
        "uscp.exact.engines.branch.solver:branch", "our branch and bound on bitsets", threads=4096
    ),
    "lp-search": Algorithm(
        "uscp.exact.engines.lp_search.solver:lp_search",
        "branch and bound on a first-order LP, checked as it runs",
        threads=4096,
    ),
    "symmetry": Algorithm(
        "uscp.exact.engines.symmetry.solver:symmetry",
        "orbital branching, and averaging over the symmetries",
        threads=4096,
        takes=(),
    ),
    "maxsat": Algorithm(
        "uscp.exact.engines.maxsat.solver:maxsat",
        "core-guided search on a SAT solver",
        process="sat",
    ),
    "treewidth": Algorithm(
        "uscp.exact.engines.treewidth:treewidth", "dynamic programming over a tree decomposition"
    ),
}
