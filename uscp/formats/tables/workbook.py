"""Read and write Excel workbooks (.xlsx) with openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence

from uscp.formats import limits
from uscp.formats.source import Source
from uscp.model.errors import InputError, listed

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384


def sheet_rows(source: Source, sheet: str | None) -> list[tuple[int, list[str]]]:
    """Return the non-blank rows of a worksheet, each as its row number and its cells' text.

    `sheet` is the worksheet's name. It may be None if only one sheet holds anything.
    """
    sheets = source.view(_sheets)
    if sheet is None and len(sheets) == 1:
        return next(iter(sheets.values()))
    if sheet in sheets:
        return sheets[sheet]
    if not sheets:
        raise InputError(f"{source.name}: the workbook is empty")
    raise InputError(
        f"{source.name}: choose one of its sheets with --sheet: {listed(list(sheets))}"
    )


def _sheets(source: Source) -> dict[str, list[tuple[int, list[str]]]]:
    """Return the numbered non-blank rows of each worksheet that has any, by the sheet's name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MOST_BYTES:
                raise ValueError(f"it expands to more than {limits.MOST_BYTES:,} bytes")
        sheets = {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not need
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs state the wrong ones
                rows = enumerate(([_cell_text(v) for v in row] for row in page.values), 1)
                if filled := [(line, row) for line, row in rows if any(row)]:
                    sheets[page.title] = filled
    except Exception as error:  # a damaged workbook fails in the zip, XML or openpyxl layer
        raise InputError(f"{source.name}: not a readable .xlsx workbook: {error}") from None
    return sheets


def _cell_text(value: object) -> str:
    """Return a cell's value as trimmed text, which is "" for an empty cell."""
    if isinstance(value, float):  # a spreadsheet shows 15 digits, and so hides the noise of a sum
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    return "" if value is None else str(value).replace("\xa0", " ").strip()


def workbook_bytes(rows: Iterable[Sequence[str | float]]) -> bytes:
    """Return the content of an .xlsx file with these rows on its only sheet."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    table = list(rows)
    if len(table) > _MOST_ROWS or len(table[0]) > _MOST_COLUMNS:
        raise InputError(
            f"a worksheet holds {_MOST_ROWS:,} rows of {_MOST_COLUMNS:,} cells. Write CSV."
        )
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet()
    for row in table:
        cells = [WriteOnlyCell(page, text) for text in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"  # openpyxl would store "=1+1" as a formula
        page.append(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
