"""A text file or a workbook as sheets of cells, cut and headed as the options say."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise, product
from pathlib import Path
from typing import NamedTuple

from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.records.dates import parse_date
from reservoir_sdp.files.records.files import read_bytes
from reservoir_sdp.files.records.numbers import Cell, cell_text, is_number, name_key
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.workbooks import MAX_CELLS, XLS, XLSX, workbook_rows
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.text import decode

HEADING_ROWS = 300  # how far down a heading is looked for
_SAMPLE = 200
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x00\x1a"))


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    fields: int = 0  # how many a line of text had before it was padded

    @property
    def is_comment(self) -> bool:
        """Whether it starts with #, as a spreadsheet's errors also do."""
        return bool(re.match(r"#(?!N/A|[A-Z/0]+[!?]|##+$)", str(self.cells[0])))

    def text(self, *columns: int) -> str:
        """That of these columns, or of all."""
        return " ".join(map(cell_text, [self.cells[at] for at in columns] or self.cells)).strip()

    @property
    def numbers(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if is_number(cell)]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, padded to one width."""

    source: str  # names the file, and the sheet of a workbook, in messages
    name: str
    rows: list[Row]
    options: ReadOptions
    row_word: str = "line"
    separator: str = ""  # of a text file
    notes: list[str] = field(default_factory=list)  # what was assumed or left out
    faults: dict[int, InputError] = field(default_factory=dict)  # why a column cannot be read
    preamble: tuple[Row, ...] = ()  # the rows that were cut from above the table

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    @property
    def sample(self) -> list[Row]:
        return self.rows[:_SAMPLE] + self.rows[_SAMPLE :: len(self.rows) // _SAMPLE + 1]

    def place(self, row: Row) -> str:
        return f"{self.row_word} {row.number}" if row.number else "names"

    def error(self, row: Row | None, cause: str, **remedies: object) -> InputError:
        """Names the cause and the options to try, and shows the first rows as they were split."""
        lines = [f"{self.source}{f', {self.place(row)}' if row else ''}: {cause}"]
        lines[0] += f"{',' if '; ' in cause else ';'} give {option(**remedies)}" if remedies else ""
        rows = [one for one in self.rows[:HEADING_ROWS] if not one.is_comment] or self.rows
        for one in (*rows[:4], row or rows[len(rows) // 2]):
            cells = " | ".join(cell_text(cell)[:60] for cell in one.cells[:99]).rstrip(" |")
            lines.append(f"  {self.place(one)}: {''.join(filter(str.isprintable, cells))[:150]}")
        return InputError("\n".join(dict.fromkeys(lines)))

    def column(self, name: str) -> int:
        """The position of the column that an option gives by its number or its heading."""
        if name.isdecimal() and 1 <= float(name) <= self.width:
            return int(name) - 1
        for row, column in product(self.rows[:HEADING_ROWS], range(self.width)):
            if name_key(row.text(column).lstrip("#/%")) == name_key(name) and not is_number(name):
                return column
        raise self.error(None, f"no column is headed '{name}'; number them from 1 to {self.width}")

    def kept(self, rows: list[Row]) -> list[Row]:
        """Those that have, in each column that the option `keep` names, one of its values."""
        allowed = defaultdict(set)
        for name, _, value in (condition.partition("=") for condition in self.options.keep):
            allowed[self.column(name.strip())].add(name_key(value))
        for column, values in allowed.items():
            texts = dict.fromkeys(row.text(column) for row in rows)
            if not (rows := [row for row in rows if name_key(row.text(column)) in values]):
                cause = f"column {column + 1} holds {listed(map(repr, texts), 10)}"
                raise self.error(None, f"no row is left to keep; {cause}")
        return rows

    def transposed(self) -> "Sheet":
        columns = zip(*(row.cells for row in self.rows if not row.is_comment), strict=True)
        rows = [Row(number, list(cells)) for number, cells in enumerate(columns, 1)]
        return replace(self, rows=rows, row_word="column")


def read_sheets(path: Path, options: ReadOptions, separators: str = "\t;,| ") -> list[Sheet]:
    """The one sheet of a text file, or those of a workbook that `options` leave."""
    is_book = (content := read_bytes(path)).startswith((XLSX, XLS))
    sheets = [] if is_book else [_text_sheet(path, content, options, separators)]
    for name, table in workbook_rows(path, content, options.sheet).items() if is_book else ():
        rows = [Row(number, cells) for number, cells in enumerate(table, 1)]
        sheets.append(Sheet(f"{path}, sheet '{name}'", name, rows, options, "row"))
    if not (sheets := [sheet for sheet in map(_described, sheets) if sheet.rows]):
        raise InputError(f"{path}: the file is empty{' in these lines' * bool(options.lines)}")
    return sheets


def _text_sheet(path: Path, content: bytes, options: ReadOptions, separators: str) -> Sheet:
    remedy = f"save it as .xlsx or in UTF-8, or give {option(encoding='NAME')}"
    text, found = decode(content, str(path), options.encoding, remedy)
    is_guessed = "1252" in found and not options.encoding
    note = f"the text is not UTF-8 and was read as {found}; see {option(encoding='NAME')}"
    lines = io.StringIO(text.translate(_INVISIBLE), newline=None).readlines()
    if options.widths:
        cuts, separator = list(pairwise([0, *accumulate(options.widths), None])), ""
        rows = [Row(n, [s[a:b] for a, b in cuts if s[a:b]]) for n, s in enumerate(lines, 1)]
    else:
        first, last = options.lines or (1, None)
        separator = _find_separator(lines[first - 1 : last], separators)
        rows = _split(path, lines, separator)
    return Sheet(str(path), path.stem, rows, options, "line", separator, [note] * is_guessed)


def _find_separator(lines: list[str], separators: str) -> str:
    """The separator under which most lines hold at least two numbers or dates."""
    if lines and (hint := re.match(r'"?sep=([,;|\t])', lines[0], re.IGNORECASE)):
        return hint[1]
    sample = [line.strip("\n ")[:100_000] for line in lines[:: len(lines) // _SAMPLE or 1]]

    def score(separator: str) -> float:
        rows = (next(csv.reader([s], delimiter=separator, skipinitialspace=True)) for s in sample)
        cells = (map(str.strip, row[:50]) for row in rows)
        counts = (sum(is_number(cell) or bool(parse_date(cell)) for cell in row) for row in cells)
        # A date and a gap tell little. Spaces also stand within dates, so they must win clearly.
        return sum(1 if n > 1 else 0.01 * n for n in counts) / (2 if separator == " " else 1)

    # A table of names alone has no numbers to go by.
    return max(
        separators, key=lambda own: (score(own), sum(own in s for s in sample if own != " "))
    )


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
            rows.append(Row(number, list(cells), len(cells)))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: a quote is not closed ({error})") from None
    return rows


def _described(sheet: Sheet) -> Sheet:
    """Only the lines that the options leave, under the headings that they give."""
    options = sheet.options
    header = options.header if isinstance(options.header, int) else 0
    first, last = options.lines or (1, float("inf"))
    first, named = max(first, header), Row(0, list(options.names), len(options.names))
    rows = [named, *(row for row in sheet.rows if row.number <= last)]
    for _, cells, _ in rows:
        cells[:] = [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in cells]
        while cells and cells[-1] == "":
            cells.pop()
    rows = [row for row in rows if row.cells]
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"{sheet.source}: more than the limit of {MAX_CELLS:,} cells")
    for _, cells, _ in rows:
        cells.extend([""] * (width - len(cells)))
    if header and rows and header not in (row.number for row in rows):
        raise replace(sheet, rows=rows).error(None, f"{sheet.row_word} {header} holds no headings")
    kept = [row for row in rows if row.number in (0, header) or row.number >= first]
    return replace(sheet, rows=kept, preamble=tuple(row for row in rows if row.number < first))
