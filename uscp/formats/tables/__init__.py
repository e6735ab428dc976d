"""Readers and writers of instances that are kept in CSV files and spreadsheets.

Read `table.py` first: it turns a file into a `Table` of text cells, with `workbook.py` for Excel.
Each layout then has its module: `matrix.py` (0/1 cells, helped by `matrix_layout.py`), `pairs.py`
(a set and an element on each row, helped by `pair_columns.py`), `named_rows.py` (a set and all its
elements on each row), `distances.py` (helped by `distance_layout.py`) and `points.py`
(coordinates). They share `cells.py`, which interprets flags, counts and lists, and `cost_cells.py`,
which finds the costs. `cost_file.py` and `element_values.py` read numbers for the sets or elements
of an instance that is already loaded.

People make these tables by hand, so the readers guess at headers and labels. A guess is reported in
the `Reading`, and a table that could mean two things is refused with `Advice`.
"""
