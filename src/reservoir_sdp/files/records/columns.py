"""A series of cells in a file, its numbers, and finding it by name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import chain

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.records import numbers
from reservoir_sdp.files.records.dates import Stamp, regularity
from reservoir_sdp.files.records.numbers import Cell, cell_text, name_key, parse_number
from reservoir_sdp.files.records.options import option
from reservoir_sdp.files.records.sheets import Row, Sheet
from reservoir_sdp.files.records.stated_units import Stated, split_unit
from reservoir_sdp.quantities.units import Unit

Terms = list[tuple[float, int]]  # signs, and positions among the columns
SIGN = re.compile(r"([-+−–])")
_MAX_TERMS = 200
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*$")


@dataclass(frozen=True, eq=False)
class Column:
    sheet: Sheet
    name: str
    labels: Sequence[str]  # other names, and units
    stated: Stated  # what they say of the unit
    titles: Sequence[str]  # the text around the table
    rows: list[Row]  # that of each cell
    cells: list[Cell]

    @cached_property
    def unit(self) -> Unit | None:
        """The unit that the file states."""
        in_cells = (number.unit for number in map(parse_number, self.cells) if number)
        return self.stated.unit or next(filter(None, in_cells), None)

    @cached_property
    def decimal_balance(self) -> int:
        return numbers.decimal_balance(self.cells)

    def values(self, others: Sequence["Column"]) -> Floats:
        """The numbers, NaN for a gap. The `others` may show which decimal mark the file uses."""
        options = self.sheet.options
        decimal = options.decimal or numbers.decimal_mark(self.decimal_balance)
        decimal = decimal or numbers.decimal_mark(sum(other.decimal_balance for other in others))
        if decimal is None and self.sheet.separator == ",":
            decimal = "point"  # where commas part the fields, they seldom mark decimals
            if any("," in cell_text(cell) for cell in self.cells):
                note = f"the commas in '{self.name}' were read as marking thousands"
                self.sheet.notes.append(f"{note}; if they do not, give {option(decimal='comma')}")
        words = {code.casefold() for code in options.missing}
        gaps = (numbers.is_missing(c) or cell_text(c).casefold() in words for c in self.cells)
        cells = zip(self.rows, self.cells, gaps, strict=True)
        values = np.array([np.nan if gap else self._value(r, c, decimal) for r, c, gap in cells])
        codes = filter(None, map(parse_number, options.missing))
        return np.where(np.isin(values, [c.point or c.comma or 0.0 for c in codes]), np.nan, values)

    def value(self, row: Row, cell: Cell) -> float:
        """That of one cell, where the sheet's options have what is known of the decimal mark."""
        usual = "point" if self.sheet.separator == "," else None
        return self._value(row, cell, self.sheet.options.decimal or usual)

    def _value(self, row: Row, cell: Cell, decimal: str | None) -> float:
        def refuse(cause: str, **remedies: str) -> InputError:
            text = f"'{cell_text(cell)[:60]}' in '{self.name}' {cause}"
            return self.sheet.error(row, text, **remedies)

        number = parse_number(cell)
        if number is None:
            raise refuse("is not a number; if it marks a gap", missing=cell_text(cell)[:60])
        if number.unit and self.unit and number.unit != self.unit:
            raise refuse(f"is not in {self.unit.name}, as its column is")
        if decimal is None and None not in number[:2] and number.point != number.comma:
            ways = f"{number.point:g} with a decimal point, {number.comma:g} with a decimal comma"
            raise refuse(f"is ambiguous: {ways}", decimal="point|comma")
        value = number.comma if decimal == "comma" else number.point
        if value is None:
            raise refuse(f"is not a number with a decimal {decimal or 'point'}, as the others are")
        return value


@dataclass(frozen=True, eq=False)
class Series(Column):
    stamps: list[Stamp]  # that of each cell
    date_heading: str
    tag_columns: dict[str, int]  # those with few values, which may tell one series from another
    around: dict[int, str]  # the text of the undated rows
    fault: InputError | None  # why it cannot be read, which matters only if it is wanted

    @cached_property
    def days(self) -> list[int]:
        dates = filter(None, (stamp.date for stamp in self.stamps))
        return [(day.replace(day=1) if self.step == "month" else day).toordinal() for day in dates]

    @cached_property
    def tags(self) -> dict[str, np.ndarray]:
        tags = {name: filled_down(self.rows, at) for name, at in self.tag_columns.items()}
        return {n: np.array(t, object) for n, t in tags.items() if not any(map(_FRACTION.match, t))}

    @cached_property
    def step(self) -> str:
        """How far apart the dates are."""
        if self.stamps[0].week:
            return "week"
        steps, dayless = regularity(self.stamps), [stamp.day is None for stamp in self.stamps]
        if steps["day"] > 0.5 and any(dayless):
            raise self.sheet.error(self.rows[dayless.index(True)], "a month stands among days")
        steps["month"] = steps["month"] >= 0.5 or all(dayless)
        if step := next((step for step in ("day", "week", "month") if steps[step] > 0.5), None):
            return step
        annual = len({s.month for s in self.stamps}) == 1 < len({s.year for s in self.stamps})
        cause = f"the rows of '{self.name}' are {'annual' if annual else 'irregular'}"
        raise self.sheet.error(None, f"{cause}; a record needs months, weeks, days or hours")

    def readings(self, others: Sequence[Column], are_prices: bool = False) -> Floats:
        """The values, with NaN also for numbers that plainly stand for a gap."""
        if self.fault:
            raise self.fault
        sheet, values = self.sheet, self.values(others)
        if "none" in map(str.casefold, sheet.options.missing):
            return values
        declared = [code for code in numbers.declared_codes(self.titles) if code in values]
        found = numbers.find_codes(values[~np.isin(values, declared)], are_prices)
        for code, kind in (*((code, "certain") for code in declared), *found):
            places, text = values == code, f"{code:g}"
            if kind == "doubtful":
                times = f"{places.sum()} times" if places.sum() > 1 else "once"
                cause = f"{text} stands {times} in '{self.name}'; if it is a value, "
                cause += "give `none` as the code; if it marks a gap"
                raise sheet.error(self.rows[places.argmax()], cause, missing=text)
            what = "gap" if kind == "certain" else f"value; for a gap, give {option(missing=text)}"
            sheet.notes.append(f"{text} in '{self.name}' was read as a {what}")
            values = np.where(places, np.nan, values) if kind == "certain" else values
        return values


def filled_down(rows: list[Row], column: int) -> list[str]:
    """The texts of a column, in which a merged cell gives its name only once."""
    return _filled_down(tuple(row.cells[column] for row in rows))


@lru_cache(maxsize=64)  # since every series of a table asks for the same columns
def _filled_down(cells: tuple[Cell, ...]) -> list[str]:
    last = ""
    names = [last := cell_text(cell).strip() or last for cell in cells]
    spelling = {name.casefold(): name for name in reversed(names)}
    return [spelling[name.casefold()] for name in names]


def finder(columns: Sequence[Column], source: str) -> Callable[[str], int | None]:
    """What finds the position of a column by its name, another label, or either without a unit."""
    names = [column.name for column in columns]
    known = [
        [{name_key(name)} for name in names],
        [set(map(name_key, column.labels)) for column in columns],
        [{name_key(split_unit(label).name) for label in (c.name, *c.labels)} for c in columns],
    ]

    def find(name: str) -> int | None:
        exact, key = [at for at, one in enumerate(names) if one == name], name_key(name) or None
        others = ([at for at, keys in enumerate(k) if key in keys] for k in known)
        for found in chain([exact], others):
            if len(found) > 1:
                choice = listed([f"'{names[at]}'" for at in found], 6)
                raise InputError(f"{source}: '{name}' may be any of the columns {choice}")
            if found:
                return found[0]
        return None

    return find


def resolve(expression: str, columns: Sequence[Column], source: str) -> Terms:
    """The signs and positions of the columns in a name, or in a sum such as `A + B - C`.

    A name may itself hold + or -, so the longest name that the file has is taken first.
    """
    names = [column.name for column in columns]
    if names.count(expression) == 1:
        return [(1.0, names.index(expression))]
    find = finder(columns, source)
    parts = SIGN.split(expression)  # names at the even places, signs between them
    if len(parts) > 2 * _MAX_TERMS:
        raise InputError(f"{source}: a site may combine at most {_MAX_TERMS} columns")
    terms, start = [], 0
    while start < len(parts):
        for end in range(len(parts), start, -2):
            if (found := find("".join(parts[start:end]).strip())) is not None:
                terms.append((-1.0 if start and parts[start - 1] != "+" else 1.0, found))
                break
        else:
            if start or parts[0].strip() or len(parts) == 1:  # but for a leading sign
                name, there = parts[start].strip(), listed((f"'{one}'" for one in names), 40)
                hint = "".join(f" (did you mean '{n}'?)" for n in get_close_matches(name, names, 1))
                cause = f"no column of numbers is called '{name}'{hint}; there are {there}"
                raise InputError(f"{source}: {cause}")
        start = end + 1
    return terms
