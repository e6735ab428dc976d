"""The `symmetry` solver, which proves lower bounds from an instance's automorphisms.

Read `solver.py` first. It shares the time among the searches of `searches.py`, and combines their
bounds. `orbital.py` is orbital branching. `averaging.py` finds small dense subinstances, and turns
their bounds into a bound on the whole. `pigeonhole.py` goes beyond that by enumerating a
subinstance's minimum covers. The group itself comes from `uscp/presolve/automorphisms.py`.
"""
