"""Numbers as people write them: with a unit, and one for each season."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from reservoir_sdp.errors import InputError
from reservoir_sdp.quantities import limits
from reservoir_sdp.quantities.faults import SettingError, quoted, within
from reservoir_sdp.quantities.units import MONTHS, find_month

_STARTS = ("start_month", "start_week", "start_year")
_GROUPED = r"[1-9]\d{0,2}(?:[ ,_'’\u202f\u2009]\d{3}(?!\d))+"
_AMOUNT = re.compile(
    rf"(?P<money>[$€£¥] ?)?(?P<number>[+-]?(?:(?:{_GROUPED}|\d+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)"
    r"\s*(?P<unit>.*)"
)


@dataclass(frozen=True)
class Amount:
    number: float
    unit: str = ""  # as written: only the place where it is used tells which kinds will do

    def __str__(self) -> str:
        return f"{self.number:.12g} {self.unit}".strip()

    def plain(self) -> float | str:
        """As it could be written, to the last digit."""
        digits = repr(self.number).removesuffix(".0")
        return f"{digits}{' ' * (self.unit != '%')}{self.unit}" if self.unit else self.number


@dataclass(frozen=True)
class Schedule:
    """One amount for all stages, one for each stage, or one for each month from January."""

    amounts: tuple[Amount, ...]
    by_month: bool = False
    start_month: int | None = None  # of a list by stage that says where it begins
    start_week: int | None = None
    start_year: int | None = None

    def plain(self) -> Any:
        values = [amount.plain() for amount in self.amounts]
        if self.by_month:
            return dict(zip(MONTHS, values, strict=True))
        month = self.start_month and MONTHS[self.start_month - 1]
        start = zip(_STARTS, (month, self.start_week, self.start_year), strict=True)
        if given := {key: str(own) for key, own in start if own}:
            return {"values": values, **given}
        return values if len(values) > 1 else values[0]


Reader = Callable[[Any, str], Amount]


def parse_amount(text: Any, unit: str = "") -> Amount:
    """A number and the unit that follows it, or else `unit`."""
    text = repr(text) if isinstance(text, float) else text
    is_short = isinstance(text, str) and len(text) <= limits.NAME_LENGTH
    if not (match := is_short and _AMOUNT.fullmatch(text.replace("−", "-"))):
        raise InputError(f"expected a number, not {quoted(text)}")
    digits, written = match["number"], match["unit"]
    if re.fullmatch(r"[+-]?\d+,\d{3}", digits):
        options = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise InputError(f"{quoted(text)} can be read in two ways; write {options}")
    if re.match(r"[.,;]|\d[\d.]*(?:$|[ ,;])", written) and not written.startswith("1000 "):
        raise InputError(
            f"{quoted(text)} is not one number; use a point for decimals, and [1, 2] for a list"
        )
    number = float(re.sub(r"[ ,_'’\u202f\u2009]", "", digits))
    if abs(number) > limits.MAGNITUDE or 0 < abs(number) < 1e-100:
        raise InputError(f"{quoted(text)} is out of range; the limit is {limits.MAGNITUDE:g}")
    if match["money"]:
        written = f"{match['money'].strip()} {written}".strip()
    return Amount(number + 0.0, written or unit)


def parse_number(text: Any) -> float:
    amount = parse_amount(text)
    if amount.unit:
        raise InputError(f"expected a number without a unit, not {quoted(text)}")
    return amount.number


def parse_integer(text: Any) -> int:
    if isinstance(text, str) and re.fullmatch(rf"[+-]?(\d{{1,40}}|(?=.{{,40}}$){_GROUPED})", text):
        return int(re.sub(r"[^\d-]", "", text))
    number = parse_number(text)
    if not number.is_integer():
        raise InputError(f"expected a whole number, not {quoted(text)}")
    return int(number)


def parse_share(text: Any) -> float:
    amount = parse_amount(text)
    return amount.number / 100 if amount.unit == "%" else parse_number(text)


def parse_fraction(text: Any) -> float:
    if not 0 <= (fraction := parse_share(text)) <= 1:
        raise InputError(f"{quoted(text)} is not between 0 and 1; write 5% as 5% or 0.05")
    return fraction


def parse_month(text: Any) -> int:
    month = find_month(text) if isinstance(text, str) else None
    if month is None:
        raise InputError(f"expected a month, such as October or 10, not {quoted(text)}")
    return month


def parse_schedule(value: Any, unit: str = "", read: Reader = parse_amount) -> Schedule:
    """`read` takes each amount, so that a fault that it finds has the amount's own place."""
    if isinstance(value, dict):
        return _parse_block(dict(value), read)
    if not isinstance(value, list | tuple):
        return Schedule((read(value, unit),))
    if not value:
        raise InputError("the list is empty")
    amounts = []
    for index, item in enumerate(value):
        with within(index):
            amounts.append(read(item, unit))
    if len({bool(amount.unit) for amount in amounts if amount.number}) > 1:
        raise InputError("only some values have a unit; write {values: [...], unit: ...}")
    return Schedule(tuple(amounts))


def is_schedule_key(key: str) -> bool:
    return key in ("values", "unit", *_STARTS) or find_month(key) is not None


def _parse_block(block: dict[str, Any], read: Reader) -> Schedule:
    unit = block.pop("unit", "")
    if not isinstance(unit, str) or len(unit) > limits.NAME_LENGTH:
        raise SettingError(f"expected a unit, not {quoted(unit)}", "unit")
    if block.keys() - {*_STARTS} == {"values"} and not isinstance(block["values"], dict):
        start: dict[str, Any] = {}
        for key, parse in zip(_STARTS, (parse_month, parse_integer, parse_integer), strict=True):
            with within(key):
                start[key] = parse(block[key]) if key in block else None
        with within("values"):
            return Schedule(parse_schedule(block["values"], unit, read).amounts, **start)
    if "table" in block:
        raise InputError("only a System reads tables; give this to its `change` or its keywords")
    months: dict[int, Amount] = {}
    for key, value in block.items():
        with within(key):
            month = find_month(key)
            if month is None:
                raise InputError("unknown key; give the twelve months, or `values` and `unit`")
            if month in months:
                raise InputError(f"{MONTHS[month - 1]} is given twice")
            months[month] = read(value, unit)
    if missing := [name for month, name in enumerate(MONTHS, 1) if month not in months]:
        raise InputError(f"no value for {', '.join(missing)}")
    return Schedule(tuple(months[month] for month in sorted(months)), by_month=True)
