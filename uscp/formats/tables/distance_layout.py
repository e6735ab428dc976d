"""Find the layout of a table of distances: what to leave out, and if it is a matrix or pairs."""

import re
from dataclasses import replace

from uscp.formats.graphs.edges import END_WORD
from uscp.formats.reading import Advice, Evidence, FormatError
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.tables.table import REMARKS, TOTAL, Table, cell_of, has_index
from uscp.model.errors import shortened
from uscp.model.settings import ReadOptions

HEADING = re.compile(
    r"(?i).*(?:dist|entfernung|(?<![a-z])(?:km|m|mi|miles?|met(?:er|re)s?|min(?:ute)?s?|time|d)(?![a-z])).*"
)
"""Matches the heading of a column of distances or travel times."""
DISTANCE = re.compile(r"\+?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
OUT_OF_REACH = re.compile(r"(?i)|inf(?:inity)?|∞|nan|n/?a|#n/a|-")
"""Matches a cell that gives no finite distance, such as a blank, `inf` or `n/a`."""
_SUMMARY = re.compile(rf"{TOTAL.pattern}|average|mean|median|min(?:imum)?|max(?:imum)?")
SITE_WORD = re.compile(r"(?i)(?:set|depot|site|facility|station|warehouse|from)(?:[\W_].*)?")
"""Matches the heading of a column of sites, which become the sets."""


def tidied(table: Table, options: ReadOptions) -> tuple[Table, list[str]]:
    """Strip a table of distances of its title, units, summaries, remarks, blank columns and index.

    Return what remains, and notes that tell the user what was left out.
    """
    # The header is the fullest row above the first number, and the earliest of several.
    first = next((at for at, row in enumerate(table.rows) if has_number(row)), 0)
    header = max(
        range(first),
        key=lambda at: (sum(cell not in ("", "-") for cell in table.rows[at]), -at),
        default=None,
    )
    notes: list[str] = []
    kept = _rows_to_keep(table, header, first, notes)
    rows = [table.rows[at] for at in kept]
    ignored = {name.casefold() for name in options.ignore_columns}
    # Removing columns would shift those that an option names by number.
    if header is not None and not (options.set_column or any(map(str.isdigit, ignored))):
        rows = _without_extra_columns(rows, table.width, ignored, notes)
    table = replace(table, rows=rows, lines=[table.lines[at] for at in kept])
    if len(rows) > 1 and has_index(table) and _has_own_labels(table):
        table.rows = [row[1:] or [""] for row in rows]
    return table, notes


def _rows_to_keep(table: Table, header: int | None, first: int, notes: list[str]) -> list[int]:
    """Return the indices of the header and the data rows, and report the other rows in `notes`.

    `header` is the index of the header, and `first` that of the first row with a number.
    """
    last = max((at for at, row in enumerate(table.rows) if len(row) > 1), default=0)
    kept = []
    for at, row in enumerate(table.rows):
        is_preamble = header is not None and at < first and _is_preamble(table.rows, at, header)
        is_summary = at > first and _SUMMARY.fullmatch(row[0])
        is_footnote = at > last and not row[0].isalnum()
        if is_preamble or is_summary or is_footnote:
            notes.append(f"left out line {table.lines[at]}: {shortened(', '.join(row), 40)!r}")
        else:
            kept.append(at)
    return kept


def _is_preamble(rows: list[list[str]], at: int, header: int) -> bool:
    """Whether `rows[at]` is a title or a row of units, in a table of distances.

    The row stands above the first one with a number. `header` is the index of the header's row.
    """
    row = rows[at]
    if at == header:
        return False
    names_a_place = row[0] and row[0] in rows[header][1:]
    if at > header and (names_a_place or any(cell[:1].isdigit() for cell in row[1:])):
        return False  # a row of data: that of a place in the header, or one with "5 min"
    return (
        len(row) < len(rows[header])
        or row[0] in ("", "-")
        or any(not OUT_OF_REACH.fullmatch(cell) for cell in row[2:])
    )


def _without_extra_columns(
    rows: list[list[str]], width: int, ignored: set[str], notes: list[str]
) -> list[list[str]]:
    """Return the rows without their blank columns and their columns of totals or remarks.

    The latter are reported in `notes`. One whose case-folded heading is in `ignored` stays, since
    the user has named it with `--ignore-column`, which must still find it.
    """
    extra = [
        c
        for c, name in enumerate(rows[0])
        if c
        and (TOTAL.fullmatch(name) or REMARKS.fullmatch(name))
        and name.casefold() not in ignored
    ]
    notes += [f"left out column {rows[0][column]}" for column in extra]
    columns = [c for c in range(width) if c not in extra and any(cell_of(row, c) for row in rows)]
    return [[row[c] for c in columns if c < len(row)] or [""] for row in rows]


def _has_own_labels(table: Table) -> bool:
    """Whether the rows are named by other columns than the first, which is then a mere index."""
    header, body = table.rows[0][1:], [row[1:] for row in table.rows[1:]]
    named = any(not any(is_distance(cell_of(r, c)) for r in body) for c in range(len(header)))
    return named or (len(header) > 2 and (_heads_pairs(header) or _is_grid(body)))


def _heads_pairs(header: list[str]) -> bool:
    """Whether the header suggests rows of an origin, a destination and their distance."""
    ends = SITE_WORD.fullmatch(header[0]) or END_WORD.fullmatch(header[0]) or header[0] == "origin"
    return bool(
        ends
        or (HEADING.fullmatch(header[-1]) and header[-1][1:] and not HEADING.fullmatch(header[1]))
    )


def _is_grid(rows: list[list[str]]) -> bool:
    """Whether the first two columns list every combination of their values exactly once.

    Each column must have at least two distinct values.
    """
    keys = {(cell_of(row, 0), cell_of(row, 1)) for row in rows}
    sets, elements = ({key[side] for key in keys} for side in (0, 1))
    return len(sets) * len(elements) == len(keys) == len(rows) > max(3, len(sets), len(elements))


def is_distance(cell: str) -> bool:
    """Whether the cell is a number, or says "out of reach" as a blank, `inf` or `n/a` does."""
    return bool(DISTANCE.fullmatch(cell) or OUT_OF_REACH.fullmatch(cell) or readings_of(cell))


def has_number(row: list[str]) -> bool:
    """Whether some cell is a plain non-negative number."""
    return any(DISTANCE.fullmatch(cell) for cell in row)


def shape_of(table: Table, options: ReadOptions) -> str:
    """Return the layout of a table of distances: "matrix", or "pairs" for one distance a row.

    Raise a `FormatError` if it has three columns that could be either.
    """
    first, body = table.rows[0], table.rows[1:]
    if options.set_column or options.element_column:
        return "pairs"
    names = [c for c in range(table.width) if all(not is_distance(cell_of(row, c)) for row in body)]
    ignored = {table.column(name, first) for name in options.ignore_columns}
    if len(set(names) - ignored) > 1:
        return "pairs"
    if table.width - len(ignored) != 3 or not first[0]:
        return "matrix"
    if shape := _shape_of_three_columns(table, labelled=0 in names):
        return shape
    advice = [
        Advice("If each row is a set, an element and their distance", format="pairs"),
        Advice("If all are distances", format="matrix"),
    ]
    raise FormatError(
        table.source.where(),
        "three columns of numbers can mean two things.",
        Evidence.WHOLE,
        advice,
    )


def _shape_of_three_columns(table: Table, *, labelled: bool) -> str | None:
    """Return "pairs" or "matrix" for three columns of a table of distances, or None if in doubt.

    `labelled` says whether the first column holds names, and not numbers.
    """
    has_header = not is_distance(table.rows[0][-1])
    body = table.rows[1:] if has_header else table.rows
    keys = [(row[0], cell_of(row, 1)) for row in body]
    if not all(re.fullmatch(r"\d+", second) or not is_distance(second) for _, second in keys):
        return "matrix"  # the second column cannot be labels
    if _is_grid(body):
        return "pairs"
    if not (labelled or has_header):
        return _shape_of_bare_numbers(table.rows, keys)
    first = table.rows[0]
    measured = has_header and HEADING.fullmatch(first[-1]) and not HEADING.fullmatch(first[1])
    repeated = len({key[0] for key in keys}) < len(keys)
    if measured or (repeated and (labelled or _heads_pairs(first))):
        return "pairs"
    return "matrix" if labelled else None


def _shape_of_bare_numbers(rows: list[list[str]], keys: list[tuple[str, str]]) -> str | None:
    """Return "pairs" or "matrix" for three columns with no header or names, or None if in doubt.

    `keys` has the first two cells of each row.
    """
    if len(keys) == 3 and all(cell_of(row, at) == "0" for at, row in enumerate(rows)):
        return "matrix"  # a square with a zero diagonal
    if len(set(keys)) == len(keys) and not all(row[-1].isdigit() for row in rows):
        return "pairs"  # two columns of whole numbers, and fractions in the third alone
    return None
