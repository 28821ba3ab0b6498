"""Numbers and units as people read them."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reservoir_sdp.quantities.money import money_unit
from reservoir_sdp.quantities.seasonal import Seasonal, each

MISSING = "–"
# Anything less is a solver's rounding: in MWh, and as a share of the amount that it stands beside.
NO_ENERGY, ROUNDING = 1e-3, 1e-7
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", "^")
_CURRENCY_SIGNS = ("$", "€", "£", "¥", "₹", "R$", "A$", "US$")


class ShownUnit(NamedTuple):
    """Values are shown divided by `factor`, in `unit`, such as "million $"."""

    factor: float
    unit: str


def scale_for(values: ArrayLike, unit: str) -> ShownUnit:
    if unit == "MWh" and _largest(values) >= 1e4:
        return ShownUnit(1e6, "TWh") if _largest(values) >= 1e7 else ShownUnit(1e3, "GWh")
    size, currency = money_unit(unit)  # or there would be millions of k$
    for factor, word in ((1e9, "billion"), (1e6, "million")):
        if _largest(values) * size >= factor > size:
            return ShownUnit(factor / size, f"{word} {currency}".strip())
    return ShownUnit(1.0, unit)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({_typeset(unit)})" if unit else label


def fixed(value: float, decimals: int) -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "−")


def decimals_for(values: ArrayLike, digits: int) -> int:
    """How many decimals give the largest of the values `digits` significant digits."""
    largest = _largest(values)
    if largest < 1e-9:  # nothing but rounding error
        return 0
    return max(digits - 1 - math.floor(math.log10(largest)), 0)


def number(value: float, digits: int = 3) -> str:
    text = fixed(value, decimals_for(value, digits))
    return text.rstrip("0").rstrip(".") if "." in text else text


def span(value: Seasonal | None) -> str:
    """From its lowest to its highest stage."""
    if value is None:
        return ""
    low, high = number(min(each(value)), 4), number(max(each(value)), 4)
    return low if low == high else f"{low} to {high}"


def quantity(value: float, unit: str = "", digits: int = 3) -> str:
    """A number for a sentence: "$1.25 million", "310 hm³"."""
    multiple, unit = money_unit(unit)
    value *= multiple
    if unit == "MWh" and abs(value) >= 1e4:
        value, unit = (value / 1e6, "TWh") if abs(value) >= 1e7 else (value / 1e3, "GWh")
    factor, word = scale_for(value, "")
    shown = abs(value) / factor
    if (multiple > 1 or unit in _CURRENCY_SIGNS) and not word:  # no estimate is exact to a coin
        shown = float(f"{shown:.{digits}g}") if shown > 1e-9 * multiple else 0.0
    size = f"{number(shown, digits)} {word}".strip()
    unit = _typeset(unit)
    if size != "0" and unit.startswith("10"):
        unit = f"× {unit}"
    sign = "−" if value < 0 and size != "0" else ""
    return f"{sign}{unit}{size}" if unit in _CURRENCY_SIGNS else f"{sign}{size} {unit}".strip()


def measured(value: float, error: float, unit: str) -> str:
    """A mean, to about as many digits as its standard error allows."""
    digits = 2 + math.log10(abs(value) / error) if value and error > 0 else 5
    return quantity(value, unit, round(min(max(digits, 3), 5)))


def percent(value: float) -> str:
    """`value` is in percent already."""
    return f"{number(value, 2 if abs(value) < 10 else 3)}%"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: list[str], most: int = 5) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _typeset(unit: str) -> str:
    """Raise the exponents in units such as "10^5 m3"."""
    return re.sub(r"\^\d+|(?<=m|t)[23]\b", lambda power: power[0].translate(_RAISED), unit)


def _largest(values: ArrayLike) -> float:
    sizes = np.abs(np.asarray(values, dtype=float))
    return float(np.max(sizes, where=np.isfinite(sizes), initial=0.0))
