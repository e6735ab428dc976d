"""A column whose cells hold lists, such as `REQ-1, REQ-2`. A name may hold a comma too."""

import re
from collections import Counter

_MARK = re.compile(r"[,;|\n]")
_BRACKETED = re.compile(r"(?s)\[(.*)\]|\{(.*)\}|set\(\)")
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)')\s*(?![^,;|\n])|([^,;|\n]+)""")


def items_of(cell: str) -> list[str]:
    if bracketed := _BRACKETED.fullmatch(cell):
        cell = bracketed[1] or bracketed[2] or ""
    return [item for found in _ITEM.findall(cell) if (item := "".join(found).strip())]


def lists_in(cells: list[str], keys: list[str], *, plain_heading: bool) -> list[list[str]] | None:
    """Each cell's items, if the column shows that it holds lists. `keys` is the column beside it.

    The signs are brackets, an item that stands alone in another cell, or one row for each key.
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
    """Whether the cells, which share nothing as names, share words as lists would."""
    words = Counter(word for cell in cells for word in set(cell.split()))
    return len(set(keys)) == len(set(cells)) == len(cells) and max(words.values(), default=0) > 1


def _are_codes(lists: list[list[str]]) -> bool:
    words = (word for items in lists for item in items for word in item.split())
    return all(len(word) == 1 or any(map(str.isdigit, word)) for word in words)
