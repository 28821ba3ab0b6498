"""The months and weeks of real years. A year has 52 weeks from 1 January, the last of 8 or 9 days.

Stages are counted from the first of the year 0, and days as `date.toordinal` does.
"""

from datetime import date
from typing import Literal

Step = Literal["month", "week"]
STAGES_A_YEAR = {"month": 12, "week": 52}


def stage_of(day: int, step: Step) -> int:
    time = date.fromordinal(day).timetuple()
    season = time.tm_mon - 1 if step == "month" else min((time.tm_yday - 1) // 7, 51)
    return STAGES_A_YEAR[step] * time.tm_year + season


def opening_day(stage: int, step: Step) -> int:
    year, season = divmod(stage, STAGES_A_YEAR[step])
    if step == "month":
        return date(year, season + 1, 1).toordinal()
    return date(year, 1, 1).toordinal() + 7 * season


def stage_label(stage: int, step: Step) -> str:
    """2001-03 or 2001-W09."""
    year, season = divmod(stage, STAGES_A_YEAR[step])
    return f"{year:04d}-{'W' if step == 'week' else ''}{season + 1:02d}"
