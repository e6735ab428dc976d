"""Slow and obvious versions of the kernels."""
