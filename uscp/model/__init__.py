"""The set covering problem, and the types through which the other packages talk about it.

Read `instance.py` first, then `cover.py` for what a valid cover is, and `run.py` for what a method
or solver is given and gives back. `csr.py`, `labels.py`, `costs.py`, `python_data.py` and
`renumbering.py` build and identify instances. `constraints.py` and `variant.py` describe problems
beyond the plain one. `settings.py` declares what a user can ask for, and `options.py` reads the
options of one method. `messages.py` is what a run sends to its parent process. `bounds.py`,
`reasons.py` and `solution.py` hold results, and `errors.py` has the errors that users see.
"""
