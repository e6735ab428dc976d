"""Matrix Market, read by scipy. As in Ax ≥ 1, rows are elements unless `--sets rows` is given."""

import io
import re
from collections.abc import Iterator

from uscp.formats.numeric.numbers import blank_separated, parse_numbers
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

_BANNER = rb"%%MatrixMarket[^\n]*"
_KINDS = rb"matrix (coordinate|array) (pattern|integer|real) (general|symmetric)"


def marked(source: Source) -> bool:
    """Whether the file starts with the banner `%%MatrixMarket`."""
    return source.find_header(_BANNER) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a Matrix Market file of zeros and ones, whose columns are the sets by default."""
    import scipy.io
    import scipy.sparse

    tidied, notes = _tidied(source)
    try:
        matrix = scipy.sparse.coo_array(scipy.io.mmread(tidied))
    except ValueError as error:
        raise FormatError(source.where(), f"not valid Matrix Market: {error}") from None
    rows, columns = matrix.row[matrix.data == 1], matrix.col[matrix.data == 1]
    row_labels, column_labels = (range(1, size + 1) for size in matrix.shape)
    if options.sets == "rows":
        return Reading(rows, columns, row_labels, column_labels, "sets are the rows", notes)
    how = "sets are the columns" + ("" if options.sets else " (if not, add --sets rows)")
    return Reading(columns, rows, column_labels, row_labels, how, notes)


def _tidied(source: Source) -> tuple[io.BytesIO, list[str]]:
    """Check a file's counts and indices, and return it as scipy wants it, with any warnings.

    scipy allocates what the header promises, and does not notice every kind of damage.
    """
    banner = source.find_header(_BANNER)
    words = b" ".join(re.findall(rb"[^\s,;]+", banner[0].lower())[1:]) if banner else b""
    kind = re.fullmatch(_KINDS, words)
    if banner is None or kind is None or words.startswith(b"matrix array pattern"):
        raise FormatError(
            source.where(), f"expected a first line '%%MatrixMarket {_KINDS.decode()}'"
        )
    body = re.sub(rb"%[^\n]*", b"", source.data[banner.end() :])
    numbers = parse_numbers(source, body, banner.end())
    rows, columns = numbers.header("rows", "columns")
    sparse = kind[1] == b"coordinate"
    symmetric = kind[3] == b"symmetric"
    header_width = 3 if sparse else 2
    if numbers.widths[0] != header_width or (symmetric and rows != columns):
        raise numbers.error(0, "expected the rows, the columns and, if it is sparse, the entries")
    if sparse:
        entries = int(numbers.values[2])
        width = 2 if kind[2] == b"pattern" else 3
    else:
        entries = rows * (rows + 1) // 2 if symmetric else rows * columns
        width = 1
    if entries < 1:
        raise numbers.error(0, "expected at least one entry")
    numbers.expect_lines(entries, "entry", width, header_width)
    starts = numbers.line_start[1:-1]
    if sparse:
        numbers.indices(starts, 1, rows, "a row")
        numbers.indices(starts + 1, 1, columns, "a column")
    if width != 2:
        numbers.indices(starts + width - 1, 0, 1, "a value")
    plain = re.sub(rb"(?m)^ +| +$", b"", blank_separated(body)).strip()
    banner_line = b"%%MatrixMarket " + words.replace(b"integer", b"real")
    return io.BytesIO(banner_line + b"\n" + plain + b"\n"), numbers.open_end()


def write(instance: Instance) -> Iterator[str]:
    """Yield the text of a sparse Matrix Market file, whose rows are elements and columns sets."""
    note_numbering(instance)
    yield (
        "%%MatrixMarket matrix coordinate pattern general\n% Rows are "
        "elements, and columns are sets.\n"
    )
    yield spaced(instance.n_elements, instance.n_sets, instance.nonzeros)
    for element, sets in enumerate(rows_of(instance.element_start, instance.element_sets, 1), 1):
        yield "".join(f"{element} {column}\n" for column in sets)
