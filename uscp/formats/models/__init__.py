"""Formats in which solvers exchange integer programs and MaxSAT formulas.

Read `covering_model.py` first: it turns an integer program into an instance. `lp.py` and `mps.py`
prepare their text for it, and `highs_reader.py` is the child process in which HiGHS parses that.
`wcnf.py` stands alone.
"""
