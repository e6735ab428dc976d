"""Reading and writing the files of instances, covers, certificates and results.

Read `load.py` first: it takes a file to an `Instance`. On the way, `source.py` unpacks and decodes
the bytes, `detect.py` picks a reader from `registry.py`, and that reader returns a `Reading`
(`reading.py`). `guard.py` then looks for signs of a misreading, and `problems.py` turns the reading
into the problem that was asked for. If a file is refused, `advice.py` finds the flags with which it
would be read. `foreign.py` recognises text that is no instance, and `limits.py` caps the sizes.
`stated_costs.py` and `spelt_numbers.py` parse costs.

The readers and writers are in a folder for each kind: `numeric`, `lists`, `tables`, `graphs`,
`models` and `coverage`. `save.py` writes an instance, and `writing.py` has what writers share.
Files other than instances are in `covers.py`, `cover_lists.py`, `label_lists.py`, `certificates.py`
and `result_tables.py`.
"""
