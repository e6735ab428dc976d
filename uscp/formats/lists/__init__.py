"""Formats that list each set's elements by name.

Read `lines.py` first: it has one set a line. It relies on `layout.py` to split the text into lists,
on `brackets.py` for lists in brackets, and on `counts.py` to tell counts from elements.
`json_sets.py` reads and writes JSON, and `rows.py` has what both readers share. If the lists of
either are the rows of a matrix, `matrix_rows.py` sees it. `folder.py` has a file for each set.
"""
