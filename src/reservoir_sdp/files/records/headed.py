"""A table with a heading over each column, whose rows are entries, seasons, stages or dates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from statistics import median_low

from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.records.columns import Column
from reservoir_sdp.files.records.numbers import (
    Cell,
    decimal_balance,
    decimal_mark,
    is_number,
    name_key,
    parse_number,
)
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.row_index import RowIndex
from reservoir_sdp.files.records.sheets import HEADING_ROWS, Row, Sheet, read_sheets
from reservoir_sdp.files.records.stated_units import Stated, split_unit
from reservoir_sdp.quantities.money import find_money
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.units import find_unit

LENGTHS = ("%", "h", "hours")  # the units of a block's length, which records do not have
_BRACKETED = re.compile(r"(.*?) ?[(\[](.+)[)\]]")
_LEADING_NUMBER = re.compile(r"([-+−]?[\d.,'’ ]*\d(?:[eE][-+]?\d+)?) ?([^\d.,].*)?")


class HeadedTable:
    """The rows under the headings, without comments. A row of units has joined the headings."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        # Names hold spaces, and so spaces part no fields.
        sheet, *others = sheets = read_sheets(path, options, separators="\t;,|")
        if others:
            names = ", ".join(repr(one.name) for one in sheets)
            raise InputError(f"{path}: there are the sheets {names}; give {option(sheet='NAME')}")
        rows = [row for row in sheet.rows if not _is_comment(row)] or sheet.rows
        for row in (row for row in sheet.rows if re.match(r"#\d", row.text(0)) and row.numbers):
            sheet.notes.append(f"{sheet.place(row)} begins with #, and was left out as a comment")
        at = _heading_row(rows, options)
        self.heading, self.rows = rows[at], rows[at + 1 :]
        if options.names and options.header != "none":  # which replace the file's own
            self.rows = self.rows[_heading_row(self.rows, options) + 1 :]
        self.headings = [self.heading.text(column) for column in range(sheet.width)]
        if self.rows and _holds_units(self.rows[0]):
            units = self.rows.pop(0)
            self._add_units([units.text(column) for column in range(sheet.width)])
        self.rows = [row for row in self.rows if row.cells != self.heading.cells]
        if self.rows and self.rows[-1].text(0).casefold().rstrip("s:") in ("total", "sum"):
            sheet.notes.append(f"{sheet.place(self.rows.pop())} was taken for a total and left out")
        self._lift_units()
        above = [row for row in sheet.rows if 0 < row.number < self.heading.number]
        self.head = [*above, self.heading._replace(cells=[*self.headings])]
        numbers = (split_number(cell)[0] for row in self.rows for cell in row.cells)
        decimal = options.decimal or decimal_mark(decimal_balance(numbers))
        self.sheet = replace(sheet, options=options.replace(decimal=decimal))
        self._index = RowIndex(self.rows)

    def _add_units(self, units: Sequence[str]) -> None:
        for column, unit in enumerate(units):
            if unit.strip("-()[]") and not _BRACKETED.fullmatch(self.headings[column]):
                self.headings[column] += f" ({unit[1:-1] if unit[0] in '([' else unit})"

    def _lift_units(self) -> None:
        """Where every cell has one of the `LENGTHS`, it is the column's unit."""
        for column in range(len(self.headings)):
            filled = [row for row in self.rows if row.cells[column] != ""]
            unit = split_number(filled[0].cells[column])[1] if filled else ""
            if unit in LENGTHS and all(
                split_number(row.cells[column])[1] == unit for row in filled
            ):
                self._add_units([""] * column + [unit])
                for row in filled:
                    row.cells[column] = split_number(row.cells[column])[0]

    @cached_property
    def _positions(self) -> dict[str, int]:
        """By the heading, or else by the heading without its unit."""
        numbered = [*enumerate(self.headings)][::-1]
        bare = {name_key(name_and_unit(text)[0]): at for at, text in numbered}
        return bare | {name_key(text): at for at, text in numbered}

    def find(self, heading: str) -> int | None:
        return self._positions.get(name_key(heading))

    def position(self, heading: str) -> int:
        """Of a column that is given by its heading or its number."""
        return self.sheet.column(heading) if (found := self.find(heading)) is None else found

    def kept(self, keep: Sequence[str]) -> list[Row]:
        parts = (condition.partition("=") for condition in keep)
        wanted = [(self.position(name.strip()), value) for name, _, value in parts]
        if not wanted:
            return self.rows
        rows = self._index.having(wanted[0][0], (own for at, own in wanted if at == wanted[0][0]))
        options = self.sheet.options.replace(keep=[f"{at + 1}={own}" for at, own in wanted])
        return replace(self.sheet, options=options).kept(rows)

    def check_fields(self, rows: Sequence[Row]) -> None:
        """Refuse a row whose fields may have slipped into other columns."""
        last = max(at for at, text in enumerate(self.headings) if text)
        for row in rows if self.sheet.separator else ():
            if any(cell != "" for cell in row.cells[max(last + 1, self.heading.fields) :]):
                cause = f"{row.fields} fields under {last + 1} headings; put quotes around a "
                raise self.sheet.error(row, f"{cause}number or a name that holds a separator")
        short = [self.sheet.place(row) for row in rows if 0 < row.fields <= last]
        if short:
            note = f"fewer fields than headings stand in {listed(short, 3)}"
            self.sheet.notes.append(f"{note}, so the last columns were taken to be empty there")

    def column(self, at: int, rows: list[Row], cells: list[Cell] | None = None) -> Column:
        name, own = self.headings[at], cells or [row.cells[at] for row in rows]
        return Column(self.sheet, name, (name, f"column {at + 1}"), Stated(""), (), rows, own)


def place_of(sheet: Sheet, row: Row | None = None, heading: str = "") -> str:
    parts = (sheet.source, row and sheet.place(row), heading and f"column '{heading}'")
    return ", ".join(filter(None, parts))


def name_and_unit(heading: str) -> tuple[str, str]:
    """A unit that records do not have, such as `%` or `kWh/m3`, counts if it is in brackets."""
    stated = split_unit(heading, metres=True)
    if stated.unit and stated.name and not stated.unknown:
        return stated.name, stated.unit.label
    parts = _BRACKETED.fullmatch(heading)
    return (parts[1], parts[2]) if parts else (heading, "")


def split_number(cell: Cell) -> tuple[Cell, str]:
    """Of `12,5 hm3` or `50%`. A remark may follow, after a space and # or %."""
    if not isinstance(cell, str) or (
        (whole := parse_number(cell)) and not (whole.unit or whole.money)
    ):
        return cell, ""
    parts = _LEADING_NUMBER.fullmatch(re.sub(r" [#%] \w.*", "", cell))
    return (parts[1], (parts[2] or "").strip()) if parts and is_number(parts[1]) else (cell, "")


def _is_comment(row: Row) -> bool:
    return row.is_comment or str(row.cells[0]).startswith(("%", "sep=", "```"))


def _heading_row(rows: list[Row], options: ReadOptions) -> int:
    """The first that is as full as most. A title is not, and nor is a fact such as `Source: …`."""
    given = [at for at, row in enumerate(rows[:HEADING_ROWS]) if row.number in (0, options.header)]
    counts = [sum(cell != "" for cell in row.cells) for row in rows[:HEADING_ROWS]]
    usual = median_low([count for count in counts if count > 1] or [1])
    full = (
        at
        for at, count in enumerate(counts)
        if count + (rows[at].cells[0] == "" and count > 1) >= usual
        and not rows[at].text(0).endswith(":")
    )
    return given[0] if given else next(full, 0)


def _holds_units(row: Row) -> bool:
    texts = [text for at in range(len(row.cells)) if (text := row.text(at)).strip("-")]
    is_unit = (
        find_unit(text) or find_money(text) or re.search(r"^[(\[%]|/", text) for text in texts
    )
    return not row.numbers and row.text(0) in ("", "-") and bool(texts) and all(is_unit)
