"""Other people's general solvers: CP-SAT, and HiGHS or CBC through PuLP."""
