"""Presolve: turn an instance into smaller parts, and lift their covers, bounds and proofs back.

Read `presolved.py` first: it applies the reduction rules, and splits what they leave.
`reduction.py` defines what a rule is given and returns, and `rules/` has the rules. `parts.py` cuts
out subinstances and connected components. `automorphisms.py` finds an instance's symmetries, for
the methods and solvers that use them.
"""
