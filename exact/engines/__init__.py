"""Bounds from the linear relaxation, checked in integers."""
