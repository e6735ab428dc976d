"""Plan, run and store studies. A study is all the runs of one `compare`.

Read `records.py` first, for the data. Then follow a study's course: `plan.py` lists its runs,
`running.py` makes them, `store.py` keeps them, and `tables.py` turns them into the pandas tables
that `analysis/` scores and `uscp.report` renders. A plan can take in tuned options
(`class_options.py`), other people's results (`outside_results.py`), and bounds proven earlier
(`supplied_bounds.py`, `recorded_bounds.py`). `merge.py` joins studies, `shaping.py` selects from
one, and `audit/` checks a written report for `uscp verify`.
"""
