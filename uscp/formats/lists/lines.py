"""One set a line, with or without `label:`. Without labels, the sets are numbered from 1."""

import re
from collections import Counter
from collections.abc import Iterator

from uscp.formats.reading import FormatError, Reading, ReadOptions, from_named_sets
from uscp.formats.source import MOST_TITLE_LINES, Source
from uscp.formats.writing import names, rows_of
from uscp.model.errors import shortened
from uscp.model.instance import Instance

Lines = list[tuple[int, str]]
_LABEL = re.compile(r"(.+?)\s*:(?![^\s,;])(.*)")
_TIGHT_LABEL = re.compile(r"([^:]+?)\s*:([^:]*)")
_NUMBERS = re.compile(r'[\d\s,;"]*')
_NUMBERS_AFTER_LABEL = re.compile(r'(?:.+:)?[\d\s,;"]*')
_OTHER_FORMATS_PREAMBLE = re.compile(r"[cp](\s|$)|[%*\\]")


def labelled(source: Source) -> bool:
    """Whether each line reads `label: elements`, which no table does."""
    lines = _lines(source)
    body = lines[_title_length(lines) :]
    spaced_out = any(re.search(r":(\s|$)|:[^,;]*\s", text) for _, text in body)
    return spaced_out and _label_pattern(body) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    lines = _lines(source)
    skipped = _title_length(lines)
    title, lines = lines[:skipped], lines[skipped:]
    pattern = _label_pattern(lines)
    if pattern is None and any(_LABEL.fullmatch(text) for _, text in lines):
        bare = next(line for line, text in lines if not _LABEL.fullmatch(text))
        raise FormatError(source.where(bare), "expected 'label: elements', as on other lines", 1)
    matches = [pattern.fullmatch(text) if pattern else None for _, text in lines]
    labels = [m[1].strip('"') if m else number for number, m in enumerate(matches, 1)]
    members = _split([m[2] if m else text for m, (_, text) in zip(matches, lines, strict=True)])
    if options.format is None and not pattern:
        _refuse_guesswork(source, lines, members)
    reading = from_named_sets(
        source, zip([line for line, _ in lines], labels, members, strict=True)
    )
    reading.notes += [
        f"line {line} is taken as a title: {shortened(text)!r}" for line, text in title
    ]
    return reading


def _lines(source: Source) -> Lines:
    stripped = (text.strip(" \t\v\f,;") for text in source.text.split("\n"))
    return [(line, text) for line, text in enumerate(stripped, 1) if text and text[0] != "#"]


def _label_pattern(lines: Lines) -> re.Pattern[str] | None:
    fitting = (p for p in (_LABEL, _TIGHT_LABEL) if all(p.fullmatch(text) for _, text in lines))
    return next(fitting, None)


def _title_length(lines: Lines) -> int:
    """How many leading lines lack what all the others have: only numbers, or a label."""
    for kind in (_NUMBERS, _NUMBERS_AFTER_LABEL, _LABEL, _TIGHT_LABEL):
        length = next((i for i, (_, text) in enumerate(lines) if kind.fullmatch(text)), len(lines))
        titles = [text for _, text in lines[:length]]
        if length > MOST_TITLE_LINES or len(lines) - length < 2 * length:
            continue
        if not all(kind.fullmatch(text) for _, text in lines[length:]):
            continue
        # Among sets of numbers, `4 x7` is a set too, and so is `t9: 4 main` if they have labels.
        if not any(
            text[0].isdigit() or (kind is _NUMBERS_AFTER_LABEL and ":" in text) for text in titles
        ):
            return length
    return 0


def _split(texts: list[str]) -> list[list[str]]:
    """Where commas, semicolons or tabs separate the elements, a name may hold spaces."""
    texts = [text.strip(" \t,;") for text in texts]
    numeric = all(_NUMBERS.fullmatch(text) for text in texts)
    if numeric or not any(mark in text for text in texts for mark in ",;\t"):
        return [re.findall(r'[^\s,;"]+', text) for text in texts]
    cells = (
        [cell.strip().strip('"') for cell in re.findall(r'\s*"[^"]*"|[^,;\t]+', text)]
        for text in texts
    )
    return [[cell for cell in row if cell] for row in cells]


def _refuse_guesswork(source: Source, lines: Lines, members: list[list[str]]) -> None:
    """Any text can be read as sets, so say no where that is probably not what the file is."""
    insist = "If it really lists one set a line, add --format lines."
    if len(lines) < 2 or all(_OTHER_FORMATS_PREAMBLE.match(text) for _, text in lines):
        raise FormatError(source.where(), f"too little to tell its format. Is it cut off? {insist}")
    uses = Counter(element for elements in members for element in elements)
    if all(len(elements) > 0 and uses[elements[0]] == 1 for elements in members):
        raise FormatError(
            source.where(),
            "no format fits. Each line starts with a word that stands nowhere else: if that is "
            f"the name of a set, put a colon after it. {insist}",
        )


def write(instance: Instance) -> Iterator[str]:
    sets, elements = names(instance, r'(?![#{\[*\\%])[^\s,;"()\x00-\x1f]*[^\s,;:"()\x00-\x1f]')
    for label, held in zip(sets, rows_of(instance.set_start, instance.set_elements), strict=True):
        yield " ".join([label + ":", *(elements[e] for e in held)]) + "\n"
