"""Musliu's tabu search, and the variants that his paper tried or proposed."""
