"""What depends on the operating system: processes, signals, locks, shells and safe writing.

`posix.py` and `windows.py` offer the same names, and `native.py` picks this system's.
"""
