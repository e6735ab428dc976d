"""Proofs of lower bounds: their rules, their file format and their plain checker.

This is the code that a user must trust to believe a certified bound, so it imports only the
standard library and computes with whole numbers and fractions. Read `rules.py` first, which
declares what a proof consists of, and then `checker.py`, which hands each rule to its check in one
of the `check_*.py` files. `arguments.py` has the reasoning that several checks share, and
`limits.py` caps the memory and work of a check. `certificate.py`, `encoding.py` and `chunks.py`
define the file, and `units.py` converts its bounds to the user's numbers. docs/certificates.md
specifies the format, and `uscp.proof_fast` checks the longest proofs again in compiled code.
"""
