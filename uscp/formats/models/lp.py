"""Models in the CPLEX LP format.

HiGHS refuses names such as `x[0]`, and takes others for keywords or numbers. So it is given the
file with a plain alias for every name.
"""

import re
from collections.abc import Iterator

from uscp.formats.models.covering_model import ModelText, read_model
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

_COMMENT = rb"\\"
_SENSE = rb"(?:min|max)(?:imi[sz]e|imum)?"
_ROWS = r"subject[\s;]+to|such[\s;]+that|s\.?t\.?"
_SECTIONS = r"bounds?|bin|binary|binaries|gen|generals?|integers?|semi-continuous|semis?|sos|end"
_TOKEN = re.compile(
    r"(?P<blank>[\s;]+|\\[^\n]*)|(?P<label>[^\s:;+<>=\\]{1,999})(?=[ \t]*:)"
    rf"|(?P<keyword>(?i:{_ROWS}|{_SECTIONS}|free))(?![^\s;\\])"
    r"|(?P<number>(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?)(?![^\s;<>=]))"
    r"|(?P<compare>[<>=]+)|(?P<name>[^\s;+\-<>=:*^/\\\[\]](?:\[[^\]\n]*\]|[^\s;+\-<>=:*^\\\[\]])*)"
    r"|(?P<sign>.)"
)
_NAME = (
    rf"(?i)(?!inf|nan|(?:{_ROWS}|{_SECTIONS}|{_SENSE.decode()}|free|obj|subject|such)$)"
    r"[a-z_][a-z0-9_.]{0,200}(?:\([\w.,]*\)|\[[\w.,]*\])*"
)
"""Matches the names that are safe to write: no LP reader takes them for a number or a keyword."""


def marked(source: Source) -> bool:
    """Whether the file starts with `Minimize` or `Maximize`, as an LP model does."""
    alone = source.find_header(rb"(?:min|max)imi[sz]e[ \t,;]*(?:\n|\Z)", _COMMENT)
    rows = rb"(?i)\s(?:" + _ROWS.encode() + rb")[\s,;]"
    return bool(alone or (_start(source) and re.search(rows, source.data)))


def _start(source: Source) -> re.Match[bytes] | None:
    """Return the match of the word that opens the objective, such as `Minimize`, or None."""
    return source.find_header(_SENSE + rb"(?![^\s,;])", _COMMENT)


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a covering model in the LP format, by handing HiGHS a copy with plain names."""
    start = _start(source)
    if start is None:
        raise FormatError(source.where(), "expected a model that starts with 'Minimize'")
    text = re.sub(r"(?m)(?<!,),+$", "", source.data[start.end() :].decode())
    tokens = [token for token in _TOKEN.finditer(text) if token.lastgroup != "blank"]
    if not any(token[0].lower() == "end" for token in tokens[-1:]):
        raise FormatError(source.where(), "the file does not end with 'End'. Is it cut off?")
    aliases: dict[str, str] = {}
    columns: set[str] = set()
    words = ["minimize\n"]
    rows = 0
    in_rows = False
    end = 0  # of the previous token
    for token, kind in zip(tokens, _kinds(text, tokens), strict=True):
        word = token[0].replace(",", ".") if kind == "number" else token[0]
        if kind in ("name", "label"):
            word = aliases.setdefault(word, f"v{len(aliases)}")
            if kind == "name":
                columns.add(word)
        elif kind == "keyword" and word.lower() != "free":
            in_rows = re.fullmatch(_ROWS, word.lower()) is not None
            word = f"\n{word.replace(';', ' ')}\n"
        if in_rows and kind == "compare":
            rows += 1
        # HiGHS wants each row and bound on a line of its own, as the format itself does not.
        if in_rows and kind == "number" and re.search(r"[<>=] ?[-+]?$", " ".join(words[-2:])):
            word += "\n"  # after a right side
        if "\n" in text[end : token.start()]:
            word = "\n" + word
        words.append(word)
        end = token.end()
    spelt = {alias: name for name, alias in aliases.items()}
    maximises = start[0][:3].lower() == b"max"
    return read_model(
        source, ModelText(" ".join(words), ".lp", maximises, spelt, columns, rows), options
    )


def _kinds(text: str, tokens: list[re.Match[str]]) -> list[str | None]:
    """Return the kind of each token of an LP file, such as "name", "number" or "keyword".

    A variable may be named like a keyword, as `end` is. So a keyword that is added or compared
    somewhere counts as a name, except where it stands alone on a line.
    """
    kinds = [token.lastgroup for token in tokens]
    used = set()
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        opens_rows = re.fullmatch(_ROWS, token[0].lower())
        added = after[0] == "+" and not opens_rows
        if token.lastgroup == "keyword" and (before[0] in "+-" or added or after["compare"]):
            used.add(token[0])
    if not used:
        return kinds
    for place, token in enumerate(tokens[:-1]):
        alone = (
            text[token.start() - 1] == "\n"
            and "\n" in text[token.end() : tokens[place + 1].start()]
        )
        if token[0] in used and not alone:
            kinds[place] = "name"
    return kinds


def write(instance: Instance) -> Iterator[str]:
    """Yield the text of the instance's integer program in the LP format."""
    sets, elements = names(instance, _NAME, ("x", "r"))
    costs = cost_texts(instance)
    terms = [name if c == "1" else f"{c} {name}" for c, name in zip(costs, sets, strict=True)]
    yield f"Minimize\n obj: {_wrapped(terms, ' + ')}\nSubject To\n"
    for name, held in zip(
        elements, rows_of(instance.element_start, instance.element_sets), strict=True
    ):
        yield f" {name}: {_wrapped([sets[s] for s in held], ' + ')} >= 1\n"
    yield f"Binary\n {_wrapped(sets, ' ')}\nEnd\n"


def _wrapped(words: list[str], between: str) -> str:
    """Join the words with `between`, and start a new line after every eight."""
    return f"\n {between}".join(between.join(words[at : at + 8]) for at in range(0, len(words), 8))
