"""Tools that are built on the methods, each behind one command.

`tuning/` chooses a method's parameters, and `counterexamples/` searches for a small instance on
which a method fails. `hypertree.py` finds generalized hypertree decompositions, an application of
set covering. The three are independent: start with that file, or with a folder's `__init__.py`.
"""
