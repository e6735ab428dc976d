"""The problem, and the terms on which methods and solvers work on it."""
