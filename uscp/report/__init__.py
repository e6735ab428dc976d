"""Render a study's results for the terminal, and as HTML, Markdown, LaTeX, JSON, CSV and plots.

Nothing here runs a method or a solver. `uscp verify` derives stored reports again and compares them
with their files, so a change to any output can make earlier reports fail that check.

Read `folder.py` first, which writes a report, and then `documents.py`, which assembles its text
files. The content comes from `headline.py` and `verdict.py` (the opening sentences), `tables.py`
and `matrices.py` (tables made of `cells.py`), `setup.py` (the experimental set-up), `wording.py`
(single figures), `basis.py` (what a bound rests on) and `plots.py`, whose files `drawing.py` gets.
`html.py`, `latex.py`, `terminal.py` and `data.py` lay it out, and `names.py` names files.
`run_covers.py` and `differences.py` serve `verify`, `gates.py` decides a study's exit status, and
`curve.py` plots coverage against a budget.
"""
