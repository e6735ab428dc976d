"""Our own branch and bound, on bitsets."""
