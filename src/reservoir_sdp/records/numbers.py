"""Numbers as people and agencies write them, and the codes that stand for a gap."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.units import Unit, find_unit

# A workbook's numbers are floats already; all else is text.
Cell = str | float

_MISSING = re.compile(
    r"[-–—_.*?/#]*|n[./]?[adr]\.?|<na>|s/[di]|nan|null|none|m|x|missing|no ?data|k\.a\."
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
_NINES = re.compile(r"-99+(\.9+)?|9999+(\.9+)?|999\.9+")
_OTHER_CODES = re.compile(r"-(1|9+0?\d|(\d)\2{2,}|3276[78])")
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
    text = re.sub(" ?[$€£¥] ?", "", text, count=1) if _MONEY.fullmatch(text) else text
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    parts = _PARTS.fullmatch(text) if len(text) < 80 else None
    if not parts or (parts["sign"] and parts["minus"]):
        return None
    unit = None
    if parts["suffix"] and parts["suffix"] not in _QUALIFIERS:
        unit = find_unit(parts["suffix"])
        if unit is None or parts["suffix"] == "M":  # 1.2M is seldom in metres
            return None

    def value(grouping: re.Pattern[str]) -> float | None:
        if not (digits := grouping.fullmatch(parts["digits"])):
            return None
        whole = "".join(filter(str.isdigit, digits[1]))
        sign = parts["sign"] or parts["minus"]
        number = float(f"{sign}0{whole}.{digits[2] or 0}{parts['power'] or ''}")
        return number if abs(number) < 1e100 else None

    point, comma = map(value, _GROUPINGS)
    return None if point is None and comma is None else Number(point, comma, unit)


def decimal_evidence(cells: Iterable[Cell]) -> str | None:
    """`point` or `comma`, whichever more cells can only have."""
    balance = sum((n.comma is None) - (n.point is None) for n in map(parse_number, cells) if n)
    return None if balance == 0 else "point" if balance > 0 else "comma"


def find_codes(values: Floats) -> Iterator[tuple[float, str]]:
    """The numbers that look like codes for a gap: `certain`, `repeated`, or `single` and possible.

    A reach can lose water, so -999 is certain only where nothing else comes near it.
    """
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    nines = np.array([bool(_NINES.fullmatch(cell_text(value))) for value in distinct], dtype=bool)
    nines |= abs(distinct) > _FILL_VALUE
    lowest, highest = distinct[~nines].min(initial=0.0), distinct[~nines].max(initial=0.0)
    for value, count in zip(distinct[nines].tolist(), counts[nines], strict=True):
        if value < 3 * lowest or value > 3 * highest:
            yield value, "certain"
        elif value < lowest or value > highest or value <= -999:
            yield value, "repeated" if count > 1 else "single"
    # Such as -1 or -901 in a column that is otherwise hardly ever negative, or never so far.
    negative = (distinct < 0) & ~nines
    losses = distinct[negative].tolist()
    for value, count in zip(losses[:2], counts[negative], strict=False):
        stands_out = value == lowest and value < 10 * min(losses[1:], default=0.0)
        coordinate = len(distinct) == 1 and value % 1  # the same in every row
        if count > 1 and (stands_out or len(losses) <= 2) and not coordinate:
            yield value, "repeated"
        elif stands_out and _OTHER_CODES.fullmatch(cell_text(value)):
            yield value, "single"
