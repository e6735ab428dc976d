"""Formats for graphs and hypergraphs."""
