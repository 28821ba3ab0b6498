"""Dates in their usual spellings. What one date leaves open, its whole column settles."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from reservoir_sdp.records.record import month_index

# English, Spanish, Portuguese, French, German, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january enero janeiro janvier januar janner gennaio januari",
    "february febrero fevereiro fevrier februar febbraio februari",
    "march marzo marco mars marz mrz maart mrt",
    "april abril avril aprile",
    "may mayo maio mai maggio mei",
    "june junio junho juin juni giugno",
    "july julio julho juillet juli luglio",
    "august agosto aout augustus",
    "september septiembre setiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June or July
}
_TIME = re.compile(
    r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?[a-z]{0,4}[-+\d:]*$|,? (?:00|24)00$"
)
_FILLER = re.compile(
    r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b|(?<=\d)(?:st|nd|rd|th)\b"
    r"|\b(?:de|of)\b|(?<=\d{4})-?m(?=\d)|[年月日]"
)
_ZONED = re.compile(r"[12]\d{3}-\d\d-\d\d[T ][\d:.]+[-+]\d\d:?\d\d")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


class Stamp(NamedTuple):
    """A date as written. It may not exist, and its year may have two digits."""

    year: int
    month: int
    day: int | None = None
    swappable: bool = False  # whether the day may be the month; `month` is then the first number

    def swapped(self) -> "Stamp":
        return Stamp(self.year, self.day or 0, self.month) if self.swappable else self

    @property
    def exists(self) -> bool:
        try:
            datetime.date(self.year or 2000, self.month, 1 if self.day is None else self.day)
        except ValueError:
            return False
        return True


def plain_text(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def month_named(text: str) -> int | None:
    return _MONTHS.get(plain_text(text).rstrip("."))


@lru_cache(maxsize=1 << 16)
def parse_date(text: str) -> Stamp | None:
    """A date that cannot be taken for a number."""
    if not 5 <= len(text) <= 50:
        return None
    if _ZONED.fullmatch(text) and (midnight := _utc_midnight(text)):
        return midnight
    text = _FILLER.sub(" ", _TIME.sub("", plain_text(text))).strip(" ,")
    if not re.fullmatch(r"[0-9a-z][-–0-9a-z/.,' ]*", text):
        return None
    words = re.findall(r"[a-z]+", text)
    numbers = re.findall(r"\d+", text)
    shape = "".join({1: "n", 2: "n", 4: "Y"}.get(len(number), "?") for number in numbers)
    values = [int(number) for number in numbers]
    if "Y" in shape and not 1000 <= values[shape.index("Y")] <= 2999:
        return None
    if words:
        month = _MONTHS.get(words[0]) if len(words) == 1 else None
        if month is None or shape not in ("Y", "n", "nY", "nn", "Yn"):
            return None
        year, *day = values if shape == "Yn" else values[::-1]
        return Stamp(year, month, day[0] if day else None)
    if "," in text or (len(values) == 2 and not re.search(r"[-–/ ]", text)):
        return None
    if shape in ("Yn", "nY"):
        year, month = values if shape == "Yn" else values[::-1]
        return Stamp(year, month)
    if shape == "Ynn":
        return Stamp(values[0], values[1], values[2])
    if shape in ("nnY", "nnn"):
        return Stamp(values[2], values[0], values[1], swappable=True)
    return None


def _utc_midnight(text: str) -> Stamp | None:
    """A day that began at midnight UTC keeps its date when it is shown in another time zone."""
    try:
        moment = datetime.datetime.fromisoformat(text).astimezone(datetime.UTC)
    except ValueError:
        return None
    return (
        Stamp(moment.year, moment.month, moment.day) if moment.time() == datetime.time() else None
    )


def _compact(text: str) -> Stamp | None:
    """20001031, 200010, 2000.10 and 10.2000."""
    if parts := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)(?: ?0000|\.0+)?", text):
        return Stamp(int(parts[1]), int(parts[2]), int(parts[3]))
    if parts := re.fullmatch(r"([12]\d{3})\.?(\d\d)(?:\.0+)?", text):
        return Stamp(int(parts[1]), int(parts[2]))
    if parts := re.fullmatch(r"([12]\d{3})\.1", text):  # October, once it has been a number
        return Stamp(int(parts[1]), 10)
    parts = re.fullmatch(r"(\d\d?)\.([12]\d{3})", text)
    return Stamp(int(parts[2]), int(parts[1])) if parts else None


def serial_date(text: str) -> Stamp | None:
    """A spreadsheet's count of days. Those of 1900 would be any row numbers."""
    if not (parts := re.fullmatch(r"(\d{3,5})(?:[.,]\d*)?", text)) or int(parts[1]) <= 366:
        return None
    date = _EXCEL_EPOCH + datetime.timedelta(int(parts[1]))
    return Stamp(date.year, date.month, date.day)


NUMERIC_DATES: tuple[Callable[[str], Stamp | None], ...] = (_compact, serial_date)


def regularity(stamps: Sequence[Stamp]) -> tuple[float, float]:
    """The shares of the steps between the different dates that are one day, and one month."""
    dates = sorted(
        {datetime.date(s.year or 2000, s.month, s.day or 1) for s in set(stamps) if s.exists}
    )
    steps = max(len(dates) - 1, 1)
    months = [month_index(date.year, date.month) for date in dates]
    return (
        sum((later - earlier).days == 1 for earlier, later in pairwise(dates)) / steps,
        sum(later - earlier == 1 for earlier, later in pairwise(months)) / steps,
    )


def is_day_first(stamps: Sequence[Stamp]) -> bool | None:
    """Whether the day comes first in dates like 01/02/2000; None if they do not tell."""
    unclear = [stamp for stamp in stamps if stamp.swappable]
    for_day = sum(stamp.month > 12 for stamp in unclear)
    for_month = sum((stamp.day or 0) > 12 for stamp in unclear)
    if for_day or for_month or not unclear:
        return for_day > for_month
    # No number is above 12. Over several years, these are months and not twelve days a year.
    if len({stamp.year for stamp in unclear}) > 1:
        day_first = regularity([stamp.swapped() for stamp in stamps])[1]
        month_first = regularity(stamps)[1]
        if min(day_first, month_first) < 0.5 < max(day_first, month_first):
            return day_first > month_first
    return None


def swapped_by_spreadsheet(stamps: Sequence[Stamp], as_text: Sequence[bool]) -> list[Stamp] | None:
    """The true dates, if a spreadsheet took 01/02/2000 the wrong way round.

    It converts the dates whose day could be a month, and leaves the others `as_text`. Monthly rows
    then all fall in January, and daily rows jump about the year.
    """
    converted = [stamp for stamp, text in zip(stamps, as_text, strict=True) if not text]
    if not converted or not all(stamp.day in range(1, 13) for stamp in converted):
        return None
    mended = [
        stamp if text else Stamp(stamp.year, stamp.day or 0, stamp.month)
        for stamp, text in zip(stamps, as_text, strict=True)
    ]
    if not any(as_text):
        in_january = {stamp.month for stamp in stamps} == {1}
        several_years = len({stamp.year for stamp in stamps}) > 1
        return mended if in_january and several_years and regularity(mended)[1] > 0.5 else None

    def travel(dates: Sequence[Stamp]) -> int:
        months = (month_index(date.year, date.month) for date in dates)
        return sum(abs(later - earlier) for earlier, later in pairwise(months))

    return mended if 2 * travel(mended) < travel(stamps) else None


def with_centuries(stamps: Sequence[Stamp]) -> list[Stamp]:
    """Give two-digit years the latest century that puts none of them in the future.

    A record that runs year after year may be longer than a century.
    """
    this_year = datetime.date.today().year
    years = [stamp.year for stamp in stamps]
    steps = [(later - earlier + 50) % 100 - 50 for earlier, later in pairwise(years)]
    if max(years) < 100 and all(abs(step) <= 1 for step in steps):
        for position, step in enumerate(steps):
            years[position + 1] = years[position] + step
        century = (this_year - max(years)) // 100 * 100
        years = [year + century for year in years]
    else:
        years = [this_year - (this_year - year) % 100 if year < 100 else year for year in years]
    return [stamp._replace(year=year) for stamp, year in zip(stamps, years, strict=True)]
