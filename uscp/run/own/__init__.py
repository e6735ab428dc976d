"""Users' own methods.

`function.py` loads and calls a Python function or a plug-in, and `sources.py` tracks the files that
it is made of. `command.py` runs any program. Read `function.py` first.
"""
