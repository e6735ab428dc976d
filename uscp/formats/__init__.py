"""Reading and writing the files of instances, covers, certificates and results.

Read `load.py` first: it takes a file to an `Instance`. On the way, `source.py` unpacks and decodes
the bytes, `detect.py` picks a reader from `registry.py`, and that reader returns a `Reading`
(`reading.py`). `problems.py` turns that into the problem that was asked for, and `doubts.py` looks
in the instance for signs of a misreading. For a refused or a doubtful file, `advice.py` finds the
flags that would read it better. `unread.py` names the formats that uscp does not read, `foreign.py`
recognises text that is no instance, and `limits.py` caps the sizes. `stated_costs.py` and
`spelt_numbers.py` parse costs.

The readers and writers are in a folder for each kind: `numeric`, `lists`, `tables`, `graphs`,
`models` and `coverage`. `save.py` writes an instance, and `writing.py` has what writers share.
Files other than instances are in `covers.py`, `answers.py`, `cover_lists.py`, `label_lists.py`,
`certificates.py` and `result_tables.py`.
"""
