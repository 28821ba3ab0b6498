"""The settings that settle how an ambiguous file is read."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """Each is found from the file where it is None."""

    sheet: str | None = None
    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    missing: tuple[str, ...] = ()  # codes for a gap, beyond the usual ones
    year_start: int | None = None  # the month in which the years of a year column begin
    year_label: Literal["start", "end"] | None = None  # the calendar year that names such a year
    encoding: str | None = None


def option(name: str, value: object) -> str:
    """How a message names an option, which is a flag of the command and a key of a study."""
    return f"--{name.replace('_', '-')} {value} (in a study, `{name}: {value}`)"
