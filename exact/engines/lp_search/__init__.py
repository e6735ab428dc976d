"""Branch and bound on a first-order LP, which bounds 32 cases at once in vector registers."""
