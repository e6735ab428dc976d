"""All that depends on the operating system: processes, signals, locks, shells, streams and files.

`posix.py` and `windows.py` offer the same names, and `native.py` picks this system's. Read
`posix.py` first. `child.py` has the protocol that all our child processes speak, and `cluster.py`
the connection to Dask.
"""
