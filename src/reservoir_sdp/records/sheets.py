"""A text file or a workbook as sheets of cells, with no meaning given to them yet."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from reservoir_sdp.errors import InputError
from reservoir_sdp.records.dates import parse_date
from reservoir_sdp.records.files import read_bytes
from reservoir_sdp.records.numbers import Cell, is_number
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.workbooks import MAX_CELLS, is_workbook, workbook_rows
from reservoir_sdp.text import decode

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x00\x1a"))
_SAMPLE_LINES = 200


class Row(NamedTuple):
    place: str  # such as "line 12"
    cells: list[Cell]
    fields: int = 0  # how many a line of text had before it was padded

    @property
    def is_comment(self) -> bool:
        """Whether it starts with #, as a spreadsheet's errors also do."""
        return bool(re.match(r"#(?!N/A|[A-Z/0]+[!?]|##+$)", str(self.cells[0])))


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, padded to one width."""

    source: str  # names the file, and the sheet of a workbook, in messages
    name: str
    rows: list[Row]
    separator: str = ""  # of a text file
    notes: tuple[str, ...] = ()

    def error(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.source}, {row.place}: {cause}")

    def transposed(self) -> "Sheet":
        columns = zip_longest(*(row.cells for row in self.rows if not row.is_comment))
        rows = [Row(f"column {number}", list(cells)) for number, cells in enumerate(columns, 1)]
        return Sheet(self.source, self.name, rows, self.separator, self.notes)


def read_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """The one sheet of a text file, or those of a workbook that `options` leave."""
    content = read_bytes(path)
    if is_workbook(content):
        sheets = []
        for name, table in workbook_rows(path, content, options.sheet).items():
            rows = [Row(f"row {number}", cells) for number, cells in enumerate(table, 1)]
            sheets.append(Sheet(f"{path}, sheet '{name}'", name, _tidy(path, rows)))
    else:
        text, notes = _decode(path, content, options.encoding)
        lines = io.StringIO(text.translate(_INVISIBLE), newline=None).readlines()
        separator = _find_separator(lines)
        rows = _tidy(path, _split(path, lines, separator))
        sheets = [Sheet(str(path), path.stem, rows, separator, notes)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path}: the file is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _decode(path: Path, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    try:
        text, found = (content.decode(encoding), "") if encoding else decode(content)
    except (LookupError, ValueError):
        raise InputError(f"{path}: not a workbook, nor text in the encoding '{encoding}'") from None
    note = f"the text is not UTF-8 and was read as {found}; see {option('encoding', 'NAME')}"
    return text, (note,) if "1252" in found else ()


def _fields(line: str, separator: str) -> list[str]:
    """One line on its own."""
    try:
        return next(csv.reader([line.strip("\n ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _find_separator(lines: list[str]) -> str:
    """The separator under which most lines hold at least two numbers or dates."""
    if lines and (hint := re.match(r'"?sep=([,;|\t])', lines[0], re.IGNORECASE)):
        return hint[1]
    sample = lines[:: max(1, len(lines) // _SAMPLE_LINES)]

    def score(separator: str) -> float:
        rows = (_fields(line, separator) for line in sample)
        values = (
            sum(
                is_number(cell) or parse_date(cell) is not None for cell in map(str.strip, row[:50])
            )
            for row in rows
        )
        # A line with a date and a gap tells little, yet more than nothing. Spaces also stand
        # within dates and numbers, so they must win clearly.
        total = sum(1.0 if count > 1 else 0.01 * count for count in values)
        return total / 2 if separator == " " else total

    return max("\t;,| ", key=score)


def _split(path: Path, lines: list[str], separator: str) -> list[Row]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    # A quote in a comment opens no field.
    lines = [line.replace('"', "") if line.startswith("# ") else line for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            if reader.line_num > number and re.search(r"\n\S*\d[-/.,;|\t ]+\d", "".join(cells)):
                raise csv.Error("it swallows the rows below")
            rows.append(Row(f"line {number}", list(cells), len(cells)))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: a quote is not closed ({error})") from None
    return rows


def _tidy(path: Path, rows: list[Row]) -> list[Row]:
    for _, cells, _ in rows:
        cells[:] = [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in cells]
        while cells and cells[-1] == "":
            cells.pop()
    rows = [row for row in rows if row.cells]
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} cells")
    for _, cells, _ in rows:
        cells.extend([""] * (width - len(cells)))
    return rows
