"""The row weighting search."""
