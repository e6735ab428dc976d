"""Lists in brackets, as a textbook or a programming language prints them.

`A = {1, 2}`, `[1, 2]` on each line, `[{1, 2}, {2, 3}]` and `{'a': (1, 2)}` all are. Whatever stands
outside the brackets must be a label.
"""

import re
from dataclasses import dataclass, field

from uscp.formats.lists.rows import UNIVERSE, Row
from uscp.formats.reading import Evidence, FormatError
from uscp.formats.source import Source
from uscp.model.errors import shortened

_QUOTED = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|“[^”\n]*”|‘[^’\n]*’"""
_WRAPPER = r"(?:(?:frozen)?set|list|tuple|array|c)\("
_LABEL = rf"""(?:{_QUOTED}|[^\s\[\]{{}}(),;'"=][^\[\]{{}}(),;'"\n=]{{0,200}}?)"""
_BEFORE_LIST = rf"(?=[\[{{(∅]|{_WRAPPER})"
_OPENS = re.compile(rf"(?:{_LABEL}[ \t]*(?:[:=,;\t]|->|:=)[ \t]*|\S+ +(?={{))?{_BEFORE_LIST}")
_TOKEN = re.compile(
    rf"(?P<blank>\s+|(?<!\S)#[^\n]*)|(?P<mark>[,;])|(?P<open>{_WRAPPER}|[\[{{(])|(?P<close>[\]}})])"
    rf"|(?P<label>{_LABEL})[ \t]*(?:[:=]|->|:=)\s*{_BEFORE_LIST}|(?P<empty>∅)|(?P<quoted>{_QUOTED})"
    r"|(?P<word>[^\s\[\]{}(),;]+(?:\[[^\s\[\]]*\])*)"
)
_NUMPY = re.compile(
    r"\bnp\.(?:u?int\d+|float\d+|str_)\(([^()\n]*)\)|(?<=\]),(\s*)dtype=[\w'<|]+(?=\))"
)
"""Matches what numpy prints around a number or after an array, which is removed before parsing."""
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_MOST_DEPTH = 20


@dataclass
class _BracketedList:
    """One pair of brackets in the text, with its label and what stands inside it."""

    line: int
    label: str | None
    opening: str
    """The text that opens the list, such as `[` or `set(`."""
    cells: list[list[str]] = field(default_factory=lambda: [[]])
    """The words directly inside the brackets, in groups that commas or semicolons separate."""
    lists: list["_BracketedList"] = field(default_factory=list)
    """The lists that are nested directly inside this one."""


def opens_a_list(text: str) -> bool:
    """Whether a line starts with an opening bracket, perhaps after a label."""
    return _OPENS.match(text) is not None


def rows_in(source: Source, line: int, text: str) -> list[Row]:
    """Return a row for each set in a text of bracketed lists that starts at this line number."""
    lists = _unwrapped(_parse(source, line, _NUMPY.sub(r"\1\2", text)))
    spaced_names = any(sum(map(bool, each.cells)) > 1 for each in lists)
    labelled = [each for each in lists if each.label and not UNIVERSE.fullmatch(each.label)]
    rows = []
    for each in lists:
        words = [word for cell in each.cells for word in cell]
        if each.lists:
            raise FormatError(
                source.where(each.line), "expected no list inside this list", Evidence.LISTS
            )
        if each.label is None and labelled:
            raise FormatError(
                source.where(labelled[0].line),
                "expected a label on every list or on none",
                Evidence.LISTS,
            )
        if {"...", "…", "="} & set(words) or any(word.endswith(":") for word in words):
            raise FormatError(
                source.where(each.line), "expected only elements in the list", Evidence.LISTS
            )
        if spaced_names and not all(word.isdigit() for word in words):
            words = [" ".join(cell) for cell in each.cells if cell]
        rows.append(Row(each.line, each.label, words))
    return rows


def _parse(source: Source, line: int, text: str) -> list[_BracketedList]:
    """Return the outermost lists of a text that starts at this line, with the others inside."""
    parser = _BracketParser(source, line)
    for token in _TOKEN.finditer(text):
        if not parser.take(token):
            break
    return parser.finish()


class _BracketParser:
    """Builds nested lists from the tokens of a text, one token at a time."""

    def __init__(self, source: Source, line: int) -> None:
        self.source = source
        self.line = line
        self.stack = [_BracketedList(line, None, "")]
        """The lists that are open, innermost last. The first stands for the whole text."""
        self.label: str | None = None
        """A label that has been read, and still waits for its list."""

    def take(self, token: re.Match[str]) -> bool:
        """Consume the next token of a text of bracketed lists.

        Return False if it cannot stand here. The caller should then stop and call `finish`, which
        raises the error.
        """
        kind = token.lastgroup
        if kind in ("open", "empty"):
            self._open(token[0], is_empty=kind == "empty")
        elif kind == "close":
            self._close(token[0])
        elif kind == "mark":
            self.stack[-1].cells.append([])
        elif kind == "blank":
            if self.label is not None and "\n" in token[0]:
                return False
        elif self.label is not None or len(self.stack) > _MOST_DEPTH:
            return False
        else:
            self._add_word(_unquoted(token[kind or 0]), is_label=kind == "label")
        self.line += token[0].count("\n")
        return True

    def finish(self) -> list[_BracketedList]:
        """Return the outermost lists. Raise if a label lacks its list, or a bracket is open."""
        if self.label is not None:
            problem = f"expected a list in brackets, found {shortened(self.label, 30)!r}"
            raise FormatError(self.source.where(self.line), problem, Evidence.LISTS)
        if len(self.stack) > 1:
            problem = f"the {self.stack[-1].opening[-1]!r} here is never closed"
            raise FormatError(self.source.where(self.stack[-1].line), problem, Evidence.LISTS)
        return self.stack[0].lists

    def _open(self, opening: str, *, is_empty: bool) -> None:
        """Start a list, named by the label just read, if any. With `is_empty` (`∅`), end it too."""
        opened = _BracketedList(self.line, self.label, opening)
        self.stack[-1].lists.append(opened)
        if not is_empty:
            self.stack.append(opened)
        self.label = None

    def _close(self, bracket: str) -> None:
        """End the innermost open list, whose opening this bracket must match."""
        if _CLOSING.get(self.stack[-1].opening[-1:]) != bracket:
            problem = f"{bracket!r} closes no bracket"
            raise FormatError(self.source.where(self.line), problem, Evidence.LISTS)
        self.stack.pop()

    def _add_word(self, word: str, *, is_label: bool) -> None:
        """Add a word to the innermost open list, or keep it as the label of the next list.

        It is a label if `is_label`, or if it stands outside all brackets.
        """
        if is_label or len(self.stack) == 1:
            self.label = word
        else:
            self.stack[-1].cells[-1].append(word)


def _unwrapped(lists: list[_BracketedList]) -> list[_BracketedList]:
    """Return the bracketed lists that stand for sets, without outer ones that only group them.

    So `sets = [[1], [2]]` gives the two inner lists. A wrapper such as `set([...])` hands its label
    to the list inside it.
    """
    found = []
    for each in lists:
        if not each.lists or any(each.cells):
            found.append(each)
        elif len(each.opening) > 1 and len(each.lists) == 1:
            each.lists[0].label = each.label
            found += _unwrapped(each.lists)
        elif sum(bool(other.lists) and len(other.opening) == 1 for other in lists) == 1:
            found += _unwrapped(each.lists)
        else:
            found.append(each)
    return found


def _unquoted(word: str) -> str:
    """Return a word without its surrounding quotes and their escapes, if it is quoted."""
    if len(word) > 1 and re.fullmatch(_QUOTED, word):
        return re.sub(r"""\\(["'\\])""", r"\1", word[1:-1])
    return word
