"""CSV that a spreadsheet opens as it was meant: names stay text and numbers stay numbers.

A spreadsheet runs a cell that starts with =, +, - or @ as a formula, quoted or not, so such text
gets a leading apostrophe. A missing number is an empty cell.
"""

import csv
import io
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from reservoir_sdp.atomic import atomic_path


def write_csv(path: Path, parquet: Path) -> None:
    """Copy a Parquet file, a few rows at a time."""
    with parquet.open("rb") as source, atomic_path(path) as partial, partial.open("wb") as file:
        table = pyarrow.parquet.ParquetFile(source, pre_buffer=False)
        _write(
            file,
            table.schema_arrow,
            lambda names: table.iter_batches(columns=names, use_threads=False),
        )


def csv_bytes(columns: Any) -> bytes:
    """What `write_csv` would put in a file, for a dict of columns or a DataFrame."""
    table, buffer = pa.table({str(name): columns[name] for name in columns}), io.BytesIO()
    _write(buffer, table.schema, lambda names: table.select(names).to_batches())
    return buffer.getvalue()


def csv_text(columns: Any) -> str:
    """The same for a terminal or a pipe, hence never with a byte order mark."""
    return csv_bytes(columns).decode("utf-8-sig")


def _write(
    file: BinaryIO, schema: pa.Schema, batches: Callable[[list[str]], Iterable[pa.RecordBatch]]
) -> None:
    """`batches` reads the named columns. The text is read twice, since it decides the format."""
    names = [f"'{name}" if _is_formula(name) else name for name in schema.names]
    texts = batches([field.name for field in schema if _is_text(field.type)])
    words = "".join(
        {word for batch in texts for column in batch.columns for word in _words(column)}
    )
    # Without the mark Excel garbles accents; with it, some programs misread the first name.
    if not "".join([*names, words]).isascii():
        file.write(BOM_UTF8)
    header = io.StringIO()
    csv.writer(header).writerow(names)
    file.write(header.getvalue().removesuffix("\r\n").encode() + b"\n")
    # Arrow quotes either all text or none.
    quoting = "needed" if set(words) & set(',"\r\n') else "none"
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting)
    for batch in batches(schema.names):
        cells = [_cells(column) for column in batch.columns]
        pyarrow.csv.write_csv(pa.table(cells, names=names), file, options)


def _is_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def _is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _words(column: pa.Array) -> list[str]:
    """The different texts in a column."""
    return pc.unique(column).drop_null().to_pylist() if _is_text(column.type) else []


def _cells(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.is_nan(column), pa.nulls(len(column), column.type), column)
    if any(map(_is_formula, _words(column))):
        return pc.replace_substring_regex(column, r"^([\s\pZ]*[=+\-@])", r"'\1")
    return column
