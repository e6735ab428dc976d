"""Tools that are built on the methods, each behind one command.

`tuning/` chooses a method's parameters, and `counterexamples/` searches for a small instance on
which a method fails. `hypertree.py` finds generalized hypertree decompositions, an application of
set covering. `scoring.py` is behind `uscp.score`: it measures gaps to the sizes in `references.py`,
and `feedback.py` puts them in words. `compile_all.py` fills the cache of compiled kernels. The
tools are independent: start with those files, or with a folder's `__init__.py`.
"""
