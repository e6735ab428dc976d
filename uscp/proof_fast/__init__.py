"""The compiled checkers of the three rules whose proofs are long: `Cases`, `Search` and `Tables`.

`uscp.proof` defines those rules and gives their arguments. This package must reach the same
verdicts, only faster, and it shares no code with any search. Read `checker.py` first, which checks
a whole proof on several threads. `cases.py` checks a stream of steps of `Cases`. `trees.py` checks
one of `Search`, with the kernel in `tree_kernel.py`. Solvers feed these two while they search.
`instructions.py` has their vector and bit operations, and `archive.py` writes and reads the ZIP
file of a certificate that is too large for memory.
"""
