"""Methods: each finds covers. To add one, write its module and give it a line here."""

from uscp.model.run import Algorithm
from uscp.model.variant import EVERY_FEATURE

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
    "ortools": Algorithm(
        "uscp.heuristics.or_tools:or_tools",
        "the heuristics of OR-Tools' set_cover module",
        process="ortools",
    ),
}
