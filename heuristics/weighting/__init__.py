"""The method `weighting`: row weighting, and the other local searches that take turns with it.

Row weighting gives each element (row) a weight, which rises while the element stays uncovered, and
swaps sets so as to leave little weight uncovered. Read `method.py` first, and then `kernel.py`.

- `method.py`: the method, and the choice of the searches that suit an instance.
- `round_robin.py`: how those searches and belief propagation take turns, and cross their covers.
- `kernel.py`: the swaps of row weighting. `overlaps.py` computes their gains on dense instances.
- `noisy_swap.py`: a search without weights, for dense instances.
- `core_search.py`: row weighting on a few promising sets, which `core.py` selects.
- `orbits.py`: a search among symmetric covers.
"""
