"""Numbers as people and agencies write them, and the codes that stand for a gap."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.quantities.money import find_money
from reservoir_sdp.quantities.units import Unit, find_unit

# A workbook's numbers are floats already; all else is text.
Cell = str | float

_MISSING = re.compile(
    r"[-–—_.*?/#]*|n[./]?[ader]\.?|<na>|s/[di]|nan|null|none|m|x|missing|no ?data|k\.a\."
    r"|#[a-z/0]+[!?]?"  # a spreadsheet's errors
    r"|ice|eqp|ssn|dis|bkw|mnt|rat|fld|art|brt",  # why the USGS or CDEC have no value
    re.IGNORECASE,
)
_PARTS = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,'’]| (?=\d{3}))*)(?P<power>e[-+]?\d{1,3})?"
    r"(?P<minus>-?) ?(?P<suffix>[a-z*].{0,30})?",
    re.IGNORECASE | re.ASCII,
)
_MONEY = re.compile(r"[-(]?[$€£¥][^$€£¥]+|[^$€£¥]+[$€£¥]")  # as a spreadsheet writes a price
_QUALIFIERS = {"e", "E", "A", "P", "B", "*"}  # estimated, approved, provisional, under ice
# -9998 and -9997 are California's codes for a flow above and below the rating table.
_NINES = re.compile(r"-99+(\.9+)?|-999[78]|9999+(\.9+)?|999\.9+")
_DECLARATION = re.compile(
    r"(?i)missing|no[ _]?data|fill[ _]?value|inval|\bgaps?\b|fehlwert|manquant|sin dato"
)
_OTHER_CODES = re.compile(r"-(1|9+0?\d|(\d)\2{2,}|3276[78])")
_LARGE = 99  # a loss that is smaller may recur through rounding alone
_FILL_VALUE = 1e19  # netCDF and GIS exports mark a gap with 1e20 or more
# Digits come in groups of three, or of two and then three as in India. M is the mark between them.
_WHOLE = r"\d*|[1-9]\d{0,2}(?:M\d{3})+|[1-9]\d?(?:M\d\d)+M\d{3}"
_GROUPINGS = [
    re.compile(rf"({_WHOLE.replace('M', f'[{marks}]')})(?:[{point}](\d*))?")
    for point, marks in ((".", ", '’"), (",", ". '’"))
]


class Number(NamedTuple):
    """A cell's value under each decimal mark, or None where it cannot have that mark."""

    point: float | None
    comma: float | None
    unit: Unit | None = None
    money: str = ""


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def name_key(name: str) -> str:
    """Blind to case, spaces and the leading zeros that a spreadsheet drops from a gauge number."""
    return re.sub(r"[\s_]|^0+(?=\d+$)", "", unicodedata.normalize("NFKC", name).casefold().strip())


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    return parse_number(cell) is not None


@lru_cache(maxsize=1 << 16)
def parse_number(cell: Cell) -> Number | None:
    if isinstance(cell, float):
        return Number(cell, cell) if math.isfinite(cell) else None
    text = re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", cell))
    money = re.findall("[$€£¥]", text)[0] if _MONEY.fullmatch(text) else ""
    text = re.sub(" ?[$€£¥] ?", "", text) if money else text
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    parts = _PARTS.fullmatch(text) if len(text) < 80 else None
    if not parts or (parts["sign"] and parts["minus"]):
        return None
    unit, suffix = None, parts["suffix"] or ""
    if len(suffix) > 1 and find_money(suffix):
        money = suffix
    elif suffix and suffix not in _QUALIFIERS:
        unit = find_unit(suffix)
        if unit is None or suffix == "M":  # 1.2M is seldom in metres
            return None

    def value(grouping: re.Pattern[str]) -> float | None:
        if not (digits := grouping.fullmatch(parts["digits"])):
            return None
        whole = "".join(filter(str.isdigit, digits[1]))
        sign = parts["sign"] or parts["minus"]
        number = float(f"{sign}0{whole}.{digits[2] or 0}{parts['power'] or ''}")
        return number if abs(number) < 1e100 else None

    point, comma = map(value, _GROUPINGS)
    return None if point is None and comma is None else Number(point, comma, unit, money)


def decimal_balance(cells: Iterable[Cell]) -> int:
    """How many more cells can only have a decimal point than can only have a comma."""
    return sum((n.comma is None) - (n.point is None) for n in map(parse_number, cells) if n)


def decimal_mark(balance: int) -> str | None:
    return None if balance == 0 else "point" if balance > 0 else "comma"


def declared_codes(titles: Iterable[str]) -> list[float]:
    """The negative numbers that a preamble gives for a gap, as in `missing values are -777`."""
    fields = (field for title in titles for field in title.split("|") if _DECLARATION.search(field))
    codes = (re.findall(r"(?<![\d-])-\d+(?:[.,]\d+)?(?![\d-])", field) for field in fields)
    return [float(code.replace(",", ".")) for own in codes for code in own]


def find_codes(values: Floats, are_prices: bool = False) -> Iterator[tuple[float, str]]:
    """The numbers that look like codes for a gap: `certain`, `doubtful`, or `single` and possible.

    A reach can lose water, so -999 is certain only where nothing else comes near it.
    """
    known = values[~np.isnan(values)]
    distinct, counts = np.unique(known, return_counts=True)
    nines = np.array([bool(_NINES.fullmatch(cell_text(value))) for value in distinct], dtype=bool)
    nines |= abs(distinct) > _FILL_VALUE
    lowest, highest = distinct[~nines].min(initial=0.0), distinct[~nines].max(initial=0.0)
    for value, count in zip(distinct[nines].tolist(), counts[nines], strict=True):
        if value < (1.5 if value <= -999 else 3) * lowest or value > 3 * highest:
            yield value, "certain"
        elif value < lowest or value > highest or value <= -999:
            yield value, "doubtful" if count > 1 else "single"
    negative = (distinct < 0) & ~nines
    losses, counts = distinct[negative], counts[negative]
    usual = abs(known).mean() if len(losses) else 0.0
    for value, count in zip(losses.tolist(), counts, strict=True):
        stands_out = value == lowest and value < 10 * losses[1:].min(initial=0.0)
        looks_so = bool(_OTHER_CODES.fullmatch(cell_text(value)))
        if count == 1:
            if stands_out and looks_so:
                yield value, "single" if are_prices else "doubtful"
        elif are_prices:  # which do come back to a market's floor, and to just below 0
            if value <= -_LARGE and (stands_out or looks_so):
                yield value, "doubtful"
        elif len(distinct) > 1 or not value % 1:  # a coordinate is the same in every row
            # A real loss recurs by chance: it is small, or one among many of its size.
            is_large = value <= -_LARGE and (looks_so or -value > usual / 10)
            others = counts[(2 * value < losses) & (losses < value / 2)].sum() - count
            if stands_out or len(losses) <= 2 or (is_large and count > others):
                yield value, "doubtful"
