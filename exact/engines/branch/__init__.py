"""Branch and bound on bitsets, which asks "is there a cover that costs at most k?" for rising k.

A *case* is a node of the search tree: the elements still uncovered, the sets still allowed, and the
*room*, which is how much more may be spent. A set's *gain* is the number of uncovered elements that
it holds. To *close* a case is to prove that it has no cover within its room.

Read `solver.py` first, then `deepening.py`, which chooses each k, and `decision.py`, which runs the
search for one k and makes its proof. There are three compiled searches, which share `tree.py`:
`general.py` (with `pricing.py`) for any instance, `dense.py` for dense ones, and `vertex_cover.py`
(with `clique_bound.py`) for graphs. `tiny.py` is a separate search without proofs, for at most 62
sets.
"""
