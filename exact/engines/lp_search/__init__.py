"""The solver `lp-search`: branch and bound on a first-order LP, 32 nodes at a time.

It asks whether some cover costs at most k, for rising k. A *case* is a subproblem of that question,
in which some sets are taken and others forbidden. Each of the 32 *lanes* of a vector register holds
one case. A *round* bounds the cases in all lanes once, and is the unit in which work is counted.
*Weights* are whole Lagrange multipliers on the elements. A set's *capacity* is its cost in their
units, and its reduced cost is its capacity less its elements' weights.

Read `solver.py` first, and then go down:

- `refutation.py` answers the question for one k. `sampling.py` estimates the size of its tree and
  divides it into cases, `division.py` lists those, and `workers.py` shares them out.
- `case.py` prepares the question, and searches one case while its proof is checked.
- `kernel.py` is the compiled search, `relaxation.py` its LP bound, and `state.py` their arrays.
- `record.py` and `record_file.py` keep the progress in a work folder, so that a proof can resume.
"""
