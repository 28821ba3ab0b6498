"""The months and weeks of real years. A year has 52 weeks from 1 January, the last of 8 or 9 days.

Stages are counted from the first of the year 0, and days as `date.toordinal` does.
"""

from calendar import isleap
from datetime import date
from functools import lru_cache
from typing import Literal

Step = Literal["month", "week"]
STAGES_A_YEAR = {"month": 12, "week": 52}
# The season, from 0, that a leap year lengthens, and its days in a common year.
LEAP_SEASON = {"month": (1, 28), "week": (51, 8)}


@lru_cache(maxsize=1 << 16)
def stage_of(day: int, step: Step) -> int:
    time = date.fromordinal(day).timetuple()
    season = time.tm_mon - 1 if step == "month" else min((time.tm_yday - 1) // 7, 51)
    return STAGES_A_YEAR[step] * time.tm_year + season


@lru_cache(maxsize=1 << 14)
def opening_day(stage: int, step: Step) -> int:
    year, season = divmod(stage, STAGES_A_YEAR[step])
    if step == "month":
        return date(year, season + 1, 1).toordinal()
    return date(year, 1, 1).toordinal() + 7 * season


def day_count(stage: int, step: Step) -> int:
    return opening_day(stage + 1, step) - opening_day(stage, step)


def stretch(stage: int, step: Step) -> float:
    """Its length over that of the same season in a common year."""
    (year, season), (longer, days) = divmod(stage, STAGES_A_YEAR[step]), LEAP_SEASON[step]
    return (days + 1) / days if season == longer and isleap(year) else 1.0


def stage_label(stage: int, step: Step) -> str:
    """2001-03 or 2001-W09."""
    year, season = divmod(stage, STAGES_A_YEAR[step])
    return f"{year:04d}-{'W' if step == 'week' else ''}{season + 1:02d}"


def labelled_stage(label: str) -> tuple[int, Step]:
    """The inverse of `stage_label`."""
    step: Step = "week" if "W" in label else "month"
    year, season = map(int, label.replace("W", "").split("-"))
    return STAGES_A_YEAR[step] * year + season - 1, step
