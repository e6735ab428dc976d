"""Search for a small instance on which a method fails, and shrink it."""
