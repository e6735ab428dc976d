"""Readers and writers of instances that are kept in CSV files and spreadsheets.

Read `table.py` first: it turns a file into a `Table` of text cells, with `workbook.py` for Excel
and `geojson.py` for maps. `header.py` then finds its header, with the usual words of `headings.py`.
Each layout has its module: `matrix.py` (helped by `margins.py`), `pairs.py` (a set and an element
on each row, helped by `pair_columns.py`), `named_rows.py` (a set and all its elements on each row)
and `points.py` (coordinates). They share `cells.py`, which interprets flags, counts and lists,
`distances.py`, and `cost_cells.py`, which finds the costs. `side_tables.py` reads numbers for the
sets or elements of an instance that is already loaded.

People make these tables by hand, so the readers guess at headers and labels. A guess is reported in
the `Reading`, and a table that could mean two things is refused with `Advice`.
"""
