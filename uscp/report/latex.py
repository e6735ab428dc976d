"""Render the report's tables as LaTeX floats that fit a page of one column or two."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from uscp.model.errors import printable
from uscp.report.cells import Cell, ReportTable

_PREFACE = (
    "% Needs \\usepackage{booktabs,graphicx}.\n"
    "% Bold is the best, and italic is from the literature.\n"
)
_MOST_LINES = 32
"""The most lines of text in the body of one float."""
_MOST_CHARACTERS = 105
"""The greatest width of a float in characters. A wider one would shrink below about 6 pt."""
_MOST_IN_A_COLUMN = 72
"""The greatest width, in characters, of a table that stands in one column of a two-column page."""
_HEADING_WIDTH, _TEXT_WIDTH = 12, 26
_MOST_FLOATS = 12
"""The most floats that LaTeX is asked to hold back at once, before a page break flushes them."""
_SPELT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≈": r"$\approx$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    # After the \\ that ends a row, these two would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}
"""The LaTeX source for each character that cannot be written as it is."""
_IN_ANY_FONT = re.compile("[ -~ßøØłŁæÆœŒ–—…’]|[A-Za-z][\u0300-\u0303\u0308\u030a\u030c]|[cC]\u0327")
"""A pattern for one character, in decomposed form, that pdfLaTeX can set in any font."""


def latex_text(tables: list[ReportTable]) -> str:
    """Return the tables as LaTeX floats, after a comment that names the packages they need."""
    floats = [text for table in tables for text in _floats(table)]
    for place in range(_MOST_FLOATS, len(floats), _MOST_FLOATS):
        floats[place] = "\\clearpage\n" + floats[place]
    return "\n".join([_PREFACE, *floats])


def latex_paragraphs(paragraphs: list[str]) -> str:
    """Return plain paragraphs as LaTeX source.

    A line may break after an equals sign, a slash or an underscore, since parameters can be long.
    """
    texts = (
        re.sub(r"([=/]|\\_)", r"\1\\allowbreak{}", escaped(printable(text))) for text in paragraphs
    )
    return "{\\sloppy\n" + "\n\n".join(texts) + "\\par}\n"


def escaped(text: str) -> str:
    """Return the text with LaTeX's special characters escaped.

    A letter that pdfLaTeX may lack is written as its code point, so that the file compiles.
    """
    return "".join(
        _SPELT.get(sign)
        or (
            sign
            if _IN_ANY_FONT.fullmatch(unicodedata.normalize("NFD", sign))
            else f"(U+{ord(sign):04X})"
        )
        for sign in unicodedata.normalize("NFC", text)
    )


def _floats(table: ReportTable) -> Iterator[str]:
    """Yield the LaTeX source of a table as one float, or as several if it is too wide or long.

    longtable is not used, since it cannot stand on a page of two columns.
    """
    caption = f"{table.title}. {table.note}"
    label = [rf"\label{{tab:{table.slug}}}"]
    widths = _widths(table)
    for columns in _column_groups(table, widths):
        kind = "table" if sum(widths[c] for c in columns) <= _MOST_IN_A_COLUMN else "table*"
        layout = "".join("l" if c in table.text_columns else "r" for c in columns)
        headings = [
            _stacked(table.headings[c], _HEADING_WIDTH, side, "b")
            for c, side in zip(columns, layout, strict=True)
        ]
        for rows in _pages(table.rows):
            yield "\n".join(
                [
                    rf"\begin{{{kind}}}[{'htp' if kind == 'table' else 'tp'}]",
                    r"\centering\small\setlength{\tabcolsep}{4pt}",
                    rf"\caption{{{escaped(caption)}}}" + "".join(label) + r"\smallskip",
                    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                    rf"\begin{{tabular}}{{@{{}}{layout}@{{}}}}",
                    r"\toprule",
                    *_group_headings(table, columns),
                    " & ".join(headings) + r" \\",
                    r"\midrule",
                    *(" & ".join(_cell(row[c]) for c in columns) + r" \\" for row in rows),
                    r"\bottomrule",
                    r"\end{tabular}}",
                    f"\\end{{{kind}}}\n",
                ]
            )
            caption, label = f"{table.title}, continued.", []


def _group_headings(table: ReportTable, columns: list[int]) -> list[str]:
    """Return the LaTeX line of upper headings over these `columns`, if the table has any."""
    if not table.groups:
        return []
    cells = []
    rules = ""
    first = 1
    for name, own in groupby(table.groups[c] for c in columns):
        last = first + len(list(own)) - 1
        text = _stacked(name, _HEADING_WIDTH, "c", "b")
        cells.append(rf"\multicolumn{{{last - first + 1}}}{{c}}{{{text}}}")
        if name:
            rules += rf"\cmidrule(l){{{first}-{last}}}"
        first = last + 1
    return [" & ".join(cells) + r" \\" + rules] if cells else []


def _pages(rows: list[list[Cell]]) -> Iterator[list[list[Cell]]]:
    """Split a table's rows into consecutive groups, each short enough for one LaTeX float."""
    page: list[list[Cell]] = []
    lines = 0
    for row in rows:
        height = max(len(_lines(cell.text, _TEXT_WIDTH)) for cell in row)
        if page and lines + height > _MOST_LINES:
            yield page
            page, lines = [], 0
        page.append(row)
        lines += height
    yield page


def _widths(table: ReportTable) -> list[int]:
    """Return the width of each column in characters, including the space between columns."""

    def width(column: int) -> int:
        texts = [line for row in table.rows for line in _lines(row[column].text, _TEXT_WIDTH)]
        texts += _lines(table.headings[column], _HEADING_WIDTH)
        if table.groups:  # a group's heading spans two columns, so each takes half of it
            texts += [line[::2] for line in _lines(table.groups[column], _HEADING_WIDTH)]
        return 2 + max(map(len, texts))

    return list(map(width, range(len(table.headings))))


def _column_groups(table: ReportTable, widths: list[int]) -> Iterator[list[int]]:
    """Split a table's column indices into lists that each fit the width of one float.

    Each list starts with the columns that name a row. Columns under one upper heading stay
    together.
    """
    names = [0, 1] if 1 in table.text_columns or table.groups else [0]
    group = list(names)
    step = 2 if table.groups else 1
    for first in range(len(names), len(widths), step):
        columns = range(first, first + step)
        if group != names and sum(widths[c] for c in [*group, *columns]) > _MOST_CHARACTERS:
            yield group
            group = list(names)
        group += columns
    yield group


def _cell(cell: Cell) -> str:
    """Return a cell as LaTeX: bold if it is the best, and italic if it is from the literature."""
    text = _stacked(cell.text, _TEXT_WIDTH, "l", "t")
    if cell.best:
        return rf"\textbf{{{text}}}"
    return rf"\textit{{{text}}}" if cell.kind == "literature" else text


def _stacked(text: str, width: int, side: str, anchor: str) -> str:
    """Return the text as LaTeX, in a nested tabular if it wraps at `width` characters.

    `side` aligns the lines ("l", "c" or "r"), and `anchor` aligns the stack in its row ("t" or
    "b").
    """
    lines = [escaped(line) for line in _lines(text, width)]
    if len(lines) == 1:
        return lines[0]
    return (
        rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"
    )


def _lines(text: str, width: int) -> list[str]:
    """Wrap the text into lines of about `width` characters. Very long text is cut short.

    A word is broken only if it is longer than any cell may be, and then preferably after a comma or
    colon.
    """
    if len(text) <= width and text == " ".join(text.split()):
        return [text]
    text = " ".join(
        re.sub("([,:])", r"\1 ", word) if len(word) > _TEXT_WIDTH else word for word in text.split()
    )
    words = " ".join(textwrap.wrap(text, _TEXT_WIDTH, max_lines=10, break_on_hyphens=False))
    return textwrap.wrap(words, width, break_long_words=False, break_on_hyphens=False) or [""]
