"""Making runs. A *run* is one method or solver on one instance, with one seed and one budget.

Every command describes its runs as `Task`s (`records.py`), and has the `Runner` (`runner.py`) make
them. Read those two first. `specs.py` turns a method's name into something to run, `jobs.py` has
the runs that each command makes by default, and `provenance.py` decides whether a stored run is
still valid. `findings.py` sums up an instance's runs, and `race.py` makes several side by side.
`workers/` has the threads, processes and clusters, and `own/` has users' own methods.
"""
