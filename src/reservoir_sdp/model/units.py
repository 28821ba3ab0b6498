"""Units of measure in their usual spellings, and the months of the year."""

import re
import unicodedata
from typing import Literal, NamedTuple

from reservoir_sdp.errors import InputError

Kind = Literal["volume", "flow", "length", "area", "power", "energy"]

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
DAY = 86400.0  # seconds
MEAN_MONTH = sum(MONTH_DAYS) / 12  # days

_FOOT = 0.3048
_ACRE = 43560 * _FOOT**2
_GALLON = 231 * 0.0254**3


class Unit(NamedTuple):
    name: str
    kind: Kind
    size: float  # in m³, m³/s, m, m², MW or MWh
    # Months differ in length, so a volume per month is no flow of a fixed size.
    per_month: bool = False

    def cubic_metres(self, days: float) -> float:
        """What one of a volume holds, or what one of a flow carries in `days`."""
        return self.size * days * DAY if self.kind == "flow" else self.size


# Each unit with its other spellings, as `_simplify` leaves them.
_SPELLINGS = {
    Unit("m³", "volume", 1.0): "cum",
    Unit("dam³", "volume", 1e3): "tcm",
    Unit("hm³", "volume", 1e6): "mcm mm3 mcum cubichectom",
    Unit("km³", "volume", 1e9): "bcm",
    Unit("L", "volume", 1e-3): "litre liter",
    Unit("ML", "volume", 1e3): "megalitre megaliter",
    Unit("GL", "volume", 1e6): "gigalitre gigaliter",
    Unit("ft³", "volume", _FOOT**3): "cf cuft",
    Unit("acre-feet", "volume", _ACRE * _FOOT): "af acft",
    Unit("kaf", "volume", 1e3 * _ACRE * _FOOT): "taf kacreft kacft",
    Unit("maf", "volume", 1e6 * _ACRE * _FOOT): "",
    Unit("Mgal", "volume", 1e6 * _GALLON): "milliongallon",
    Unit("m³/s", "flow", 1.0): "cms cumec m3s m3s1",
    Unit("cfs", "flow", _FOOT**3): "ft3/s cusec ft3s ft3s1",
    Unit("kcfs", "flow", 1e3 * _FOOT**3): "",
    Unit("mgd", "flow", 1e6 * _GALLON / DAY): "",
    Unit("mm", "length", 1e-3): "millim",
    Unit("cm", "length", 1e-2): "centim",
    Unit("m", "length", 1.0): "masl",
    Unit("in", "length", 0.0254): "inch inche",
    Unit("ft", "length", _FOOT): "",
    Unit("m²", "area", 1.0): "",
    Unit("ha", "area", 1e4): "hectare",
    Unit("km²", "area", 1e6): "",
    Unit("acres", "area", _ACRE): "acre ac",
    Unit("mi²", "area", 640 * _ACRE): "",
    Unit("kW", "power", 1e-3): "",
    Unit("MW", "power", 1.0): "",
    Unit("GW", "power", 1e3): "",
    Unit("kWh", "energy", 1e-3): "",
    Unit("MWh", "energy", 1.0): "",
    Unit("GWh", "energy", 1e3): "",
    Unit("TWh", "energy", 1e6): "",
}
_PERIODS = {
    spelling: (name, seconds)
    for name, seconds, spellings in (
        ("s", 1.0, "s sec second"),
        ("h", 3600.0, "h hr hour"),
        ("day", DAY, "d day"),
        ("week", 7 * DAY, "wk week"),
        ("year", sum(MONTH_DAYS) * DAY, "a y yr year annum"),
    )
    for spelling in spellings.split()
}
_CURRENCY_CODES = {"$": "usd", "€": "eur", "£": "gbp"}
_MONEY_SIZES = {"k": 1e3, "m": 1e6, "mn": 1e6, "b": 1e9, "bn": 1e9, "g": 1e9}
_MONEY_SIZES |= {"1000": 1e3, "000": 1e3, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_TIMES = f"(?P<times>(?i:{'|'.join(_MONEY_SIZES)}))s?"
# Only these count as a currency beside a multiple, or MXN would be a million XN.
_CURRENCY = r"(?P<currency>[A-Z]{3}|(?:R|A|US)?\$|[€£¥₹])"
_MONTH = ("month", "mo", "mth")
_EXPONENTS = {"thousand": 3, "million": 6, "billion": 9}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_MULTIPLE = re.compile(r"(thousand|million|billion)s?(?: of)?|(?:10\^|1e)(\d{1,2}) |1([0,]{3,16})")


def _simplify(text: str) -> str:
    for pattern, replacement in (
        (r"\bper\b", "/"),
        (r"met(er|re)s?", "m"),
        (r"feet|foot", "ft"),
        (r"kilom", "km"),
        (r"\b(?:cubic|cu)[ .]+(m|km|ft)\b", r"\g<1>3"),
        (r"\b(?:square|sq)[ .]+(m|km|ft|mi)(les?)?\b", r"\g<1>2"),
        (r"[\s\-−_.^*·]", ""),
    ):
        text = re.sub(pattern, replacement, text)
    return text


def _fold(text: str) -> str:
    """Lower case, with ³ as 3; 10⁶ becomes 10^6 first, or it would read as 106."""
    text = re.sub(r"10(?=[⁰¹²³⁴-⁹])", "10^", text)
    return unicodedata.normalize("NFKC", text).lower().strip()


_UNITS = {
    spelling: unit
    for unit, others in _SPELLINGS.items()
    for spelling in (_simplify(_fold(unit.name)), *others.split())
}


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, such as `cfs`, `10^5 m3` or `acre-feet per year`.

    A volume per stage is that volume. `Mm3` is a million m³, as engineers write it.
    """
    folded = _fold(text)
    simple = _simplify(folded)
    for spelling in (simple, simple.removesuffix("s")):
        if spelling in _UNITS:
            return _UNITS[spelling]
    if multiple := _MULTIPLE.match(folded):
        word, power, zeros = multiple.groups()
        exponent = _EXPONENTS[word] if word else int(power or zeros.count("0"))
        rest = folded[multiple.end() :].strip()
        unit = None if _MULTIPLE.match(rest) else find_unit(rest)
        prefix = "10" + str(exponent).translate(_SUPERSCRIPTS)
        return unit and unit._replace(name=f"{prefix} {unit.name}", size=10.0**exponent * unit.size)
    amount, _, period = simple.partition("/")
    volume = _UNITS.get(amount) or _UNITS.get(amount.removesuffix("s"))
    if volume is None or volume.kind != "volume":
        return None
    if period == "stage":
        return volume
    if period in _MONTH:
        return volume._replace(per_month=True)
    if period not in _PERIODS:
        return None
    name, seconds = _PERIODS[period]
    size = volume.size / seconds
    same = (unit for unit in _SPELLINGS if unit.kind == "flow" and unit.size == size)
    return next(same, Unit(f"{volume.name}/{name}", "flow", size))


def find_period(text: str) -> float | Literal["month", "stage"] | None:
    """What follows the `per` of a rate: a number of days, or a period with no fixed length."""
    period = _simplify(_fold(text))
    if period in _PERIODS:
        return _PERIODS[period][1] / DAY
    return "month" if period in _MONTH else "stage" if period == "stage" else None


def parse_unit(text: str, *kinds: Kind) -> Unit:
    """The unit that `text` spells, which must be of one of `kinds` if any are given."""
    unit = find_unit(text)
    if unit is None:
        known = [unit.name for unit in _SPELLINGS if not kinds or unit.kind in kinds]
        raise InputError(f"{text!r} is not a known unit; use one of {', '.join(known)}")
    if kinds and unit.kind not in kinds:
        raise InputError(f"{text} is a unit of {unit.kind}, not of {' or '.join(kinds)}")
    return unit


def money_unit(label: str) -> tuple[float, str]:
    """The size of a unit such as `k$`, `MEUR` or `$ million`, and its currency."""
    for pattern in (f"{_TIMES} ?{_CURRENCY}", f"{_CURRENCY} ?{_TIMES}"):
        if match := re.fullmatch(pattern, label):
            return _MONEY_SIZES[match["times"].lower()], match["currency"]
    return 1.0, label


def money_ratio(label: str, other: str) -> float | None:
    """How many of `other` make one of `label`, if both are of one currency."""
    (size, currency), (other_size, other_currency) = money_unit(label), money_unit(other)
    codes = {_CURRENCY_CODES.get(name, name.casefold()) for name in (currency, other_currency)}
    return size / other_size if len(codes) == 1 else None


def find_month(text: str) -> int | None:
    """The month, from 1 to 12, given by its number, its English name or an abbreviation."""
    text = text.strip().rstrip(".").lower()
    if re.fullmatch(r"0?[1-9]|1[0-2]", text):
        return int(text)
    names = (name.lower() for name in MONTHS)
    return next(
        (n for n, name in enumerate(names, 1) if len(text) > 2 and name.startswith(text)), None
    )
