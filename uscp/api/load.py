"""`uscp.load`: one instance, from a file or by name."""

import os
from typing import Any

from uscp.api.arguments import accepts_numpy, keywords_of
from uscp.catalogue.names import load_one
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions


@keywords_of(ReadOptions)
@accepts_numpy
def load(source: str | os.PathLike[str], **options: Any) -> Instance:
    """Read an instance from a file in any format, or make a built-in one.

    Args:
        source: A file's path, `"-"` for stdin, or a name such as `"cyc8"` or `"scp41"`.
        format: The file's format. By default it is detected.
        sets: Whether the sets of a matrix or of lists are its `"rows"` or its `"columns"`.
        set_column: In a list of pairs, the column of the sets.
        element_column: In a list of pairs, the column of the elements.
        ignore_columns: Columns of a table that hold prices or notes.
        header: Whether a table has a header. By default that is detected.
        sheet: The sheet of a workbook.
        drop_uncoverable: Leave out the elements that no set holds.
        drop_other_rows: Keep only the covering rows of an MPS or LP model.
        problem: `"set-cover"`, `"hitting-set"`, `"vertex-cover"` or `"dominating-set"`.
        radius: Among distances or coordinates, a set holds the elements within this distance.
        costs: Minimise the costs that the file states, and not the number of sets.
        cost_column: The column of a table that holds the costs.
        durations: A JUnit XML file whose test times are the costs.
        cost_file: A table with each set's name and its cost.
        sites: A table with the coordinates of the sets. By default they are the points themselves.
        where: Keep only the rows of a table with this `"COLUMN=VALUE"`, or with several.
        counts: A table holds counts, and any count above 0 covers.
        directed: In a dominating set, a vertex covers itself and its successors.
        decimal_mark: The decimal mark, where `1,200` or `1.200` could be read in two ways.
        as_read: The file is read rightly, so the instance is to have no `warnings`.

    Returns:
        The `Instance`. A file that cannot be read raises `InputError`, and each sign that it was
        misread is among the instance's `warnings`.

    Example:
        >>> uscp.load("sts9")
        <Instance 'sts9': 12 elements, 9 sets>
    """
    return load_one(source, ReadOptions(**options))
