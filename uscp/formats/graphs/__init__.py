"""Formats for graphs and hypergraphs.

Read `pace.py` first: it has the formats of PACE and DIMACS. `edges.py` reads plain edge lists, with
`long_edges.py` as its fast path. `by_networkx.py` has GML, GraphML and node-link JSON, and
`hypergraph.py` HyperBench's format. A graph becomes an instance in `uscp.formats.problems`.
"""
