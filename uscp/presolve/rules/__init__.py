"""The reduction rules of presolve.

Each is a function from a `Remainder` to a `Reduction`, or to None if it finds nothing, and each has
steps that `uscp/proof/checker.py` can check. Read `domination.py` first: it has the classic rules
of forced sets and of dominated sets and elements. `costs.py` adds two rules for instances with
costs. `folding.py`, `counting.py` and `cut_sets.py` hold for unit costs alone.
"""
