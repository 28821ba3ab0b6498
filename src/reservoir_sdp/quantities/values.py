"""The kinds of value that keys take. Each arrives as text, from a file or from `as_text`."""

import re
import unicodedata
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator

from reservoir_sdp.errors import InputError
from reservoir_sdp.quantities import amounts, limits
from reservoir_sdp.quantities.amounts import Amount, Schedule
from reservoir_sdp.quantities.faults import SettingError, quoted, suggestion
from reservoir_sdp.quantities.keys import Reads

Item = TypeVar("Item")


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"expected text, not {quoted(value)}")
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in value):
        raise InputError(f"{quoted(value)} holds a line break or a control character")
    return value


def _name(value: Any) -> str:
    if len(_text(value)) > limits.NAME_LENGTH:
        raise InputError(f"the name passes the limit of {limits.NAME_LENGTH} characters")
    return value


def parse_flag(value: Any) -> bool:
    word = value.lower() if isinstance(value, str) else ""
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"expected true or false, not {quoted(value)}")
    return word in ("true", "yes", "on", "1")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _split(value: Any) -> Any:
    """`--config points=961,1849` is a list, but 1,849 could be one number."""
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"\d{1,3}(,\d{3})+", value):
        raise InputError(f"{quoted(value)} can be read in two ways; write a list as [1, 2]")
    return [part.strip() for part in value.split(",")]


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    seen = set()
    for index, value in enumerate(values):
        if value in seen:
            raise SettingError(f"{value} is listed twice", index)
        seen.add(value)
    return values


def one_of(*choices: str) -> Reads:
    def choose(value: Any) -> str:
        for choice in choices:
            if _text(value).casefold().replace("_", "-") == choice.casefold():
                return choice
        raise InputError(f"{quoted(value)} is not known; {suggestion(value, choices)}")

    return Reads(choose, "choice")


def integer(lowest: int, highest: int) -> Reads:
    def bounded(value: Any) -> int:
        number = amounts.parse_integer(value)
        if number < lowest:
            raise InputError(f"must be at least {lowest}, not {number}")
        if number > highest:
            raise InputError(f"{number:,} passes the limit of {highest:,}")
        return number

    return Reads(bounded, "whole number")


def at_most(limit: int) -> BeforeValidator:
    """Counts a list before its items are looked at, so that a huge one is refused at once."""

    def counted(value: Any) -> Any:
        if isinstance(value, list) and len(value) > limit:
            raise InputError(f"{len(value):,} entries pass the limit of {limit:,}")
        return value

    return BeforeValidator(counted)


def _positive(value: float) -> float:
    if value <= 0:
        raise InputError(f"must be above 0, not {value:g}")
    return value


def parse_size(value: Any, unit: str = "") -> Amount:
    return _not_negative(amounts.parse_amount(value, unit))


def parse_sizes(value: Any) -> Schedule:
    return amounts.parse_schedule(value, read=parse_size)


def _not_negative(amount: Amount) -> Amount:
    if amount.number < 0:
        raise InputError(f"must not be negative, but is {amount}")
    return amount


Text = Annotated[str, Reads(_text, "text")]
Name = Annotated[str, Reads(_name, "name")]
Flag = Annotated[bool, Reads(parse_flag, "true or false")]
Month = Annotated[int, Reads(amounts.parse_month, "month")]
Number = Annotated[float, Reads(amounts.parse_number, "number")]
Positive = Annotated[Number, AfterValidator(_positive)]
Share = Annotated[float, Reads(amounts.parse_share, "share"), AfterValidator(_positive)]
Fraction = Annotated[float, Reads(amounts.parse_fraction, "share")]
# These keep their units, for whoever knows what they measure.
Quantity = Annotated[Amount, Reads(parse_size, "quantity")]
SignedQuantity = Annotated[Amount, Reads(amounts.parse_amount, "quantity")]
Quantities = Annotated[Schedule, Reads(parse_sizes, "seasonal")]
SignedQuantities = Annotated[Schedule, Reads(amounts.parse_schedule, "seasonal")]
Many = Annotated[tuple[Item, ...], BeforeValidator(_listed)]
Commas = Annotated[tuple[Item, ...], BeforeValidator(_split)]
Choices = Annotated[Commas[Item], AfterValidator(_distinct)]
