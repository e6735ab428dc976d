"""Our own solvers, each written as an engine.

An *engine* is a generator function of an `Interval`, a budget and a seed. It reports each better
bound, proof and cover of one part to the interval, and yields after each short slice of work. Its
caller keeps the time. So the same engine runs alone as a solver, through `run_alone`, or takes
turns with others in the portfolio, where it sees what they find. `exact/interval.py` defines these
terms. Of the engines, read `lagrange.py` first, which is the shortest.

- `lagrange.py`: the Lagrangian bound, by subgradients.
- `branch/`: branch and bound on bitsets.
- `lp_search/`: branch and bound on a first-order LP.
- `symmetry/`: orbital branching, and averaging over the symmetries.
- `maxsat/`: core-guided search on a SAT solver.
- `treewidth.py`: dynamic programming over a tree decomposition.
- `packing_walk.py`: a random walk for a cover that meets a packing bound, in the portfolio only.

Two files serve several engines: `packing.py` finds greedy packings, and `proof_chunks.py` stores
the steps of long proofs.
"""
