"""The variants that `solve` answers beyond one plain cover: budgets, shares, demands, curves and
all covers.

Read `answer.py` first, which puts the steps together. `question.py` turns the options into a
`Variant`, `residual.py` takes out what is already decided, and `solving.py` solves the rest.
`curve.py` and `all_covers.py` build on that.
"""
