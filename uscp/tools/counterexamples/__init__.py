"""Search for a small instance on which a method fails, and shrink it.

A method fails if it returns a cover that is not a minimum, crashes, returns a non-cover, or hangs.
Read `search.py` first: it drives the search. `shapes.py` generates the instances to try, `judge.py`
runs the method on each and classifies the outcome, and `shrinking.py` reduces a failing instance.
"""
