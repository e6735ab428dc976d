"""Numbers among lists that are no elements: counts on the first lines, or a size before each list.

Any of them could be an element, so each is taken for a count only where the file bears that out.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from uscp.formats.lists.rows import Row
from uscp.formats.reading import Doubt, FormatError
from uscp.formats.source import Source
from uscp.formats.tables.named_rows import AS_NAMED_ROWS

# A plain list starts with its size less one about one time in five. Eight lists seldom all do.
_LISTS_TO_BE_SURE = 8
_SAMPLE_LISTS, _SAMPLE_ITEMS = 300, 3000


def is_whole(word: object) -> bool:
    """Whether the word is a string of one to nine digits."""
    return isinstance(word, str) and word.isascii() and word.isdigit() and len(word) < 10


def start_with_sizes(rows: Sequence[Row]) -> bool:
    """Whether every list starts with the number of items that follow in it."""
    return all(row.elements[:1] == [str(len(row.elements) - 1)] for row in rows)


def sizes_are_evident(rows: Sequence[Row]) -> bool:
    """Whether each list's first number is surely its size, and not one of its elements.

    Each must already be known to equal the number of items after it. That is taken as no accident
    if a list repeats its first number, if no other item is a number, or if there are many lists and
    their lengths vary.
    """
    if any(row.elements[0] in row.elements[1:] for row in rows):
        return True
    if not any(is_whole(word) for row in rows for word in row.elements[1:]):
        return True
    return len(rows) >= _LISTS_TO_BE_SURE and len({len(row.elements) for row in rows}) > 1


def without_sizes(source: Source, rows: Sequence[Row]) -> list[Row]:
    """Return the lists without their first item, which must count the others."""
    for row in rows:
        if not start_with_sizes([row]):
            problem = f"expected the list to start with its size, {max(0, len(row.elements) - 1)}"
            raise FormatError(source.where(row.line), problem)
    return [row._replace(elements=row.elements[1:]) for row in rows]


def declared_universe(counts: list[int], rows: Sequence[Row], *, exact: bool) -> list[str] | None:
    """Return all the elements if a header's one or two `counts` fit the `rows`, or else None.

    One count must be the number of rows, and any other the number of elements. Unless `exact`,
    numbered elements that are in no row may make up that count, and are returned too.
    """
    if len(rows) not in counts:
        return None
    held = list(dict.fromkeys(str(element) for row in rows for element in row.elements))
    if len(counts) == 1:
        return held
    count = sum(counts) - len(rows)
    if not all(map(is_whole, held)):
        return held if len(held) == count else None
    first = 0 if "0" in held else 1
    if max(map(int, held), default=0) >= first + count or count > 10 * len(held) + 1000:
        return None
    if len(held) == count:
        return held
    return None if exact else [str(number) for number in range(first, first + count)]


def could_be_set(counts: list[int], rows: Sequence[Row]) -> bool:
    """Whether a file's first line, with the numbers `counts`, could be a set like the `rows` below.

    If not, it is a header that counts them. Two numbers could be a set if they are elements of the
    rows, and are in rising order if the rows all are. A single number always could, and so could a
    line above fewer than three rows.
    """
    if len(counts) == 1 or len(rows) < 3:
        return True
    if not all(is_whole(word) for row in rows for word in row.elements):
        return False
    lists = [[int(str(word)) for word in row.elements] for row in rows]
    in_order = counts[0] < counts[1] or (
        counts[0] > counts[1] and any(x != sorted(x) for x in lists)
    )
    return in_order and set(counts) <= set[int]().union(*lists)


def have_repeats(rows: Sequence[Row]) -> bool:
    """Whether some list names an element twice."""
    return any(a == b for row in rows for a, b in pairwise(sorted(map(str, row.elements))))


def doubts_on_places(rows: Sequence[Row]) -> list[Doubt]:
    """Return a doubt if the numbers at one place in the lists behave unlike the others.

    They may then be costs, sizes or names, and no elements.
    """
    items = accumulate(len(row.elements) for row in rows[:_SAMPLE_LISTS])
    count = max(2 * _LISTS_TO_BE_SURE, sum(total <= _SAMPLE_ITEMS for total in items))
    sample = [row.elements for row in rows[:count] if all(map(is_whole, row.elements))]
    lists = [[int(str(word)) for word in words] for words in sample if words]
    if len(lists) < _LISTS_TO_BE_SURE:
        return []
    firsts = [own[0] for own in lists]
    if rows[0].label is None and all(b == a + 1 for a, b in pairwise(firsts[1:])):
        return [Doubt("the first numbers of its lines count up, as names do.", [AS_NAMED_ROWS])]
    if (
        sum(len(own) == 1 and own[0] == len(below) for own, below in pairwise(lists))
        > len(lists) / 3
    ):
        return [Doubt("every other line counts the numbers on the next, and is taken as a set.")]
    for place, others in (("first", slice(1, None)), ("last", slice(-1))):
        is_sorted = all(own[others] == sorted(own[others]) for own in lists[1:])
        unsorted = sum(own != sorted(own) for own in lists[1:] if len(own) > 3)
        repeats = [own for own in lists if len(set(own)) < len(own)]
        is_repeated = len(repeats) > 2 and all(len(set(r[others])) == len(r) - 1 for r in repeats)
        if (is_sorted and unsorted > 2) or is_repeated:
            return [Doubt(f"the {place} number of each list is unlike the others, as a cost is.")]
    return []
