"""Bounds from an instance's symmetries: orbital branching, and averaging over the group."""
