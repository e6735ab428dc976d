"""Check a written report against its instances, as `uscp verify FOLDER` does.

This needs no solver, and does not use the stored study. Read `audit.py` first: it rebuilds the
study from the evidence, renders the report again, and compares the files. `written.py` reads the
folder, `instances.py` finds the instances again, and `evidence.py` checks each one's covers and
certificate. Throughout, a claim is one instance's row in report.json, not yet checked.
"""
