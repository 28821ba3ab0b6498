"""CSV that a spreadsheet opens as it was meant: names stay text and numbers stay numbers.

A spreadsheet runs a cell that starts with =, +, - or @ as a formula, quoted or not, so such text
gets a leading apostrophe. A missing number is an empty cell.
"""

import csv
import io
import os
from codecs import BOM_UTF8
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from reservoir_sdp.atomic import atomic_path


def write_csv(path: str | os.PathLike[str], columns: Any) -> None:
    """Write a dict of columns, a DataFrame or an Arrow table to a file."""
    with atomic_path(path) as partial, partial.open("wb") as file:
        _write(file, columns)


def csv_bytes(columns: Any) -> bytes:
    """What `write_csv` would put in a file."""
    buffer = io.BytesIO()
    _write(buffer, columns)
    return buffer.getvalue()


def csv_text(columns: Any) -> str:
    """The same for a terminal or a pipe, hence never with a byte order mark."""
    return csv_bytes(columns).decode("utf-8-sig")


def _write(file: BinaryIO, columns: Any) -> None:
    if not isinstance(columns, pa.Table):
        columns = pa.table({str(name): columns[name] for name in columns})
    names = [f"'{name}" if _is_formula(name) else name for name in columns.column_names]
    cells = [_cells(column) for column in columns.columns]
    words = "".join(word for column in cells for word in _words(column))
    # Without the mark Excel garbles accents; with it, some programs misread the first name.
    if not "".join([*names, words]).isascii():
        file.write(BOM_UTF8)
    header = io.StringIO()
    csv.writer(header).writerow(names)
    file.write(header.getvalue().removesuffix("\r\n").encode() + b"\n")
    # Arrow quotes either all text or none.
    quoting = "needed" if set(words) & set(',"\r\n') else "none"
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting)
    pyarrow.csv.write_csv(pa.table(cells, names=names), file, options)


def _is_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def _words(column: pa.ChunkedArray) -> list[str]:
    """The different texts in a column."""
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    return pc.unique(column).drop_null().to_pylist() if is_text else []


def _cells(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.is_nan(column), pa.nulls(len(column), column.type), column)
    if any(map(_is_formula, _words(column))):
        return pc.replace_substring_regex(column, r"^([\s\pZ]*[=+\-@])", r"'\1")
    return column
