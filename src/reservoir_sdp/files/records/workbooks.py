"""The cells of Excel workbooks, .xlsx and .xls. A date becomes ISO text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records.numbers import Cell

MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 500_000_000
XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files begin
# A sheet's name, whether it is visible, and its rows, which are read only on demand.
_Sheets = Iterator[tuple[str, bool, Iterable[Iterable[Any]]]]


def workbook_rows(path: Path, content: bytes, wanted: str | None) -> dict[str, list[list[Cell]]]:
    """The sheet called `wanted`, or all that are visible."""
    tables: dict[str, list[list[Cell]]] = {}
    names, cells = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            for name, visible, rows in (_xlsx if content.startswith(XLSX) else _xls)(content):
                names.append(name)
                chosen = name.strip().casefold() == wanted.strip().casefold() if wanted else visible
                for row in rows if chosen else ():
                    tables.setdefault(name, []).append([_cell(value) for value in row])
                    cells += 1 + len(tables[name][-1])
                    if cells > MAX_CELLS:
                        raise InputError(f"more than the limit of {MAX_CELLS:,} cells")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # the libraries raise whatever a damaged file leads them into
        cause = f"not an Excel workbook that can be opened ({error}); it may have a password"
        raise InputError(f"{path}: {cause} or be damaged. Save it again as .xlsx or .csv") from None
    if wanted and not tables and wanted not in names:
        raise InputError(f"{path}: no sheet is called '{wanted}'; there are {', '.join(names)}")
    return tables


def _xlsx(content: bytes) -> _Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
        rows = (map(_as_shown, row) for row in sheet.iter_rows())
        yield sheet.title, sheet.sheet_state == "visible", rows


def _as_shown(cell: Any) -> Any:
    """A cell that shows 50% holds 0.5, which as a storage would be a volume."""
    is_share = type(cell.value) in (int, float) and cell.number_format.endswith("0%")
    return f"{100 * cell.value:.15g}%" if is_share else cell.value


def _xls(content: bytes) -> _Sheets:
    import pandas as pd

    file = pd.ExcelFile(io.BytesIO(content), "xlrd", engine_kwargs={"logfile": io.StringIO()})
    for sheet in file.book.sheets():
        table = file.parse(sheet.name, header=None, dtype=object, na_filter=False)
        yield sheet.name, not sheet.visibility, table.fillna("#N/A").to_numpy()


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
