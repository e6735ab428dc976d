"""Solvers: each proves lower bounds. To add one, write its module and give it a line here.

A solver imports its library inside the function that uses it: the main process reads options from
these modules, and OR-Tools and highspy cannot both be loaded into one process.
"""

from uscp.model.run import Entry

SOLVERS = {
    "lp": Entry("uscp.exact.lp:lp", "the linear relaxation, checked in integers", process="highs"),
    "cp-sat": Entry("uscp.exact.cp_sat:cp_sat", "OR-Tools CP-SAT", process="ortools", threads=8),
    "pulp": Entry("uscp.exact.pulp_mip:pulp_mip", "PuLP, on HiGHS or CBC", process="highs"),
    "lagrange": Entry(
        "uscp.exact.lagrange:lagrange", "a subgradient bound, for instances of any size", brief=True
    ),
    "branch": Entry("uscp.exact.branch:branch", "our branch and bound on bitsets", threads=4096),
    "symmetry": Entry(
        "uscp.exact.symmetry:symmetry",
        "orbital branching, and averaging over the symmetries",
        threads=4096,
    ),
}
