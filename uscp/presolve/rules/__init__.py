"""The reduction rules. Each is a function from a `Remainder` to a `Reduction`, or to None if it
finds nothing, and each has steps that `uscp/proof/checker.py` can check.
"""
