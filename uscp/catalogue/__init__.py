"""The instances that uscp knows by name, and what is known about their optima.

Read `names.py` first: it turns what a user names (a file, a folder, a built-in instance or a suite)
into instances. `families.py` generates the built-in instances, `suites.py` lists the named
collections, and `download.py` fetches OR-Library's files. `best_known.py` has the best published
objective values, and `shipped_bounds.py` our own covers and lower bounds; their data is in the CSV
files and `certificates/`. `samples.py` draws small instances from a large one.
"""
