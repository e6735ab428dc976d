"""A table of results from the literature: a header, and then a row for each instance, by name."""

from pathlib import Path

from uscp.formats.reading import ReadOptions
from uscp.formats.source import open_source
from uscp.formats.tables.table import read_table
from uscp.model.errors import InputError, listed


def read_published(path: str | Path, names: list[str]) -> list[list[str]]:
    """The header, and the rows for these instances, all as text and of one length."""
    table = read_table(open_source(path), ReadOptions())
    header, *rows = (row + [""] * (table.width - len(row)) for row in table.rows)
    known = [row for row in rows if row[0] in names]
    if not known or table.width < 2:
        raise InputError(
            f"{path}: expected results beside a first column that names the "
            f"instances, such as {listed(names)}"
        )
    return [header, *known]
