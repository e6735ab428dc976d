"""The command line: it parses flags, calls `uscp.api`, and prints.

Each command has a module of its name, with a function `command`. Read `main.py` first, which
registers them, and then `flags.py`, which derives flags from the settings objects. Commands import
the layers below only when they run, so that `--help` is quick.
"""
