"""Turn an instance into smaller parts, and lift their covers, bounds and proofs back."""
