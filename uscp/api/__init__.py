"""The public functions of `uscp`, one file for each. The command line calls the same code.

Each function turns its keywords into the settings objects of `model/settings.py`, and hands them to
the layers below. Read `solve.py` first, and then `compare.py`. `problem.py`, `long_proofs.py` and
`arguments.py` hold what several of them share.
"""
