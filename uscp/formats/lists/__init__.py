"""Formats that list each set's elements by name."""
