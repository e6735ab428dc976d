"""The questions that `solve` answers beyond one plain cover.

They are the most coverage within a budget, covering a fraction of the elements, covering elements
several times, the curve of coverage against budget, and all minimum covers.

Read `answer.py` first, which puts the steps together. `question.py` turns the options into a
`Variant`, `residual.py` takes out what is already decided, and `solving.py` solves the rest.
`curve.py` and `all_covers.py` build on that.
"""
