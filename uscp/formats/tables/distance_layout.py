"""In a table of distances: what is no distance, and whether the rest is a matrix or pairs."""

import re
from dataclasses import replace

from uscp.formats.graphs.edges import END_WORD
from uscp.formats.reading import Advice, Evidence, FormatError
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.tables.extras import REMARKS, TOTAL
from uscp.formats.tables.table import Table, cell_of, has_index
from uscp.model.errors import shortened
from uscp.model.settings import ReadOptions

HEADING = re.compile(
    r"(?i).*(?:dist|entfernung|(?<![a-z])(?:km|m|mi|miles?|met(?:er|re)s?|min(?:ute)?s?|time|d)(?![a-z])).*"
)
DISTANCE = re.compile(r"\+?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
OUT_OF_REACH = re.compile(r"(?i)|inf(?:inity)?|∞|nan|n/?a|#n/a|-")
_SUMMARY = re.compile(rf"{TOTAL.pattern}|average|mean|median|min(?:imum)?|max(?:imum)?")
SITE_WORD = re.compile(r"(?i)(?:set|depot|site|facility|station|warehouse|from)(?:[\W_].*)?")


def tidied(table: Table, options: ReadOptions) -> tuple[Table, list[str]]:
    """Without a title, units, summaries, remarks and blank columns."""
    rows, notes = table.rows, []
    first = next((at for at, row in enumerate(rows) if has_number(row)), 0)
    header = max(
        range(first),
        key=lambda at: (sum(cell not in ("", "-") for cell in rows[at]), -at),
        default=None,
    )
    last = max((at for at, row in enumerate(rows) if len(row) > 1), default=0)
    kept = []
    for at, row in enumerate(rows):
        has_label = at > first and _SUMMARY.fullmatch(row[0])
        is_above = (
            at < first
            and at != header
            and (
                len(row) < len(rows[header or 0])
                or row[0] in ("", "-")
                or any(not OUT_OF_REACH.fullmatch(c) for c in row[2:])
            )
        )
        if (
            header is not None
            and at > header
            and (
                (row[0] and row[0] in rows[header][1:])
                or any(cell[:1].isdigit() for cell in row[1:])
            )
        ):
            is_above = False  # a row of data: that of a place in the header, or one with "5 min"
        if has_label or is_above or (at > last and not row[0].isalnum()):
            notes.append(f"left out line {table.lines[at]}: {shortened(', '.join(row), 40)!r}")
        else:
            kept.append(at)
    rows, columns = [rows[at] for at in kept], list(range(table.width))
    ignored = {name.casefold() for name in options.ignore_columns}
    if header is not None and not (options.set_column or any(map(str.isdigit, ignored))):
        extra = [
            c
            for c, name in enumerate(rows[0])
            if c
            and (TOTAL.fullmatch(name) or REMARKS.fullmatch(name))
            and name.casefold() not in ignored
        ]
        notes += [f"left out column {rows[0][column]}" for column in extra]
        columns = [c for c in columns if c not in extra and any(cell_of(row, c) for row in rows)]
        rows = [[row[c] for c in columns if c < len(row)] or [""] for row in rows]
    table = replace(table, rows=rows, lines=[table.lines[at] for at in kept])
    if len(rows) > 1 and has_index(table) and _has_own_labels(table):
        table.rows = [row[1:] or [""] for row in rows]
    return table, notes


def _has_own_labels(table: Table) -> bool:
    """Whether the columns beside an index name the rows, so that the index does not."""
    header, body = table.rows[0][1:], [row[1:] for row in table.rows[1:]]
    named = any(not any(is_distance(cell_of(r, c)) for r in body) for c in range(len(header)))
    return named or (len(header) > 2 and (_heads_pairs(header) or _is_grid(body)))


def _heads_pairs(header: list[str]) -> bool:
    ends = SITE_WORD.fullmatch(header[0]) or END_WORD.fullmatch(header[0]) or header[0] == "origin"
    return bool(
        ends
        or (HEADING.fullmatch(header[-1]) and header[-1][1:] and not HEADING.fullmatch(header[1]))
    )


def _is_grid(rows: list[list[str]]) -> bool:
    """Whether the first two columns have each pair of their values once."""
    keys = {(cell_of(row, 0), cell_of(row, 1)) for row in rows}
    sets, elements = ({key[side] for key in keys} for side in (0, 1))
    return len(sets) * len(elements) == len(keys) == len(rows) > max(3, len(sets), len(elements))


def is_distance(cell: str) -> bool:
    return bool(DISTANCE.fullmatch(cell) or OUT_OF_REACH.fullmatch(cell) or readings_of(cell))


def has_number(row: list[str]) -> bool:
    return any(DISTANCE.fullmatch(cell) for cell in row)


def shape_of(table: Table, options: ReadOptions) -> str:
    first, body = table.rows[0], table.rows[1:]
    if options.set_column or options.element_column:
        return "pairs"
    names = [c for c in range(table.width) if all(not is_distance(cell_of(row, c)) for row in body)]
    ignored = {table.column(name, first) for name in options.ignore_columns}
    if len(set(names) - ignored) > 1:
        return "pairs"
    if table.width - len(ignored) != 3 or not first[0]:
        return "matrix"
    has_header = not is_distance(first[-1])
    keys = [(row[0], cell_of(row, 1)) for row in table.rows[has_header:]]
    if not all(re.fullmatch(r"\d+", second) or not is_distance(second) for _, second in keys):
        return "matrix"
    repeated = len({key[0] for key in keys}) < len(keys)
    if _is_grid(table.rows[has_header:]):
        return "pairs"
    if 0 in names or has_header:
        measured = has_header and HEADING.fullmatch(first[-1]) and not HEADING.fullmatch(first[1])
        if measured or (repeated and (0 in names or _heads_pairs(first))):
            return "pairs"
        if 0 in names:
            return "matrix"
    elif len(keys) == 3 and all(cell_of(row, at) == "0" for at, row in enumerate(table.rows)):
        return "matrix"
    elif len(set(keys)) == len(keys) and not all(row[-1].isdigit() for row in table.rows):
        return "pairs"  # two columns of whole numbers, and fractions in the third alone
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
