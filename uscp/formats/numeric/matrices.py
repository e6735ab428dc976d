"""Matrices as numerical libraries save them: Matrix Market, numpy's `.npy` and scipy's `.npz`.

As in Ax ≥ 1, the rows are the elements, unless `--sets rows` is given.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from uscp.formats.limits import MOST_BYTES, refuse_declared
from uscp.formats.numeric.numbers import blank_separated, parse_numbers
from uscp.formats.problems import BY_ROWS
from uscp.formats.reading import Advice, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.errors import listed
from uscp.model.instance import Instance
from uscp.model.settings import GRAPH_PROBLEMS, ReadOptions

_BANNER = rb"%%?MatrixMarket[^\n]*"
_KINDS = rb"matrix (coordinate|array) (pattern|integer|real) (general|symmetric)"


def is_mtx(source: Source) -> bool:
    """Whether the file starts with the banner `%%MatrixMarket`."""
    return source.find_header(_BANNER) is not None


def read_mtx(source: Source, options: ReadOptions) -> Reading:
    """Read a Matrix Market file. Its rows and columns are numbered from 1."""
    import scipy.io
    import scipy.sparse

    tidied, notes = _tidied(source, options)
    try:
        matrix = scipy.sparse.coo_array(scipy.io.mmread(tidied))
    except ValueError as error:
        raise FormatError(source.where(), f"not valid Matrix Market: {error}") from None
    return replace(_reading_of(matrix, 1, options), notes=notes)


def read_numpy(source: Source, options: ReadOptions) -> Reading:
    """Read a matrix that numpy or scipy has saved. Its rows and columns are numbered from 0.

    Nothing is ever unpickled, so an array of objects is refused.
    """
    try:
        matrix = _loaded(source)
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise ValueError(f"found {matrix.dtype} in the shape {matrix.shape}")
    except Exception as error:  # a damaged file fails in the zip, numpy or scipy layer
        raise FormatError(source.where(), f"expected one matrix of numbers: {error}") from None
    if problem := refuse_declared(max(matrix.shape), "rows or columns", len(source.data)):
        raise FormatError(source.where(), problem)
    is_dense = isinstance(matrix, np.ndarray)
    if options.radius is not None:
        if not is_dense or matrix.shape[1] == 2 < len(matrix):
            problem = (
                "expected a dense matrix of distances. Save coordinates as CSV, headed x and y."
            )
            raise FormatError(source.where(), problem)
        matrix = matrix <= options.radius
    values = matrix if is_dense else matrix.data
    if not _takes_any_number(options) and not np.isin(values, (0, 1)).all():
        advice = [Advice("If any number above 0 covers", counts=True)]
        advice.append(Advice("If they are distances", radius=1.0))
        raise FormatError(source.where(), "it has other numbers than 0 and 1.", advice=advice)
    turning = BY_ROWS[::-1] if is_dense else None  # a sparse matrix is mostly that of a model
    return replace(_reading_of(matrix, 0, options), turning=turning)


def _loaded(source: Source) -> Any:
    """Return the one array in a `.npy` or `.npz` file, which may be sparse."""
    found = np.load(io.BytesIO(source.data), allow_pickle=False)
    if isinstance(found, np.ndarray):
        return found
    if sum(member.file_size for member in found.zip.infolist()) > MOST_BYTES:
        raise ValueError(f"it expands to more than {MOST_BYTES:,} bytes")
    if len(found.files) == 1:
        return found[found.files[0]]
    if "format" not in found.files:
        raise ValueError(f"found {listed(found.files)}")
    import scipy.sparse

    matrix = scipy.sparse.load_npz(io.BytesIO(source.data))
    if hasattr(matrix, "check_format"):  # scipy otherwise trusts the indices
        matrix.check_format(full_check=True)
    return matrix.tocoo()


def _takes_any_number(options: ReadOptions) -> bool:
    """Whether every number above 0 counts as 1, as a count or an edge's weight does."""
    return options.counts or options.problem in GRAPH_PROBLEMS


def _reading_of(matrix: Any, first: int, options: ReadOptions) -> Reading:
    """Return the reading of a matrix's positive entries, with its axes numbered from `first`."""
    rows, columns = (matrix > 0).nonzero()
    row_labels, column_labels = (range(first, first + size) for size in matrix.shape)
    if options.sets == "rows":
        return Reading(rows, columns, row_labels, column_labels, "sets are the rows")
    how = "sets are the columns" + ("" if options.sets else " (if not, add --sets rows)")
    return Reading(columns, rows, column_labels, row_labels, how)


def _tidied(source: Source, options: ReadOptions) -> tuple[io.BytesIO, list[str]]:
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
    if width != 2 and not _takes_any_number(options):
        numbers.indices(starts + width - 1, 0, 1, "a value")
    plain = re.sub(rb"(?m)^ +| +$", b"", blank_separated(body)).strip()
    banner_line = b"%%MatrixMarket " + words.replace(b"integer", b"real")
    return io.BytesIO(banner_line + b"\n" + plain + b"\n"), numbers.open_end()


def write_mtx(instance: Instance) -> Iterator[str]:
    """Yield the text of a sparse Matrix Market file, whose rows are elements and columns sets."""
    note_numbering(instance)
    yield (
        "%%MatrixMarket matrix coordinate pattern general\n% Rows are "
        "elements, and columns are sets.\n"
    )
    yield spaced(instance.n_elements, instance.n_sets, instance.nonzeros)
    for element, sets in enumerate(rows_of(instance.element_start, instance.element_sets, 1), 1):
        yield "".join(f"{element} {column}\n" for column in sets)
