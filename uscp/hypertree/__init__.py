"""Generalized hypertree decompositions: the application that Musliu's search was made for."""
