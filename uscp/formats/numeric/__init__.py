"""Formats that hold only numbers, such as OR-Library's.

Read `orlib.py` first: it has the formats in which each list is preceded by its length.
`line_based.py` has those with one list a line, and `mtx.py` Matrix Market. All of them parse
through `numbers.py`.
"""
