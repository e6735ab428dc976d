"""Models in the MPS format, free or fixed."""

import re
from collections.abc import Iterator

from uscp.formats.models.covering_model import ModelText, read_model
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

_COMMENT = rb"\*|(?i:NAME|OBJSENSE|MAX|MIN)"
_ROWS = rb"ROWS[ \t,;]*(?:\n|\Z)"
_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_MAXIMISES = rb"(?im)^\s*(?:OBJSENSE[\s;,]+MAX|\*\s*SENSE\s*:\s*MAX)"
# HiGHS takes a line that starts with one of these for a section, whatever follows. An alias is as
# long as its name, so that the columns of a fixed file stay in place.
_MISTAKEN = re.compile(r"(?i)(?<!\S)(?:name|objsense|[qc]section|qcmatrix)(?!\S)")
_NAME = r"(?!obj$|[*$'\"])[^\s;\x00-\x1f]{0,200}[^\s;,\x00-\x1f]"


def marked(source: Source) -> bool:
    """Whether the file starts with the section `ROWS`, after any name, sense and comments."""
    return source.find_header(_ROWS, _COMMENT) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a covering model in the MPS format, by handing HiGHS a tidied copy."""
    start = source.find_header(_ROWS, _COMMENT)
    if start is None:
        raise FormatError(source.where(), "expected a section ROWS")
    if not re.search(rb"(?im)^\s*ENDATA[\s,;]*$", source.data):
        raise FormatError(source.where(), "the file ends before ENDATA. Is it cut off?")
    text = re.sub(r"(?m)(?<!,),+$", "", source.data[start.start() :].decode())
    if re.search(r"(?im)^[ ;]*N;", text):  # saved with semicolons for its spaces
        text = text.replace(";", " ")
    lines = ["NAME"]
    section = ""
    spelt: dict[str, str] = {}
    columns: set[str] = set()
    rows = 0
    for line in text.split("\n"):
        words = line.split()
        if not words or line[0] == "*":
            continue
        if len(words) == 1 or (line[0] != " " and words[0].upper() in ("QSECTION", "QCMATRIX")):
            section = words[0].upper()
        elif words[0].upper() == "OBJSENSE" and len(words) == 2:
            section = "OBJSENSE"
        elif section in _SECTIONS:
            line = _MISTAKEN.sub(lambda name: _alias(name[0], spelt), _with_points(line, section))
            if section == "ROWS" and words[0].upper() != "N":
                rows += 1
            if section == "COLUMNS" and "'MARKER'" not in words:
                columns.add(line.split()[0])
        if section != "OBJSENSE" and section[:3] not in ("MIN", "MAX"):
            lines.append(line)
    maximises = re.search(_MAXIMISES, source.data) is not None
    return read_model(
        source, ModelText("\n".join(lines), ".mps", maximises, spelt, columns, rows), options
    )


def _alias(name: str, spelt: dict[str, str]) -> str:
    """Return an equally long stand-in for a name that HiGHS would take for a keyword.

    The name is recorded in `spelt`, under its stand-in.
    """
    alias = name[0] + "~" + name[2:] if name[1].islower() else name[0] + "^" + name[2:]
    spelt[alias] = name
    return alias


def _with_points(line: str, section: str) -> str:
    """Return a line of this section with the decimal commas in its values replaced by points.

    Other fields stay as they are, since `1,5` may be a name there.
    """
    if "," not in line or section == "ROWS":
        return line
    words = list(re.finditer(r"\S+", line))
    has_value = section != "BOUNDS" or words[0][0].upper() in ("UP", "LO", "FX", "UI", "LI")
    values = words[-1:] if has_value else []
    if section != "BOUNDS" and len(words) > 3:
        values.append(words[-3])
    for value in values:
        line = line[: value.start()] + value[0].replace(",", ".") + line[value.end() :]
    return line


def write(instance: Instance) -> Iterator[str]:
    """Yield the text of the instance's integer program in the MPS format."""
    sets, elements = names(instance, _NAME, ("x", "r"))
    yield "NAME cover\nROWS\n N  obj\n"
    yield from (f" G  {name}\n" for name in elements)
    yield "COLUMNS\n"
    members = rows_of(instance.set_start, instance.set_elements)
    for name, cost, held in zip(sets, cost_texts(instance), members, strict=True):
        yield f"    {name:8}  {'obj':8}  {cost}\n"
        yield "".join(f"    {name:8}  {elements[e]:8}  1\n" for e in held)
    yield "RHS\n"
    yield from (f"    {'RHS':8}  {name:8}  1\n" for name in elements)
    yield "BOUNDS\n"
    yield from (f" BV {'BOUND':8}  {name}\n" for name in sets)
    yield "ENDATA\n"
