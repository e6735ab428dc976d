"""Edge lists: two vertices on each line, perhaps with a weight or networkx's attributes.

A line with one vertex gives an isolated one. Lists of numbers, and long lists, take a faster way
than the general reader of tables.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.formats.foreign import refuse_other_text
from uscp.formats.graphs.long_edges import named_ends, numbered_ends
from uscp.formats.limits import refuse_declared
from uscp.formats.numeric.numbers import parse_numbers
from uscp.formats.problems import graph_reading
from uscp.formats.reading import Advice, Evidence, FormatError, Reading, number_elements
from uscp.formats.source import Source
from uscp.formats.tables.cells import is_number
from uscp.formats.tables.header import free_columns, has_index, with_header
from uscp.formats.tables.headings import END_WORD
from uscp.formats.tables.table import NUMBER, Table, cell_of, read_table
from uscp.model.labels import Labels
from uscp.model.python_data import Graph
from uscp.model.settings import ReadOptions

Ints = NDArray[Any]

_ATTRIBUTES = rb"""[ \t,;]\{(?:\}|['"]\w+['"]: [^\n]*\})[ \t,;]*$"""
"""Matches the dict of attributes that networkx writes after an edge."""
_TUPLE = rb"(\([^(),\n]*,[^()\n]*\))"
_TUPLES = rb"(?m)^[ \t]*%s[ \t,;]+%s(?:[ \t,;]+([-\d.e]+|\{.*\}))?[ \t,;]*$" % (_TUPLE, _TUPLE)
"""Matches a line with an edge between vertices whose names are tuples."""
_NEIGHBOURS = rb"#[^\n]*\n# GMT [^\n]*\n"
"""Matches the comments with which networkx starts a file of each vertex and its neighbours."""
_LONG_BYTES = 2**17
_EXPECTED = "expected an edge: two vertices, and perhaps a weight"
_COUNTED = "its first line is taken as the numbers of vertices and edges"
_WEIGHTS_DROPPED = "the edges' weights are dropped"


def names_its_ends(source: Source) -> bool:
    """Whether the first line has two headings for an edge's ends, such as `source` and `target`."""
    cells = re.split(r'[\s,;"]+', source.data[:1000].partition(b"\n")[0].decode(errors="ignore"))
    return sum(bool(END_WORD.fullmatch(cell)) for cell in cells) == 2


def marked(source: Source) -> bool:
    """Whether the file has the comment, attributes or tuples of networkx's edge lists."""
    if re.match(_NEIGHBOURS, source.data):
        return True
    lines = re.findall(rb"(?m)^[ \t]*[^\s#][^\n]*", source.data[:5000])[:20]
    edge = rb"[^\s:=]+[ \t,;]+[^\s:=]+" + _ATTRIBUTES
    return bool(lines) and all(
        re.fullmatch(edge, line) or (lines[1:] and re.fullmatch(_TUPLES, line))
        for line in lines[: max(1, len(lines) - 1)]
    )


def read(source: Source, options: ReadOptions) -> Reading:
    """Read an edge list or networkx's adjacency list, as vertex cover or dominating set.

    `options.problem` says which.
    """
    if re.match(_NEIGHBOURS, source.data):
        return graph_reading(source, _of_neighbours(source), options, [])
    bare = source.view(_without_remarks)
    plain = not source.is_workbook and not (
        options.set_column or options.ignore_columns or options.where
    )
    quick = (_of_numbers(bare, options) or _of_many_names(bare, options)) if plain else None
    graph, notes = quick or _of_names(bare, options)
    return replace(graph_reading(source, graph, options, notes), has_counts=_COUNTED in notes)


def _of_neighbours(source: Source) -> Graph:
    """Return the graph of a file with a vertex and then its neighbours on each line."""
    lines = [line for line in source.text.split("\n") if line.strip()[:1] not in ("", "#")]
    rows = [re.findall(r"\(.*?\)|[^\s,;]+", line) for line in lines]
    if any("{" in line for line in lines) or not any(rows):
        raise FormatError(source.where(), "expected a vertex and its neighbours on each line")
    ends = [end for row in rows for other in row[1:] for end in (row[0], other)]
    places, labels = number_elements(ends + [row[0] for row in rows if row])
    return _graph(places, len(ends) // 2, labels)


def _without_remarks(source: Source) -> Source:
    """Return the file without comments and networkx's attributes, and with tuples in quotes."""
    data = source.data
    for sign, pattern in ((b"#", rb"^[ \t]*#.*"), (b"%", rb"^[ \t]*%.*"), (b"{", _ATTRIBUTES)):
        if sign in data and not source.is_workbook:
            end = data.find(b"\n", data.rfind(sign)) % (len(data) + 1)
            data = re.sub(pattern, b"", data[:end], flags=re.MULTILINE) + data[end:]
    if re.match(rb"\s*\(", data):
        data = re.sub(_TUPLES, rb'"\1"\t"\2"\t\3', data)
    return Source(source.name, data)


def _of_numbers(source: Source, options: ReadOptions) -> tuple[Graph, list[str]] | None:
    """Read an edge list of whole numbers quickly, and return its graph and warnings.

    Return None if the file is not that simple, and needs the general reader.
    """
    heading = re.match(rb"\s*([^\d\n][^\n]*)\n", source.data)
    if heading and not _heads_the_ends(source, heading[1].decode(), options):
        return None
    start = heading.end() if heading else 0
    body = source.data[start:]
    values: Ints | None = numbered_ends(body)
    if values is not None:
        widths: Ints = np.broadcast_to(2, len(values) // 2)
        counted = not heading and _starts_with_counts(source, values, widths, options)
        ends = values[2:] if counted else values
        count = len(ends) // 2
        notes = []
    elif body.translate(None, b"0123456789 \t\n,;") or re.search(rb"(?<!\d)0\d", body[: 2**16]):
        return None  # names, of which 007 and 7 are two
    else:
        numbers = parse_numbers(source, body.replace(b",", b" "), start)
        widths, starts, values = numbers.widths, numbers.line_start[:-1], numbers.values
        if len(widths) < 1 or values.max() >= 2**62:
            return None
        counted = not heading and _starts_with_counts(source, values, widths, options)
        if counted:
            head = 2 if widths[:2].tolist() == [1, 1] else 1  # each count may have its own line
            widths, starts = widths[head:], starts[head:]
        if widths.max(initial=0) > 2 and (widths != 3).any():
            raise numbers.error(int(starts[np.argmax(widths > 2)]), _EXPECTED)
        edges, lone = starts[widths > 1], starts[widths == 1]
        ends = values[np.concatenate([np.column_stack([edges, edges + 1]).ravel(), lone])]
        count = len(edges)
        notes = [_WEIGHTS_DROPPED] if (widths == 3).any() else []
    if counted:
        notes.append(_COUNTED)
    if counted and ends.max(initial=0) <= values[0]:  # otherwise its vertices' numbers have gaps
        return _declared_graph(source, ends, count, int(values[0]), len(body)), notes
    places, labels = _numbered(ends)
    return _graph(places, count, labels), notes


def _heads_the_ends(source: Source, heading: str, options: ReadOptions) -> bool:
    """Whether the file's first line, `heading`, is a header that starts with an edge's two ends."""
    words = re.findall(r'[^\s,;"]+', heading)
    if options.header is False or len(words) < 2 or any(map(NUMBER.fullmatch, words)):
        return False
    if not re.match(r"\w", source.data[:1000].decode(errors="ignore").lstrip('\n "')):
        return False  # the first column has no heading, as an index has none
    return not names_its_ends(source) or END_WORD.match(heading.lstrip('"')) is not None


def _declared_graph(source: Source, ends: Ints, count: int, vertices: int, n_bytes: int) -> Graph:
    """Return the graph of a file of `n_bytes` whose first line declares this many `vertices`.

    `ends` starts with the vertex numbers of `count` edges, pair by pair. They count from 0 or 1.
    """
    first = 1 if ends.min(initial=1) > 0 else 0
    if problem := refuse_declared(vertices, "vertices", n_bytes):
        raise FormatError(source.where(), problem)
    if ends.max(initial=0) >= first + vertices:
        raise FormatError(source.where(), f"expected no more than {vertices:,} vertices")
    return _graph(ends - first, count, range(first, first + vertices))


def _numbered(ends: Ints) -> tuple[Ints, Labels]:
    """Return each number's index among the distinct numbers, and those numbers in rising order."""
    places: Ints
    if ends.max() > 4 * len(ends) + 1000:
        vertices, places = np.unique(ends, return_inverse=True)
    else:
        used = np.zeros(ends.max() + 1, bool)
        used[ends] = True
        vertices = np.flatnonzero(used)
        gapless = len(vertices) == len(used) - vertices[0]
        places = ends - vertices[0] if gapless else (np.cumsum(used, dtype=np.int32) - 1)[ends]
    gapless = vertices[-1] - vertices[0] + 1 == len(vertices)
    names = range(vertices[0], vertices[-1] + 1) if gapless else tuple(vertices.tolist())
    return places, names


def _graph(places: Ints, count: int, labels: Labels) -> Graph:
    """Return the graph whose `count` edges have their ends, pair by pair, at the start of `places`.

    The ends are indices into `labels`. Any further entries are isolated vertices.
    """
    ends = places[: 2 * count].astype(np.int32, copy=False)
    return Graph(ends[::2], ends[1::2], labels)


def _of_many_names(source: Source, options: ReadOptions) -> tuple[Graph, list[str]] | None:
    """Read a long edge list of plain names quickly, and return its graph and warnings.

    Only the file's start goes through the slow reader of tables, to find any header and the number
    of columns. Return None if the file is short, or if its lines are not all two names and perhaps
    a weight.
    """
    if len(source.data) < _LONG_BYTES:
        return None
    start = source.start()
    sample, notes = _of_names(start, options)
    table = read_table(start, options)
    skipped = len(table.rows) - len(sample.first)
    if skipped > 1 or not len(sample.first):
        return None
    body = source.data.split(b"\n", table.lines[skipped] - 1)[-1]
    found = named_ends(body, table.width)
    if found is None or found[1][found[0][0]] != sample.labels[sample.first[0]]:
        return None
    return _graph(found[0], len(found[0]) // 2, found[1]), notes


def _starts_with_counts(source: Source, values: Ints, widths: Ints, options: ReadOptions) -> bool:
    """Whether the first line gives the numbers of vertices and edges, and is no edge.

    `values` are the file's numbers, and `widths` says how many stand on each line. Raise a
    `FormatError` if it could be either.
    """
    if options.header is not None:
        return options.header and len(widths) > 1
    if widths[0] != 2 or values[1] != len(widths) - 1 or len(widths) == 1:
        return False
    highest = (values[2:] if widths[1:].max() < 3 else np.delete(values[2:], np.s_[2::3])).max()
    if values[0] >= highest >= values[:2].max() and widths[1:].max() < 3:
        problem = "the first line could be an edge, or the numbers of vertices and edges."
        advice = [Advice("If it has the counts", header=True), Advice("If an edge", header=False)]
        raise FormatError(source.where(), problem, Evidence.WHOLE, advice)
    return bool(values[0] >= highest)


def _of_names(source: Source, options: ReadOptions) -> tuple[Graph, list[str]]:
    """Read any edge list as a table, and return its graph and warnings. This is the slow way."""
    table = read_table(source, options)
    if table.spaced and re.search("[,;]", table.rows[0][0]):  # most lines have one vertex alone
        table.rows = [re.split(r"\s*[,;]\s*", " ".join(row)) for row in table.rows]
    table = with_header(table, options, is_number, _names_the_ends)
    columns = _columns_with_ends_first(table, options)
    rows = [[cell_of(row, c) for c in columns] + ["", ""] for row in table.rows]
    if not table.header:
        _check_only_edges(table, rows, len(columns), options)
    notes = [f"left out column {table.heading(column)}" for column in columns[2:]]
    if table.header and options.header is None:
        notes.append(f"its first row is taken as a header: {', '.join(table.header)}")
    return _graph_of_rows(rows), notes


def _names_the_ends(table: Table) -> bool:
    """Whether the first row has words such as `source` and `target`, which name no vertex below."""
    first, below = table.rows[0], table.rows[1:]
    named = sum(bool(END_WORD.fullmatch(cell)) for cell in first) >= 2 or first[:2] == ["u", "v"]
    return named and all({*first[:2]}.isdisjoint(row[:2]) for row in below)


def _columns_with_ends_first(table: Table, options: ReadOptions) -> list[int]:
    """Return the indices of an edge list's columns, starting with the two that hold the vertices.

    Those two are the ones that the options name, or else those with headings such as `source` and
    `target`, or else the first. Columns that the user asked to ignore are left out.
    """
    free = free_columns(table, options, 0 if table.width > 2 and has_index(table) else None)
    given = [table.column(name) for name in (options.set_column, options.element_column) if name]
    named = table.headed_like(END_WORD, free)
    return list(dict.fromkeys(given + (named if len(named) == 2 else []) + free))


def _check_only_edges(
    table: Table, rows: list[list[str]], n_columns: int, options: ReadOptions
) -> None:
    """Refuse an edge list with no header if a row has more than two vertices and a weight.

    Unless `--format` was given, text that looks like prose is refused too. `rows` has the table's
    cells in the `n_columns` columns that are used, with the two vertices first.
    """
    for place, row in enumerate(rows):
        weighted = n_columns == 3 and re.fullmatch(r"-?[\d.,]+(?:e[-+]?\d+)?", row[2])
        if n_columns > 2 and not weighted:
            raise table.error(place, _EXPECTED, Evidence.START)
    if options.format is None:
        texts = [(line, ",".join(row)) for line, row in zip(table.lines, table.rows, strict=True)]
        refuse_other_text(table.source, texts, Advice("If it lists edges", format="edges"))


def _graph_of_rows(rows: list[list[str]]) -> Graph:
    """Return the graph with an edge between the vertices in each row's first two cells.

    If one of the two is blank, the row adds a vertex and no edge.
    """
    edges = [row[:2] for row in rows if row[0] and row[1]]
    lone = [row[0] or row[1] for row in rows if bool(row[0]) != bool(row[1])]
    places, labels = number_elements([name for edge in edges for name in edge] + lone)
    return _graph(places, len(edges), labels)
