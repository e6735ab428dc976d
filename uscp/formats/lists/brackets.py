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
"""What numpy prints around a number or after an array."""
_CLOSING = {"[": "]", "{": "}", "(": ")"}


@dataclass
class _List:
    line: int
    label: str | None
    opening: str
    cells: list[list[str]] = field(default_factory=lambda: [[]])
    """The words between its commas."""
    lists: list["_List"] = field(default_factory=list)


def opens_a_list(text: str) -> bool:
    return _OPENS.match(text) is not None


def rows_in(source: Source, line: int, text: str) -> list[Row]:
    """The lists of a text that starts at this line."""
    lists = _unwrapped(_parse(source, line, _NUMPY.sub(r"\1\2", text)))
    spaced_names = any(sum(map(bool, each.cells)) > 1 for each in lists)
    rows, labelled = (
        [],
        [each for each in lists if each.label and not UNIVERSE.fullmatch(each.label)],
    )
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


def _parse(source: Source, line: int, text: str) -> list[_List]:
    stack, label = [_List(line, None, "")], None
    for token in _TOKEN.finditer(text):
        kind, inner = token.lastgroup, stack[-1]
        if kind in ("open", "empty"):
            inner.lists.append(_List(line, label, token[0]))
            stack += inner.lists[-1:] * (kind == "open")
            label = None
        elif kind == "close":
            if _CLOSING.get(inner.opening[-1:]) != token[0]:
                raise FormatError(
                    source.where(line), f"{token[0]!r} closes no bracket", Evidence.LISTS
                )
            stack.pop()
        elif kind == "mark":
            inner.cells.append([])
        elif kind != "blank":
            word = _unquoted(token[kind or 0])
            if label is not None or len(stack) > 20:
                break
            if kind == "label" or len(stack) == 1:
                label = word
            else:
                inner.cells[-1].append(word)
        elif label is not None and "\n" in token[0]:
            break
        line += token[0].count("\n")
    if label is not None:
        problem = f"expected a list in brackets, found {shortened(label, 30)!r}"
        raise FormatError(source.where(line), problem, Evidence.LISTS)
    if len(stack) > 1:
        problem = f"the {stack[-1].opening[-1]!r} here is never closed"
        raise FormatError(source.where(stack[-1].line), problem, Evidence.LISTS)
    return stack[0].lists


def _unwrapped(lists: list[_List]) -> list[_List]:
    """The sets, from under any lists that hold only lists: `sets = [...]`, or `set([...])`."""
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
    if len(word) > 1 and re.fullmatch(_QUOTED, word):
        return re.sub(r"""\\(["'\\])""", r"\1", word[1:-1])
    return word
