"""Proofs of lower bounds: their rules, their file and their checker. Standard library only."""
