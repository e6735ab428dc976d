"""Musliu's tabu search, and the variants that his paper tried or proposed.

The paper is N. Musliu, "Local search algorithm for unicost set covering problem" (2006). Read
`method.py` first, and then `kernel.py`: together they are its section 2.7, step for step.

- `method.py`: the options, the first solution and the tenure.
- `kernel.py`: the main loop.
- `neighbourhood.py`: the search's state, and the data layouts that find the best moves quickly.
- `bit_gains.py`: the part of one layout that counts gains on dense instances.
- `variants.py`: a second, slower kernel, in which every rule can be switched.

`tests/twins/tabu.py` is the search and its variants in plain Python.
"""
