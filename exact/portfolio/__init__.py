"""The portfolio: the default solver, in which several engines take turns on each part.

All the engines of a part share its `Interval`, so each sees the others' bounds and covers. Read
`solver.py` first, which is one run from presolve to proof. `choice.py` picks the engines for a part
and their shares of the time. `scheduler.py` decides whose turn is next, and `turns.py` runs a turn,
on a thread or in a child process.
"""
