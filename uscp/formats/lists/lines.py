"""The formats `lines` and `sized-lines`: one set a line, with or without `label:`.

Without labels, the sets are numbered from 1. In `sized-lines`, each set has its size before its
elements.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from uscp.formats.foreign import refuse_other_text
from uscp.formats.lists import counts
from uscp.formats.lists.layout import Layout, layout_of
from uscp.formats.lists.rows import UNIVERSE, Row, reading_of, title_note, with_universe
from uscp.formats.problems import AS_GRAPH, AS_HITTING_SET
from uscp.formats.reading import Advice, Evidence, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.tables.named_rows import AS_NAMED_ROWS
from uscp.formats.writing import names, rows_of
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

AS_LINES = Advice("If it really lists one set a line", format="lines")
_AS_SIZED = Advice("If those are sizes", format="sized-lines")
_OTHER_FORMATS_PREAMBLE = re.compile(r"[cp](\s|$)|[%*\\]")
_SETTING = re.compile(
    r"(?i)name|version|author|title|description|licen[cs]e|host|port|url|user(?:name)?|password"
    r"|path|type|kind|timeout|language|date|subject|content-\w+"
)
_FLAGS = {"0", "1"}
_DECIMAL = re.compile(r"-?\d*\.\d+(?:e[-+]?\d+)?")


def read(source: Source, options: ReadOptions) -> Reading:
    """Read one set from each line or bracketed list, below any title and counts."""
    layout = source.view(layout_of)
    reading = with_counts(source, options)
    if reading is None:
        if options.format is None:
            _refuse_guesswork(source, layout, options)
        rows, notes = _sized(source, layout.rows, options, sure=False)
        reading = (reading_of if options.format else with_universe)(source, rows)
        reading.notes += notes
        reading.doubts += counts.doubts_on_places(rows) if layout.lines else []
    reading.notes += [title_note(*line) for line in layout.title]
    return reading


def with_counts(source: Source, options: ReadOptions) -> Reading | None:
    """Read a file of one set a line, whose header gives the number of sets and perhaps of elements.

    Return None if it does not start with such counts.
    """
    layout = source.view(layout_of)
    head = [int(word) for _, text in layout.head for word in re.findall(r"\d+", text)]
    # Above labels or brackets, the layout has already set any counts apart from the rows.
    lengths = [0] if head or not layout.lines else _possible_heads(layout.rows, options)
    for length in lengths:
        numbers = head + [int(str(word)) for row in layout.rows[:length] for word in row.elements]
        if reading := _below_counts(source, numbers, length, options):
            return reading
    if head or options.header:
        first = layout.head[0] if head else next(iter(layout.rows), None)
        where = source.where(first[0] if first else None)
        raise FormatError(where, "expected counts that match the lists below", Evidence.START)
    return None


def _below_counts(
    source: Source, numbers: list[int], length: int, options: ReadOptions
) -> Reading | None:
    """Read the file's sets, taking its first `length` rows as a header with these `numbers`.

    Return None unless the numbers are that of the sets below and, if there are two, of the
    elements.
    """
    layout = source.view(layout_of)
    rows = layout.rows[length:]
    if len(rows) not in numbers:
        return None
    sure = len(numbers) == 2 and counts.declared_universe(numbers, rows, exact=False) is None
    rows, notes = _sized(source, rows, options, sure=sure)
    unconfirmed = length == 1 and not notes and not options.header
    # Two numbers on one line also start other formats, whose damaged files are no lists.
    doubtful = unconfirmed and len(numbers) == 2
    universe = counts.declared_universe(numbers, rows, exact=doubtful and not options.problem)
    if universe is None or (doubtful and counts.have_repeats(rows)):
        return None
    if unconfirmed and counts.could_be_set(numbers, rows):
        raise FormatError(
            source.where(layout.rows[0].line),
            "this line counts the lists below it, but could be a set as well.",
            Evidence.LISTS,
            [Advice("If it has their count", header=True), Advice("If a set", header=False)],
        )
    reading = reading_of(source, rows, universe)
    reading.has_counts, reading.doubts = True, counts.doubts_on_places(rows)
    if source.name.endswith(".hgr"):  # as hMETIS has it
        reading.turning = AS_HITTING_SET
    reading.notes += [f"it starts with counts: {' and '.join(map(str, numbers))}", *notes]
    return reading


def _possible_heads(rows: Sequence[Row], options: ReadOptions) -> list[int]:
    """Return the possible lengths, in rows, of a header of counts, in the order to try them.

    Such a header is two lines of one number each, or one line of one or two numbers.
    """
    if options.header is False or (options.format == "lines" and not options.header):
        return []
    plain = [row.label is None and all(map(counts.is_whole, row.elements)) for row in rows[:2]]
    sizes = [len(row.elements) if whole else 0 for row, whole in zip(rows, plain, strict=False)]
    if sizes == [1, 1] and len(rows) > 2:
        return [2, 1]
    return [1] if sizes[:1] in ([1], [2]) else []


def _sized(
    source: Source, rows: list[Row], options: ReadOptions, *, sure: bool
) -> tuple[list[Row], list[str]]:
    """Remove each row's first number if it is the set's size, and return the rows and warnings.

    The first numbers may all equal the sizes, and yet make sense as elements. They are then taken
    as sizes if `sure`. Otherwise a file without labels is refused, and one with labels keeps them.
    """
    if options.format != "sized-lines":
        bracketed = not source.view(layout_of).lines
        if options.format or bracketed or not rows or not counts.start_with_sizes(rows):
            return rows, []
        if not sure and not counts.sizes_are_evident(rows):
            if rows[0].label is not None:  # a label and a size are seldom both given
                return rows, ["if each list starts with its size, add --format sized-lines"]
            problem = "each list starts with the number of elements that follow."
            as_plain = Advice("If they are elements", format="lines")
            raise FormatError(source.where(), problem, Evidence.LISTS, [_AS_SIZED, as_plain])
    return counts.without_sizes(source, rows), ["each list starts with its size"]


def _refuse_guesswork(source: Source, layout: Layout, options: ReadOptions) -> None:
    """Raise a `FormatError` if the file is probably something other than one set a line.

    Any text can be read as sets, so detection needs this check.
    """
    rows = layout.rows
    where = source.where()
    labelled = bool(rows) and rows[0].label is not None
    preamble = layout.lines and all(_OTHER_FORMATS_PREAMBLE.match(t) for _, t in layout.lines)
    if not labelled and (len(rows) < 2 or preamble):
        raise FormatError(where, "too little to tell its format.", Evidence.NONE, [AS_LINES])
    if not layout.lines:
        return
    texts = [
        (line, re.sub(r"^\S+\s+(?:=|->|=>)", "", t) if labelled else t) for line, t in layout.lines
    ]
    refuse_other_text(source, texts, AS_LINES)
    uses = Counter(element for row in rows for element in set(row.elements))
    if labelled:
        if _look_like_settings(source, rows, max(uses.values(), default=0) > 1):
            problem = "this looks like YAML or other settings, and not like sets."
            raise FormatError(where, problem, Evidence.OTHER_TEXT, [AS_LINES])
    elif len(rows) > 2 and not options.problem and all(len(row.elements) == 2 for row in rows):
        problem = "each line has two names, as a graph's edges do."
        raise FormatError(where, problem, Evidence.OTHER_TEXT, [*AS_GRAPH, AS_LINES])
    elif uses.keys() <= _FLAGS:
        return  # `matrix_rows.py` reads these as a matrix
    elif likeness := _look_like_numbers(rows):
        as_distances = Advice("If they are distances", radius=1.0)
        raise FormatError(where, likeness, Evidence.OTHER_TEXT, [as_distances, *AS_GRAPH, AS_LINES])
    elif not counts.start_with_sizes(rows) and all(
        row.elements and uses[row.elements[0]] == 1 for row in rows
    ):
        problem = "each line starts with a word that stands nowhere else."
        as_element = Advice("If that word is an element too", format="lines")
        raise FormatError(where, problem, Evidence.NONE, [AS_NAMED_ROWS, as_element])


def _look_like_settings(source: Source, rows: Sequence[Row], overlap: bool) -> bool:
    """Whether labelled lines look like a file of settings, such as YAML, and not like sets.

    They do if the keys are nested or typical of settings, or are words whose values share nothing.
    `overlap` says that some element is on several lines.
    """
    if re.search(r"(?m)^( *)[^\s#][^\n]*:[ \t]*\n\1 +[^\s#][^\n]*:", source.text[: 2**16]):
        return True
    words = sum(bool(re.fullmatch(r"[^\W\d][\D]{2,}", str(row.label))) for row in rows)
    single = sum(len(row.elements) == 1 for row in rows)
    if ":" not in source.text[: 2**16]:  # as in `x = 1`
        return not overlap or single == len(rows)
    keys = sum(bool(_SETTING.fullmatch(str(row.label))) for row in rows)
    numeric = {str(row.elements[0])[0].isdigit() for row in rows if row.elements}
    unlike_sets = keys or len(numeric) > 1 or single == len(rows) > 2
    return 2 * keys >= len(rows) > 1 or (
        not overlap and 2 * words >= len(rows) and bool(unlike_sets)
    )


def _look_like_numbers(rows: Sequence[Row]) -> str | None:
    """Return a sentence on why the rows look like clauses or distances, or None if they do not."""
    cells = [row.elements for row in rows if row.elements]
    if (
        len(cells) > 2
        and {row[-1] for row in cells} in ({"0"}, {"-1"})
        and all(r[1:] for r in cells)
    ):
        return f"each line ends with {cells[0][-1]}, as the clauses of a formula do."
    if len({len(row) for row in cells}) == 1 and len(cells[0]) > 2:
        decimal = [[bool(_DECIMAL.fullmatch(str(cell))) for cell in row] for row in cells[:1000]]
        diagonal = len(cells) == len(cells[0]) and all(r[i] == "0" for i, r in enumerate(cells))
        if diagonal or (any(map(any, decimal)) and not all(map(all, decimal))):
            return "this looks like a table of distances or weights, and not like sets."
    return None


def write(instance: Instance) -> Iterator[str]:
    """Yield a line `label: elements` for each set."""
    name = r"""(?![#{\[*\\%'<“‘∅-])[^\s,;"()\[\]{}\x00-\x1f]*[^\s,;:"()\[\]{}=<>*|\x00-\x1f]"""
    sets, elements = names(instance, rf"(?!(?:{UNIVERSE.pattern})$){name}")
    for label, held in zip(sets, rows_of(instance.set_start, instance.set_elements), strict=True):
        yield " ".join([label + ":", *(elements[e] for e in held)]) + "\n"
