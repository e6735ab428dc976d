"""Core-guided search on a SAT solver."""
