"""Where runs are made: on threads, in child processes, or on a Dask cluster.

A `pool.py` hands each task to a `worker.py`. There `attempt.py` calls the method or solver and
sends a message for each result, and `recording.py` turns those into a checked `Run`. Read them in
that order. `checking.py` budgets the time for checking proofs, and `compile_ahead.py` compiles
kernels on first use.
"""
