"""Recognising files that hold no instance, such as prose, source code, logs and settings.

Any text can be split into sets of words, so a reader that takes any words asks here first.
"""

import re
from collections import Counter

from uscp.formats.reading import Advice, Evidence, FormatError
from uscp.formats.source import Source
from uscp.model.errors import shortened

Lines = list[tuple[int, str]]
"""Lines of a file, each as its line number and its text."""

_SAMPLE_BYTES, _SAMPLE_LINES = 2**16, 1000
_KEYWORD = rb"[A-Za-z_]++[ \t]*+[:=]?[ \t]*+"
_KEYWORD_HEADER = rb"\s*(%s\d+)\s*\n(?:%s\d*+[ \t]*+\n\s*+)++\d[\d \t.]*\n" % (_KEYWORD, _KEYWORD)
_CODE = re.compile(
    r"(?:import [\w.]+(?: as \w+)?|from [\w.]+ import .*|package [\w.]+|using [\w.]+)$"
    r"|(?:def|class|fn|func|function) \w+[ (:]|(?:print|return|echo|export|set|cd)[ (].*[\"'$=/]"
    r"|(?:SELECT|INSERT|UPDATE|CREATE|FROM|WHERE|RUN|COPY|CMD) "
)
_OPERATOR = re.compile(r"(?:^|\s)(?:[=<>{}*|!+:-]*[=<>{}*|]|&&|//|--+)(?:\s|$)|^[-+] |^\"{3}")
_LOGGED = re.compile(
    r"^.{0,40}\b\d\d:\d\d:\d\d\b|^\W*(?:INFO|WARN(?:ING)?|ERROR|DEBUG)\b|^\d{4}-\d\d-\d\d[ T].*\s"
    r"|\s(?:INFO|WARN(?:ING)?|ERROR|DEBUG):?\s|\b(?:GET|POST|PUT) /"
)
_SENTENCE_END = re.compile(r"\w\s+[^\W\d]{2,}[.!?…][\"')]?(?:\s|$)|。")
_FUNCTION_WORDS = (
    "the|of|and|to|is|are|was|were|in|on|that|this|it|with|for|you|we|not|be|have|has|as|but|my|"
    "der|die|das|und|ist|nicht|le|la|les|et|est|une|el|los|que|con|per|het|een"
)
_FUNCTION_WORD = re.compile(rf"(?i)(?:{_FUNCTION_WORDS})[,.;]?")
_SETTING = re.compile(r"(?i)[\w.-]+: +(?:true|false|null|~|[|>]|https?://\S+)")


def refuse_keyword_header(source: Source) -> None:
    """Raise a `FormatError` if lines such as `ROWS 3` stand above lines of numbers.

    They belong to somebody's own format, which uscp cannot guess.
    """
    if found := re.match(_KEYWORD_HEADER, source.data[:_SAMPLE_BYTES]):
        problem = f"{found[1].decode().strip()!r} is no list, and no header that uscp reads"
        raise FormatError(source.where(source.line_at(found.start(1))), problem)


def refuse_other_text(source: Source, lines: Lines, advice: Advice) -> None:
    """Raise a `FormatError` if the lines look like prose, source code, a log or settings.

    The error carries the `advice`, which says how to read the file all the same.
    """
    lines = lines[:_SAMPLE_LINES]
    if sign := _other_text_sign(lines):
        (line, text), name = sign
        problem = f"{shortened(text, 40)!r} looks like {name}, and not like a list of elements."
        raise FormatError(source.where(line), problem, Evidence.OTHER_TEXT, [advice])


def _other_text_sign(lines: Lines) -> tuple[tuple[int, str], str] | None:
    """Return a line that shows the text to be no list of sets, and what kind of text it is.

    The kind is a phrase such as "prose" or "a log". Return None if there is no such sign.
    """

    def matching(pattern: re.Pattern[str]) -> Lines:
        return [line for line in lines if pattern.search(line[1])]

    if 2 * len(logged := matching(_LOGGED)) >= len(lines) > 0:
        return logged[0], "a log"
    if settings := [line for line in lines if _SETTING.fullmatch(line[1]) or line[1] == "---"]:
        return settings[0], "YAML or other settings"
    keywords = [line for line in lines if _CODE.match(line[1])]
    sentences = matching(_SENTENCE_END)
    if _cells_recur(lines) and 2 * len(keywords + sentences) <= len(lines):
        return None  # names such as "Lord of the Rings" are in order
    if items := [line for line in lines if line[1].startswith("- ")]:
        return items[0], "YAML or Markdown"
    odd = [line for line in lines if _OPERATOR.search(line[1]) or is_unbalanced(line[1])]
    if odd or len(keywords) >= min(2, len(lines)) > 0:
        return min(odd + keywords), "source code or settings"
    words = [word for _, text in lines for word in text.split()]
    common = [word.lower() for word in words if _FUNCTION_WORD.fullmatch(word)]
    if 4 * len(sentences) > len(lines):
        return sentences[0], "prose"
    if len(set(common)) > 2 and 7 * len(common) > len(words):
        return max(lines, key=lambda line: len(line[1])), "prose"
    return None


def _cells_recur(lines: Lines) -> bool:
    """Whether commas or the like separate names, most of which stand on several lines."""
    rows = [re.split(r"\s*[,;\t]\s*", text.rpartition(": ")[2]) for _, text in lines]
    uses = Counter(cell for row in rows for cell in set(row) if not is_unbalanced(cell))
    recurring = sum(count for count in uses.values() if count > 1)
    separated = sum(len(row) > 1 for row in rows)
    return 2 * separated >= len(rows) and 3 * recurring >= sum(map(len, rows))


def is_unbalanced(text: str) -> bool:
    """Whether the text opens some kind of bracket more or less often than it closes it."""
    return any(
        text.count(opening) != text.count(closing) for opening, closing in ("()", "[]", "{}")
    )
