"""The methods: heuristics that find small covers, but prove nothing about them.

Read `greedy.py` first, for the shortest method. Then read `state.py`, and `tabu/`, which is the
project's subject.

- `greedy.py`: the greedy rule, which also gives the local searches their first cover.
- `state.py`: the current solution and the best cover, as the local searches keep them.
- `tabu/`: Musliu's tabu search. `reactive_tabu.py` is a method built on its variants.
- `weighting/`: row weighting, the strongest method.
- `belief/`: belief propagation, which estimates the odds of each set. `weighting` uses it too.
- `rounding.py`: how scores of the sets, such as those odds, become a cover.
- `crossover.py`: the best of two covers, region by region.
- `iteg.py`: Marchiori and Steenbeek's iterated greedy.
- `or_tools.py`: the heuristics of OR-Tools, as a baseline.
- `variants.py`: a greedy rule and a local search for demands, budgets and partial covers.

A method is a function `(instance, budget, seed, report, *, options) -> Outcome`. It calls
`report(cover)` with each better cover that it finds, and stops when `budget.stop` says so. Its
inner loop is usually a *kernel*, a function that numba compiles; see `uscp.kernels`. Most kernels
have a *twin* in `tests/twins`: the same algorithm in plain Python, which is the easier to read.

To add a method, write its module and give it a line in `METHODS`.
"""

from uscp.model.run import Algorithm
from uscp.model.variant import EVERY_FEATURE

LEAST_SETS_FOR_THREADS = 20_000
"""The fewest sets on which a method that can use several threads is given them."""

METHODS = {
    "greedy": Algorithm(
        "uscp.heuristics.greedy:greedy",
        "Chvátal's rule, ties to the lowest index",
        random=False,
        takes=EVERY_FEATURE,
        brief=True,
    ),
    "random-greedy": Algorithm(
        "uscp.heuristics.greedy:random_greedy",
        "Grossman and Wool's greedy with random ties",
        brief=True,
    ),
    "tabu": Algorithm("uscp.heuristics.tabu.method:tabu", "Musliu's tabu search", takes=()),
    "iteg": Algorithm(
        "uscp.heuristics.iteg:iteg", "Marchiori and Steenbeek's iterated greedy", takes=()
    ),
    "reactive-tabu": Algorithm(
        "uscp.heuristics.reactive_tabu:reactive_tabu",
        "after the outline of Kinney, Barnes and Colletti",
        takes=(),
    ),
    "weighting": Algorithm(
        "uscp.heuristics.weighting.method:weighting",
        "row weighting on the reduced instance: the strongest search",
        takes=EVERY_FEATURE,
    ),
    "belief": Algorithm(
        "uscp.heuristics.belief.method:belief",
        "belief propagation, for large instances with little structure",
        threads=2,
    ),
    "ortools": Algorithm(
        "uscp.heuristics.or_tools:or_tools",
        "the heuristics of OR-Tools' set_cover module",
        process="ortools",
    ),
}
"""Every built-in method, by the name that users give it. A module is imported on first use."""
