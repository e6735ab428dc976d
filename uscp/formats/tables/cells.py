"""Interpret what a table's cells say: yes or no, a count, a distance, or a list of names.

A *flag* is a cell that says yes or no, such as 1, 0, x, TRUE or a blank. With `--counts`, any
number above 0 says that a set holds an element. A cell such as `REQ-1, REQ-2` may be a list, but a
name may hold a comma too, so that is decided for a whole column at once.
"""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

from uscp.formats.spelt_numbers import readings_of
from uscp.model.settings import ReadOptions

# TRUE and FALSE as spreadsheets spell them in other languages, and then yes and no.
_OTHER_YES = (
    "vrai|wahr|verdadero|verdadeiro|vero|waar|prawda|pravda|sant"
    "|sand|sann|tosi|igaz|истина|doğru|ja|oui|sí|sì|sim|tak|да"
)
_OTHER_NO = (
    "faux|falsch|falso|onwaar|fałsz|nepravda|falskt|falsk"
    "|usann|epätosi|hamis|ложь|yanliş|yanlış|nein|nee|nej|non|não|nie|нет"
)
OTHER_LANGUAGE = re.compile(rf"(?i){_OTHER_YES}|{_OTHER_NO}")
TICK = re.compile(r"[xX✓✔☑✅]")
_YES = re.compile(rf"(?i)1(?:[.,]0*)?(?:e\+?0+)?|{TICK.pattern}|y|yes|true|{_OTHER_YES}")
_NO = re.compile(rf"(?i)0(?:[.,]0*)?(?:e\+?0+)?|n|no|false|{_OTHER_NO}|")
DISTANCE = re.compile(r"\+?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
OUT_OF_REACH = re.compile(r"(?i)|inf(?:inity)?|∞|nan|n/?a|#n/a|-")
"""Matches a cell that gives no finite distance, such as a blank, `inf` or `n/a`."""

IsValue = Callable[[str], bool]
"""A test of whether a cell holds what a table is about, such as a distance, and is no label."""

_MARK = re.compile(r"[,;|\n]")
_BRACKETED = re.compile(r"(?s)\[(.*)\]|\{(.*)\}|set\(\)")
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)')\s*(?![^,;|\n])|([^,;|\n]+)""")


@lru_cache(maxsize=4096)
def flag_of(cell: str) -> bool | None:
    """Return True if the cell says yes, False if it says no or is blank, and otherwise None."""
    if _YES.fullmatch(cell):
        return True
    return False if _NO.fullmatch(cell) else None


@lru_cache(maxsize=4096)
def flag_of_count(cell: str) -> bool | None:
    """Return whether a count is above 0. Any other cell is taken as a flag."""
    if cell[:1] == "-" or not readings_of(cell):
        return flag_of(cell)
    return re.match("[^eE]*[1-9]", cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number, however a spreadsheet spells it, or is blank."""
    return not cell or cell.isdigit() or bool(readings_of(cell))


def is_distance(cell: str) -> bool:
    """Whether the cell is a number, or says "out of reach" as a blank, `inf` or `n/a` does."""
    return bool(DISTANCE.fullmatch(cell) or OUT_OF_REACH.fullmatch(cell) or readings_of(cell))


def value_test(options: ReadOptions) -> IsValue:
    """Return the test for the cells of a matrix: distances, counts or flags, as the options say."""
    if options.radius is not None:
        return is_distance
    says = flag_of_count if options.counts else flag_of
    return lambda cell: says(cell) is not None


def items_of(cell: str) -> list[str]:
    """Split a cell at commas, semicolons, bars and newlines, dropping brackets and quotes."""
    if bracketed := _BRACKETED.fullmatch(cell):
        cell = bracketed[1] or bracketed[2] or ""
    return [item for found in _ITEM.findall(cell) if (item := "".join(found).strip())]


def lists_in(cells: list[str], keys: list[str], *, plain_heading: bool) -> list[list[str]] | None:
    """Split each of a column's `cells` into items, or return None if they seem to be single names.

    The table pairs sets with elements, and `keys` is its other column. The signs of lists are
    brackets, an item that stands alone in another cell, or keys that all differ. That last sign is
    disregarded with `plain_heading`, which says that the column's heading suggests a single name in
    each cell.
    """
    distinct = set(filter(None, cells))
    if distinct and all(_BRACKETED.fullmatch(cell) for cell in distinct):
        lists = [items_of(cell) for cell in cells]
        spaced = all(len(items) <= 1 for items in lists)
        return (
            [" ".join(items).split() for items in lists] if spaced and _are_codes(lists) else lists
        )
    one_row_each = len(set(keys)) == len(keys) and not plain_heading
    if any(map(_MARK.search, distinct)):
        lists = [items_of(cell) for cell in cells]
    elif one_row_each and any(" " in cell for cell in distinct):
        lists = [cell.split() for cell in cells]
        one_row_each = _are_codes(lists)
    else:
        return None
    alone = any(item in distinct for items in lists if len(items) > 1 for item in items)
    return lists if alone or one_row_each else None


def may_be_spaced_lists(cells: list[str], keys: list[str]) -> bool:
    """Whether a column's `cells` could be lists that are separated by spaces.

    That is so if all cells differ, as do the `keys` beside them, and yet some cells share a word.
    """
    words = Counter(word for cell in cells for word in set(cell.split()))
    return len(set(keys)) == len(set(cells)) == len(cells) and max(words.values(), default=0) > 1


def _are_codes(lists: list[list[str]]) -> bool:
    """Whether every word looks like an identifier: it is one character, or has a digit."""
    words = (word for items in lists for item in items for word in item.split())
    return all(len(word) == 1 or any(map(str.isdigit, word)) for word in words)
