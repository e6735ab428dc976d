"""The report's tables as LaTeX, for the booktabs and longtable packages."""

import re

from uscp.report.tables import Cell, Table

_SPELT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the \\ that ends a row, these two would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}
_STYLES = {"proven": r"\textbf", "literature": r"\textit"}


def latex_text(tables: list[Table]) -> str:
    lines = [
        r"% Needs \usepackage{booktabs,longtable}. Bold is proven, and "
        r"italic is from the literature."
    ]
    for table in tables:
        layout = "".join(
            "l" if c in table.text_columns else "r" for c in range(len(table.headings))
        )
        lines += [
            "",
            rf"\begin{{longtable}}{{{layout}}}",
            rf"\caption{{{table.title}. {escaped(table.note)}}}\\",
            r"\toprule",
            " & ".join(map(escaped, table.headings)) + r" \\",
            r"\midrule",
            *(" & ".join(map(_cell, row)) + r" \\" for row in table.rows),
            r"\bottomrule",
            r"\end{longtable}",
        ]
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    return re.sub(r"(?s).", lambda sign: _SPELT.get(sign[0], sign[0]), text)


def _cell(cell: Cell) -> str:
    style = _STYLES.get(cell.kind)
    return f"{style}{{{escaped(cell.text)}}}" if style else escaped(cell.text)
