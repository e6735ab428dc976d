"""The report's tables as LaTeX floats that fit a page of one column or two."""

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
_MOST_CHARACTERS = 105  # of a line, beyond which it would shrink below about 6 pt
_MOST_IN_A_COLUMN = 72  # a narrower table stands in one column of two
_HEADING_WIDTH, _TEXT_WIDTH = 12, 26
_MOST_FLOATS = 12  # that LaTeX is asked to hold back at once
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
_IN_ANY_FONT = re.compile("[ -~ßøØłŁæÆœŒ–—…’]|[A-Za-z][\u0300-\u0303\u0308\u030a\u030c]|[cC]\u0327")


def latex_text(tables: list[ReportTable]) -> str:
    floats = [text for table in tables for text in _floats(table)]
    for place in range(_MOST_FLOATS, len(floats), _MOST_FLOATS):
        floats[place] = "\\clearpage\n" + floats[place]
    return "\n".join([_PREFACE, *floats])


def latex_paragraphs(paragraphs: list[str]) -> str:
    """A line may break after an equals sign or a slash, since parameters can be long."""
    texts = (
        re.sub(r"([=/]|\\_)", r"\1\\allowbreak{}", escaped(printable(text))) for text in paragraphs
    )
    return "{\\sloppy\n" + "\n\n".join(texts) + "\\par}\n"


def escaped(text: str) -> str:
    """A letter that pdfLaTeX may lack is written as its code point, so that the file compiles."""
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
    """A table that is too wide or too long is continued. longtable cannot stand in two columns."""
    caption, label = f"{table.title}. {table.note}", [rf"\label{{tab:{table.slug}}}"]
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
    cells, rules, first = [], "", 1
    for name, own in groupby(table.groups[c] for c in columns) if table.groups else ():
        last = first + len(list(own)) - 1
        text = _stacked(name, _HEADING_WIDTH, "c", "b")
        cells.append(rf"\multicolumn{{{last - first + 1}}}{{c}}{{{text}}}")
        rules, first = rules + rf"\cmidrule(l){{{first}-{last}}}" * bool(name), last + 1
    return [" & ".join(cells) + r" \\" + rules] if cells else []


def _pages(rows: list[list[Cell]]) -> Iterator[list[list[Cell]]]:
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
    """In characters, with the space between columns."""

    def width(column: int) -> int:
        texts = [line for row in table.rows for line in _lines(row[column].text, _TEXT_WIDTH)]
        texts += _lines(table.headings[column], _HEADING_WIDTH)
        if table.groups:  # a group has two columns
            texts += [line[::2] for line in _lines(table.groups[column], _HEADING_WIDTH)]
        return 2 + max(map(len, texts))

    return list(map(width, range(len(table.headings))))


def _column_groups(table: ReportTable, widths: list[int]) -> Iterator[list[int]]:
    """Each starts with the columns that name a row. Those under one heading stay together."""
    names = [0, 1] if 1 in table.text_columns or table.groups else [0]
    group, step = list(names), 2 if table.groups else 1
    for first in range(len(names), len(widths), step):
        columns = range(first, first + step)
        if group != names and sum(widths[c] for c in [*group, *columns]) > _MOST_CHARACTERS:
            yield group
            group = list(names)
        group += columns
    yield group


def _cell(cell: Cell) -> str:
    text = _stacked(cell.text, _TEXT_WIDTH, "l", "t")
    if cell.best:
        return rf"\textbf{{{text}}}"
    return rf"\textit{{{text}}}" if cell.kind == "literature" else text


def _stacked(text: str, width: int, side: str, anchor: str) -> str:
    lines = [escaped(line) for line in _lines(text, width)]
    if len(lines) == 1:
        return lines[0]
    return (
        rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"
    )


def _lines(text: str, width: int) -> list[str]:
    """A word is broken only if it is longer than any cell may be, and then best after a comma."""
    if len(text) <= width and text == " ".join(text.split()):
        return [text]
    text = " ".join(
        re.sub("([,:])", r"\1 ", word) if len(word) > _TEXT_WIDTH else word for word in text.split()
    )
    words = " ".join(textwrap.wrap(text, _TEXT_WIDTH, max_lines=10, break_on_hyphens=False))
    return textwrap.wrap(words, width, break_long_words=False, break_on_hyphens=False) or [""]
