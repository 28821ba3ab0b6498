"""A series of cells in a file, its numbers, and finding it by name."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.model.units import Unit
from reservoir_sdp.records import numbers
from reservoir_sdp.records.headings import split_unit
from reservoir_sdp.records.numbers import Cell, cell_text, parse_number
from reservoir_sdp.records.options import ReadOptions, option
from reservoir_sdp.records.sheets import Row, Sheet

_MAX_TERMS = 200


@dataclass(frozen=True, eq=False)
class Column:
    sheet: Sheet
    name: str
    labels: tuple[str, ...]  # other names, and units
    rows: list[Row]  # that of each cell
    cells: list[Cell]

    @cached_property
    def unit(self) -> Unit | None:
        """The unit that the file states."""
        in_labels = (split_unit(label)[1] for label in (*self.labels, self.name))
        in_cells = (number.unit for number in map(parse_number, self.cells) if number)
        return next(filter(None, chain(in_labels, in_cells)), None)

    def values(self, options: ReadOptions, others: Sequence["Column"], notes: list[str]) -> Floats:
        """The numbers, NaN for a gap. The `others` may show which decimal mark the file uses."""
        decimal = (
            options.decimal
            or numbers.decimal_evidence(self.cells)
            or numbers.decimal_evidence(cell for column in others for cell in column.cells)
        )
        if decimal is None and self.sheet.separator == ",":
            decimal = "point"  # where commas part the fields, they seldom mark decimals
            if any("," in cell_text(cell) for cell in self.cells):
                notes.append(
                    f"the commas in '{self.name}' were read as marking thousands; if they do not, "
                    f"give {option('decimal', 'comma')}"
                )
        words = {code.casefold() for code in options.missing}
        values = np.full(len(self.cells), np.nan)
        for position, (row, cell) in enumerate(zip(self.rows, self.cells, strict=True)):
            if not numbers.is_missing(cell) and cell_text(cell).casefold() not in words:
                values[position] = self._value(row, cell, decimal)
        codes = filter(None, map(parse_number, options.missing))
        values[np.isin(values, [code.point or code.comma or 0.0 for code in codes])] = np.nan
        return values

    def _value(self, row: Row, cell: Cell, decimal: str | None) -> float:
        def refuse(cause: str) -> InputError:
            return self.sheet.error(row, f"'{cell_text(cell)[:60]}' in '{self.name}' {cause}")

        number = parse_number(cell)
        if number is None:
            raise refuse(f"is not a number; if it marks a gap, give {option('missing', 'CODE')}")
        if number.unit and self.unit and number.unit != self.unit:
            raise refuse(f"is not in {self.unit.name}, as its column is")
        if decimal is None and None not in number[:2] and number.point != number.comma:
            raise refuse(
                f"is ambiguous: {number.point:g} with a decimal point, {number.comma:g} with a "
                f"decimal comma; give {option('decimal', 'point')} or comma"
            )
        value = number.comma if decimal == "comma" else number.point
        if value is None:
            raise refuse(f"is not a number with a decimal {decimal or 'point'}, as the others are")
        return value

    def without_codes(self, values: Floats, notes: list[str]) -> Floats:
        """The values with NaN for numbers that plainly stand for a gap."""
        codes = numbers.find_codes(values)
        for code in codes.doubtful:
            raise self.sheet.error(
                self.rows[int(np.argmax(values == code))],
                f"{code:g} stands {(values == code).sum()} times in '{self.name}' and may mark a "
                f"gap; give {option('missing', f'{code:g}')} if so, and `none` as the code if not",
            )
        notes += [f"{code:g} in '{self.name}' was read as a gap" for code in codes.certain]
        notes += [
            f"{code:g} in '{self.name}' was read as a value; if it marks a gap, give "
            + option("missing", f"{code:g}")
            for code in codes.unlikely
        ]
        return np.where(np.isin(values, codes.certain), np.nan, values)


def _key(name: str) -> str:
    """Blind to case, spaces and the leading zeros that a spreadsheet drops from a gauge number."""
    return re.sub(r"[\s_]|^0+(?=\d+$)", "", unicodedata.normalize("NFKC", name).casefold().strip())


def resolve(expression: str, columns: Sequence[Column]) -> list[tuple[float, int]]:
    """The signs and positions of the columns in a name, or in a sum such as `A + B - C`.

    A name may itself hold + or -, so the longest name that the file has is taken first.
    """
    source = columns[0].sheet.source
    keys: tuple[Callable[[Column], set[str]], ...] = (
        lambda column: {_key(column.name)},
        lambda column: set(map(_key, column.labels)),
        lambda column: {_key(split_unit(label)[0]) for label in (column.name, *column.labels)},
    )
    known = [[key(column) - {""} for column in columns] for key in keys]

    def find(name: str) -> int | None:
        exact = [at for at, column in enumerate(columns) if column.name == name.strip()]
        key = _key(name)
        for found in (exact, *([at for at, names in enumerate(k) if key in names] for k in known)):
            if len(found) > 1:
                names = ", ".join(f"'{columns[at].name}'" for at in found[:6])
                raise InputError(f"{source}: '{name.strip()}' may be any of the columns {names}")
            if found:
                return found[0]
        return None

    parts = re.split(r"([-+−–])", expression)  # names at the even places, signs between them
    if len(parts) > 2 * _MAX_TERMS:
        raise InputError(f"{source}: a site may combine at most {_MAX_TERMS} columns")
    terms, start = [], 0
    while start < len(parts):
        for end in range(len(parts), start, -2):
            if (found := find("".join(parts[start:end]))) is not None:
                terms.append((-1.0 if start and parts[start - 1] != "+" else 1.0, found))
                break
        else:
            if start or parts[0].strip() or len(parts) == 1:  # but for a leading sign
                raise _unknown(source, parts[start].strip(), columns)
        start = end + 1
    return terms


def _unknown(source: str, name: str, columns: Sequence[Column]) -> InputError:
    names = [column.name for column in columns]
    close = difflib.get_close_matches(name, names, 1)
    listed = ", ".join(f"'{name}'" for name in names[:40]) + (" …" if len(names) > 40 else "")
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    return InputError(
        f"{source}: no column of numbers is called '{name}'{hint}; there are {listed}"
    )
