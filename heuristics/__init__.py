"""Methods: each finds covers. To add one, write its module and give it a line here."""

from uscp.model.run import Entry

METHODS = {
    "greedy": Entry(
        "uscp.heuristics.greedy:greedy", "Chvátal's rule, ties to the lowest index", random=False
    ),
    "random-greedy": Entry(
        "uscp.heuristics.greedy:random_greedy", "Grossman and Wool's greedy with random ties"
    ),
    "tabu": Entry("uscp.heuristics.tabu:tabu", "Musliu's tabu search"),
}
