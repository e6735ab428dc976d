"""The solver `maxsat`: core-guided search on a SAT solver.

A core is a group of literals of which every cover makes one true, and each raises the lower bound.
Read `solver.py` first, which is the engine's loop. `oll.py` is the OLL algorithm that finds and
relaxes the cores. `proof_log.py` turns the SAT solver's trace into a verified proof.
"""
