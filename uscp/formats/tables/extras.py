"""What people keep in a matrix beside its cells: remarks, totals, units and notes.

Each is left out only where it cannot be coverage, and always with a note.
"""

import re
from dataclasses import replace

from uscp.formats.tables.flags import flag_of
from uscp.formats.tables.table import NUMBER, Table, cell_of
from uscp.model.errors import shortened

TOTAL = re.compile(
    r"(?i)(?:grand |sub)?(?:total[es]?|sum(?:me|a|ma)?|somme|somma|gesamt\w*|totaal|razem|итого)\W*"
)
REMARKS = re.compile(
    r"(?i)(?:remark|remarque|note|comment(?:aire|ario)?|description|observacion|uwagi|opmerking"
    r"|bemerkung|anmerkung|kommentar|notiz|beschreibung|nota)(?:s|e|es|en)?"
)
_AMOUNT = re.compile(rf"{NUMBER.pattern}(?:[eE][-+]?\d{{1,2}})? ?%?")
_UNITS = re.compile(r"(?i)\W*(?:units?|einheit|unité|unidad)?\W*")
_SUMMARY = re.compile(rf"{TOTAL.pattern}(?:\s.*)?|count|anzahl|average|mean|coverage\W*|%|")


def without_extra_rows(body: Table, header: list[str] | None, notes: list[str]) -> Table:
    """Without a row of units, repeated headers, rows of totals, and lines of text at the end."""
    rows, kinds = body.rows, dict[int, str]()
    if not rows:
        return body
    if header and len(rows) > 1 and _are_units(rows[0], rows[1]):
        kinds[0] = "units"
    kinds |= {place: "the header again" for place, row in enumerate(rows) if row == header}
    last = len(rows) - 1
    spelt_out = any(cell and flag_of(cell) is False for cell in rows[len(rows) // 2 - 1])
    while last > 1 and len(rows[last]) == 1 and " " in rows[last][0]:
        if not (spelt_out or body.lines[last] > body.lines[last - 1] + 1):
            break
        kinds[last], last = "a note", last - 1
    for place in dict.fromkeys([last, last - 1, int(0 in kinds)]):
        if place >= 0 and place not in kinds and len(rows) > 2:
            others = [row for at, row in enumerate(rows) if at != place and at not in kinds]
            if _are_totals(rows[place], others):
                kinds[place] = "totals"
    notes += [
        f"left out {body.source.where(body.lines[place]).rpartition(', ')[2]} as {kind}: "
        f"{shortened(', '.join(rows[place]), 40)!r}"
        for place, kind in sorted(kinds.items())
    ]
    kept = [place for place in range(len(rows)) if place not in kinds]
    return replace(body, rows=[rows[at] for at in kept], lines=[body.lines[at] for at in kept])


def _are_units(row: list[str], below: list[str]) -> bool:
    cells = [cell for cell in row[1:] if cell]
    words = all(flag_of(cell) is None and not NUMBER.fullmatch(cell) for cell in cells)
    has_flags = any(cell and flag_of(cell) is not None for cell in below)
    return bool(_UNITS.fullmatch(row[0]) or len(cells) > 1) and bool(cells) and words and has_flags


def _are_totals(row: list[str], others: list[list[str]]) -> bool:
    """By its label, if its numbers are no flags. If they could be, they must also add up."""
    labels = [cell for cell in row if cell and not _AMOUNT.fullmatch(cell)]
    if labels[1:] and TOTAL.fullmatch(labels[0]):  # with a remark beside it
        row, labels = ["" if cell in labels[1:] else cell for cell in row], labels[:1]
    label = labels[0] if labels else row[0]
    if len(labels) > 1 or not _SUMMARY.fullmatch(label) or len(row) <= len(labels):
        return False
    if label and any(flag_of(cell) is None for cell in row if cell != label):
        return True
    if not label and not all(other[0] and flag_of(other[0]) is None for other in others):
        return False
    return (not label or bool(TOTAL.fullmatch(label))) and all(
        float(cell.rstrip(" %").replace(",", "."))
        == sum(bool(flag_of(cell_of(other, column))) for other in others)
        for column, cell in enumerate(row)
        if cell not in ("", label)
    )


def extra_columns(rows: list[list[str]], headings: dict[int, str]) -> dict[int, str]:
    """Of these columns, those that hold remarks or totals, each with what it holds."""
    cells = {column: [row[column] for row in rows] for column in headings}
    flags = [column for column in headings if None not in map(flag_of, cells[column])]
    coverage = [
        c for c in flags if not (TOTAL.fullmatch(headings[c]) or REMARKS.fullmatch(headings[c]))
    ]
    used = sum(any(map(flag_of, cells[column])) for column in coverage)
    kinds = {}
    for column in (column for column in headings if column not in coverage and used):
        filled = [cell for cell in cells[column] if cell]
        if TOTAL.fullmatch(headings[column]):
            sums = [str(sum(bool(flag_of(row[c])) for c in coverage)) for row in rows]
            if [cell or "0" for cell in cells[column]] == sums:
                kinds[column] = "totals"
        elif REMARKS.fullmatch(headings[column]):
            if column not in flags or not filled:
                kinds[column] = "remarks"
        elif used > 1 and 2 * used >= len(headings) and _is_free_text(filled):
            kinds[column] = "remarks"
    return kinds


def _is_free_text(cells: list[str]) -> bool:
    """A short word, or the same one throughout, may be somebody's way to write a tick."""
    texts = all(flag_of(cell) is None and len(re.findall(r"[^\W\d]", cell)) > 2 for cell in cells)
    return texts and (len(set(cells)) > 2 or any(" " in cell for cell in cells))
