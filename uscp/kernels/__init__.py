"""How kernels are compiled and cached, and the data structures and algorithms that they share.

A *kernel* is a function that numba compiles and Python calls. Read `jit.py` first, for the
decorators and array types that every kernel uses.

- Compiling: `jit.py`; `compiling.py`, by which other code watches or defers it; `source_digest.py`,
  for the cache's key; and `numba_internals.py`, for all that is private to numba.
- Running: `slices.py` advances a local search a few milliseconds at a time.
- Data structures: `subset.py`, `bits.py` and `vectors.py`, and the priority queues `min_tree.py`,
  `tie_tree.py` and `buckets.py`.
- Algorithms: `rng.py` for random numbers, `prices.py` and `subgradient.py` for Lagrangian bounds,
  and `elimination.py` for tree decompositions.
"""
