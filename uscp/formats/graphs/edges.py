"""An edge list: two vertices on each line, perhaps with a weight or networkx's attributes.

A line with one vertex gives an isolated one. Lists of plain numbers take a faster way.
"""

import re

import numpy as np

from uscp.formats.foreign import refuse_other_text
from uscp.formats.numeric.numbers import Ints, parse_numbers
from uscp.formats.problems import graph_reading
from uscp.formats.reading import Advice, FormatError, Reading, ReadOptions, number_elements
from uscp.formats.source import Source
from uscp.formats.tables.table import NUMBER, Table, read_table
from uscp.model.graphs import Graph
from uscp.model.instance import Indices

END_WORD = re.compile(
    r"(?i)(?:source|target|src|dst|from|to|head|tail|start|end)"
    r"(?:[ _]?(?:node|vertex))?(?:[ _]?id)?"
    r"|(?:node|vertex|id)[ _]?[12ab]"
)
_ATTRIBUTES = rb"""[ \t,;]\{(?:\}|['"]\w+['"]: [^\n]*\})[ \t,;]*$"""
_WEIGHTS_DROPPED = "the edges' weights are dropped"


def marked(source: Source) -> bool:
    """Whether each of its first lines ends with attributes, as networkx writes them."""
    lines = re.findall(rb"(?m)^[ \t]*[^\s#][^\n]*", source.data[:5000])[:20]
    edge = rb"[^\s:=]+[ \t,;]+[^\s:=]+" + _ATTRIBUTES
    return bool(lines) and all(re.fullmatch(edge, line) for line in lines[: max(1, len(lines) - 1)])


def read(source: Source, options: ReadOptions) -> Reading:
    bare = source.view(_without_remarks)
    plain = not source.is_workbook and not (options.set_column or options.ignore_columns)
    graph, notes = (plain and _of_numbers(bare, options)) or _of_names(bare, options)
    return graph_reading(source, graph, options, notes)


def _without_remarks(source: Source) -> Source:
    data = source.data
    for sign, pattern in ((b"#", rb"^[ \t]*#.*"), (b"%", rb"^[ \t]*%.*"), (b"{", _ATTRIBUTES)):
        if sign in data and not source.is_workbook:
            end = data.find(b"\n", data.rfind(sign)) % (len(data) + 1)
            data = re.sub(pattern, b"", data[:end], flags=re.MULTILINE) + data[end:]
    return Source(source.name, data)


def _of_numbers(source: Source, options: ReadOptions) -> tuple[Graph, list[str]] | None:
    heading = re.match(rb"\s*([^\d\n][^\n]*)\n", source.data)
    if heading and (options.header is False or not _is_header(heading[1].decode())):
        return None
    start = heading.end() if heading else 0
    body = source.data[start:]
    if body.translate(None, b"0123456789 \t\n,;") or re.search(rb"(?<!\d)0\d", body[: 2**16]):
        return None  # names, of which 007 and 7 are two
    numbers = parse_numbers(source, body.replace(b",", b" "), start)
    widths, starts, values = numbers.widths, numbers.line_start[:-1], numbers.values
    if len(widths) < 1 or values.max() >= 2**62:
        return None
    counted = not heading and _starts_with_counts(source, values, widths, options)
    widths, starts = widths[counted:], starts[counted:]
    if widths.max(initial=0) > 2 and (widths != 3).any():
        wrong = int(starts[np.argmax(widths > 2)])
        raise numbers.error(wrong, "expected an edge: two vertices, and perhaps a weight")
    edges = starts[widths > 1]
    ends = np.concatenate([values[edges], values[edges + 1], values[starts[widths == 1]]])
    notes = [_WEIGHTS_DROPPED] if (widths == 3).any() else []
    if counted:
        first = int(ends.min(initial=1) > 0)
        labels, places = (
            range(first, first + numbers.header("vertices", "edges", 0)[0]),
            ends - first,
        )
        if places.max(initial=0) >= len(labels):
            raise FormatError(source.where(), f"expected no more than {len(labels):,} vertices")
        notes.append("its first line is taken as the numbers of vertices and edges")
        return Graph(*_two(places, len(edges)), labels), notes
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
    return Graph(*_two(places, len(edges)), names), notes


def _two(places: Ints, count: int) -> tuple[Indices, Indices]:
    return places[:count].astype(np.int32), places[count : 2 * count].astype(np.int32)


def _starts_with_counts(source: Source, values: Ints, widths: Ints, options: ReadOptions) -> int:
    """1 if the first line gives the numbers of vertices and edges, and otherwise 0."""
    if options.header is not None:
        return int(options.header and widths[0] == 2)
    if widths[0] != 2 or values[1] != len(widths) - 1 or len(widths) == 1:
        return 0
    highest = (values[2:] if widths[1:].max() < 3 else np.delete(values[2:], np.s_[2::3])).max()
    if values[0] >= highest >= values[:2].max() and widths[1:].max() < 3:
        problem = "the first line could be an edge, or the numbers of vertices and edges."
        advice = [Advice("If it has the counts", header=True), Advice("If an edge", header=False)]
        raise FormatError(source.where(), problem, 3, advice)
    return int(values[0] >= highest)


def _is_header(text: str) -> bool:
    """For a line above numbers: two words or more, and none that is a number."""
    words = re.findall(r'[^\s,;"]+', text)
    return len(words) > 1 and not any(map(NUMBER.fullmatch, words))


def _of_names(source: Source, options: ReadOptions) -> tuple[Graph, list[str]]:
    table = read_table(source, options)
    if table.spaced and re.search("[,;]", table.rows[0][0]):  # most lines have one vertex alone
        table.rows = [re.split(r"\s*[,;]\s*", " ".join(row)) for row in table.rows]
    has_header = _has_header(table) if options.header is None else options.header
    header, body = table.rows[0] if has_header else None, table.without_first(has_header)
    if not body.rows:
        raise table.error(0, "expected edges below the header")
    ignored = {table.column(name, header) for name in options.ignore_columns}
    given = [table.column(n, header) for n in (options.set_column, options.element_column) if n]
    named = [column for column, name in enumerate(header or ()) if END_WORD.fullmatch(name)]
    order = given + (named if len(named) == 2 else []) + list(range(table.width))
    columns = [column for column in dict.fromkeys(order) if column not in ignored]
    rows = [[row[c] if c < len(row) else "" for c in columns] + ["", ""] for row in body.rows]
    if not header:
        for place, row in enumerate(rows):
            weighted = len(columns) == 3 and re.fullmatch(r"-?[\d.,]+(?:e[-+]?\d+)?", row[2])
            if len(columns) > 2 and not weighted:
                raise body.error(place, "expected an edge: two vertices, and perhaps a weight", 1)
        if options.format is None:
            texts = [(line, ",".join(row)) for line, row in zip(body.lines, body.rows, strict=True)]
            refuse_other_text(source, texts, Advice("If it lists edges", format="edges"))
    edges = [row[:2] for row in rows if row[0] and row[1]]
    lone = [row[0] or row[1] for row in rows if bool(row[0]) != bool(row[1])]
    places, labels = number_elements([name for edge in edges for name in edge] + lone)
    notes = [f"left out column {table.heading(column, header)}" for column in columns[2:]]
    if header and options.header is None:
        notes.append(f"its first row is taken as a header: {', '.join(header)}")
    return Graph(places[: 2 * len(edges) : 2], places[1 : 2 * len(edges) : 2], labels), notes


def _has_header(table: Table) -> bool:
    """Whether the first row's cells are no vertices: by their words, or as words above numbers."""
    first, below = table.rows[0], table.rows[1:]
    if len(first) < 2 or not below or any(not {*first[:2]}.isdisjoint(row[:2]) for row in below):
        return False
    if sum(bool(END_WORD.fullmatch(cell)) for cell in first) >= 2 or first[:2] == ["u", "v"]:
        return True
    return any(
        not NUMBER.fullmatch(cell) and all(NUMBER.fullmatch(row[c]) for row in below if row[c:])
        for c, cell in enumerate(first)
    )
