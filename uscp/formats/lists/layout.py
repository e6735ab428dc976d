"""Split a text into its title and its lists, with or without labels, quotes and brackets."""

import re
from dataclasses import dataclass

from uscp.formats.foreign import Lines
from uscp.formats.lists import brackets
from uscp.formats.lists.rows import Row, can_be_title
from uscp.formats.reading import Evidence, FormatError
from uscp.formats.source import MOST_TITLE_LINES, Source
from uscp.model.errors import shortened

_LABEL = re.compile(r"(.+?)\s*:(?![^\s,;])(.*)")
_TIGHT_LABEL = re.compile(r"([^:]+?)\s*:([^:]*)")
_ARROW = re.compile(r"(\S+)\s+(?:=|->|=>)((?:\s[\w\s,;]*)?)")
_NUMBERS = re.compile(r'[\d\s,;"]*')
_NUMBERS_AFTER_LABEL = re.compile(r'(?:.+:)?[\d\s,;"]*')
_COUNTS = re.compile(r"[0-9]{1,9}(?:[\s,;]+[0-9]{1,9})?")
_IN_CELL = re.compile(r'[^\[{(]*[,;\t] *"[\[{]|\d+[,;\t][^\[{(,;\t]+[,;\t][\[{]')
"""Matches a line with a list in a table's cell: in quotes, or after an index and a name."""
_WORD = re.compile(r""""[^"]*"|'[^']*'(?![^\s,;])|[^\s,;"]+""")
_CELL = re.compile(r"""\s*"[^"]*"|\s*'[^']*'\s*(?![^,;\t])|[^,;\t]+""")


@dataclass(frozen=True)
class Layout:
    """The parts of a text that lists sets: its title, any counts, and the lists."""

    title: Lines
    """The leading lines that are neither lists nor counts."""
    head: Lines
    """The lines of one or two numbers that stand above lists with labels or brackets.

    They cannot be sets, so they must give the number of sets and perhaps of elements.
    """
    lines: Lines
    """The lines that hold the lists, one each. There are none if the lists are in brackets."""
    rows: list[Row]
    """The lists, each split into its label and its elements."""


def text_lines(source: Source) -> Lines:
    """Return the file's lines with their numbers, stripped, without blank ones and `#` comments."""
    stripped = (text.strip(" \t\v\f,;") for text in source.text.split("\n"))
    return [(line, text) for line, text in enumerate(stripped, 1) if text and text[0] != "#"]


def shows_lists(source: Source) -> bool:
    """Whether the file's lines have labels or brackets, which those of a table do not."""
    lines = source.view(text_lines)
    body = lines[_preamble_length(lines) :]
    spaced_out = any(re.search(r":(\s|$)|:[^,;]*\s|\s(=|->|=>)\s", text) for _, text in body)
    return _first_bracket(lines) is not None or (spaced_out and _label_pattern(body) is not None)


def layout_of(source: Source) -> Layout:
    """Split a file into its title, its counts and its lists, or raise a `FormatError`."""
    lines = source.view(text_lines)
    skipped = _first_bracket(lines)
    if skipped is not None:
        line = lines[skipped][0]
        body, rows = [], brackets.rows_in(source, line, source.text.split("\n", line - 1)[-1])
    else:
        skipped = _preamble_length(lines)
        body, rows = lines[skipped:], _rows(source, lines[skipped:])
        if not skipped and (skipped := _title_length(lines, rows)):
            body, rows = lines[skipped:], _rows(source, lines[skipped:])
    head = [(line, text) for line, text in lines[:skipped] if _COUNTS.fullmatch(text)]
    title = [line for line in lines[:skipped] if line not in head]
    for line, text in title:
        if not can_be_title(text, rows):
            problem = f"{shortened(text, 40)!r} is no list, and no header that uscp reads"
            raise FormatError(source.where(line), problem, Evidence.OTHER_TEXT)
    return Layout(title, head, body, rows)


def _first_bracket(lines: Lines) -> int | None:
    """Return the index of the line at which lists in brackets start, or None if there are none.

    A title such as `[draft]` above other lines is no list.
    """
    opening = [brackets.opens_a_list(text) for _, text in lines[: MOST_TITLE_LINES + 20]]
    in_cells = any(_IN_CELL.match(text) for _, text in lines[:1000])
    if in_cells or True not in opening[: MOST_TITLE_LINES + 1]:
        return None
    ends = lines[-1][1].partition(" #")[0].rstrip()[-1:] in "]})∅"
    return opening.index(True) if ends or 2 * sum(opening) >= len(opening) else None


def _rows(source: Source, lines: Lines) -> list[Row]:
    """Split each line into its label and elements. Either all lines have a label, or none has."""
    pattern = _label_pattern(lines)
    if pattern is None and any(_LABEL.fullmatch(text) for _, text in lines):
        bare = next(line for line, text in lines if not _LABEL.fullmatch(text))
        raise FormatError(
            source.where(bare), "expected 'label: elements', as on other lines", Evidence.START
        )
    matches = [pattern.fullmatch(text) if pattern else None for _, text in lines]
    members = _split([m[2] if m else text for m, (_, text) in zip(matches, lines, strict=True)])
    return [
        Row(line, _unquoted(match[1]) if match else None, elements)
        for (line, _), match, elements in zip(lines, matches, members, strict=True)
    ]


def _label_pattern(lines: Lines) -> re.Pattern[str] | None:
    """Return the pattern that splits every line into a label and the rest, or None if none does."""
    patterns = _LABEL, _TIGHT_LABEL, _ARROW
    return next((p for p in patterns if all(p.fullmatch(text) for _, text in lines)), None)


def _preamble_length(lines: Lines) -> int:
    """Return how many lines stand above the sets in a file, as a title or as counts.

    They are told by their form: all later lines have only numbers, or all have a label, and these
    do not.
    """
    for kind in (_NUMBERS, _LABEL, _NUMBERS_AFTER_LABEL, _TIGHT_LABEL):
        length = next((i for i, (_, text) in enumerate(lines) if kind.fullmatch(text)), len(lines))
        titles = [text for _, text in lines[:length] if not _COUNTS.fullmatch(text)]
        if length > MOST_TITLE_LINES or len(lines) - length < max(1, 2 * len(titles)):
            continue
        if not all(kind.fullmatch(text) for _, text in lines[length:]):
            continue
        # Among sets of numbers, `4 x7` is a set too, and so is `t9: 4 main` if they have labels.
        if not any(
            text[0].isdigit() or (kind is _NUMBERS_AFTER_LABEL and ":" in text) for text in titles
        ):
            return length
    return 0


def _title_length(lines: Lines, rows: list[Row]) -> int:
    """Return how many of the first lines are a title, in a file of sets that have no labels.

    `rows` has each line split into names. A title shares no word with the rows below, and either
    looks unlike them or is set apart by a blank line.
    """
    for length in range(min(MOST_TITLE_LINES, (len(rows) - 1) // 2), 0, -1):
        if rows[0].label is not None or not all(
            can_be_title(t, rows[length:]) for _, t in lines[:length]
        ):
            continue
        shapes = {_shape(name) for row in rows[length : length + 1000] for name in row.elements}
        below = [line for line, _ in lines[length - 1 : length + 2]]
        set_apart = below[1] - below[0] > 1 == below[2] - below[1]
        if set_apart or all(shapes.isdisjoint(map(_shape, r.elements[:1])) for r in rows[:length]):
            names = [name for row in rows[length:] for name in row.elements]
            if len(set(names)) < len(names):
                return length
    return 0


def _shape(name: object) -> tuple[bool, ...]:
    """Return the traits that tell a title's words from names: length, capital, digits, spaces."""
    text = str(name)
    return len(text) > 1, text[0].isupper(), any(map(str.isdigit, text)), text.count(" ") > 0


def _split(texts: list[str]) -> list[list[str]]:
    """Split each text into the names of its elements.

    Where commas, semicolons or tabs separate the elements, a name may hold spaces.
    """
    texts = [text.strip(" \t,;") for text in texts]
    if all(_NUMBERS.fullmatch(text) for text in texts):
        return [re.findall(r"\d+", text) for text in texts]
    marked = any(re.search(r"[,;\t]", re.sub(r'"[^"]*"', "", text)) for text in texts)
    rows = (map(_unquoted, (_CELL if marked else _WORD).findall(text)) for text in texts)
    return [[name for name in row if name] for row in rows]


def _unquoted(name: str) -> str:
    name = name.strip()
    return (
        name[1:-1]
        if len(name) > 1 and name[0] + name[-1] in ("''", "“”", "‘’")
        else name.strip('"')
    )
