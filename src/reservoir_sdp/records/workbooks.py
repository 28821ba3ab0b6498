"""The cells of Excel workbooks, .xlsx and .xls. A date becomes ISO text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.records.numbers import Cell

MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 500_000_000
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# A sheet's name, whether it is visible, and its rows, which are read only on demand.
_Sheets = Iterator[tuple[str, bool, Iterable[Iterable[Any]]]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


def workbook_rows(path: Path, content: bytes, wanted: str | None) -> dict[str, list[list[Cell]]]:
    """The sheet called `wanted`, or all that are visible."""
    tables: dict[str, list[list[Cell]]] = {}
    names, cells = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            for name, visible, rows in (_xlsx if content.startswith(_XLSX) else _xls)(content):
                names.append(name)
                if not (_same(name, wanted) if wanted else visible):
                    continue
                tables[name] = []
                for row in rows:
                    tables[name].append([_cell(value) for value in row])
                    cells += 1 + len(tables[name][-1])
                    if cells > MAX_CELLS:
                        raise InputError(f"more than the limit of {MAX_CELLS:,} cells")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # the libraries raise whatever a damaged file leads them into
        raise InputError(
            f"{path}: not an Excel workbook that can be opened ({error}); it may be damaged or "
            "have a password. Save it again as .xlsx or .csv"
        ) from None
    if wanted and not tables:
        raise InputError(f"{path}: no sheet is called '{wanted}'; there are {', '.join(names)}")
    return tables


def _same(name: str, wanted: str) -> bool:
    return name.strip().casefold() == wanted.strip().casefold()


def _xlsx(content: bytes) -> _Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
        yield sheet.title, sheet.sheet_state == "visible", sheet.iter_rows(values_only=True)


def _xls(content: bytes) -> _Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, not sheet.visibility, (map(value, row) for row in sheet.get_rows())


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
