"""What the stages are called, and how long they last."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from statistics import fmean

from reservoir_sdp.quantities.dated_stages import (
    LEAP_SEASON,
    STAGES_A_YEAR,
    Step,
    stage_of,
    stretch,
)
from reservoir_sdp.quantities.seasonal import Seasonal, at_stage, each
from reservoir_sdp.quantities.units import MEAN_MONTH, MONTH_DAYS, MONTHS, YEAR_DAYS

WEEKS = tuple(f"week {number}" for number in range(1, 53))
_NAMES = {"month": MONTHS, "week": WEEKS}
_NEARLY = 0.02  # so that 52 weeks, or 12 months of 30 or 31 days, are a year


@dataclass(frozen=True)
class Calendar:
    """The months or weeks of the year, stages of `stage_days`, or stages of no stated length."""

    names: tuple[str, ...] = ()  # repeat from stage 1
    stage_days: Seasonal | None = None
    cycle: int | None = None  # the stages after which the seasons repeat, if they do
    is_leap_year: bool = False
    start_year: int | None = None  # that of stage 1, where the stages have real dates

    @property
    def is_monthly(self) -> bool:
        return bool(self.names) and set(self.names) <= set(MONTHS)

    @property
    def noun(self) -> str:
        return "month" if self.is_monthly else "week" if self.stage_days == 7 else "stage"

    @property
    def stages_a_year(self) -> int | None:
        """Where the stages have dates."""
        return STAGES_A_YEAR[self.step] if self.is_monthly or self.step == "week" else None

    @cached_property
    def year_length(self) -> float | None:
        """In stages, and whole if so many have nearly 365 days. Without a length it is a cycle."""
        if self.stages_a_year or not self.mean_days:
            return self.stages_a_year or self.cycle
        exact = YEAR_DAYS / self.mean_days
        in_cycle = [self.cycle / max(round(self.cycle / exact), 1)] if self.cycle else []
        whole = (int(count) for count in (*in_cycle, round(exact)) if count % 1 == 0)
        # Uneven stages whose years end inside one must not pass for whole by their mean.
        return next(
            filter(self._are_years, whole), exact if exact % 1 else math.nextafter(exact, 0)
        )

    def _are_years(self, count: int) -> bool:
        """Whether every run of so many stages from stage 1 on has nearly 365 days."""
        days = each(self.stage_days or 0.0)
        end = len(days) * count if self.cycle else max(len(days) - count + 1, 1)
        firsts = {first % len(days) for first in range(0, end, count or 1)}
        cycles, rest = divmod(count, len(days))
        runs = (cycles * sum(days) + sum((2 * days)[first : first + rest]) for first in firsts)
        return bool(count) and all(abs(run / YEAR_DAYS - 1) <= _NEARLY for run in runs)

    @cached_property
    def mean_days(self) -> float | None:
        """That of `stage_days`."""
        return fmean(each(self.stage_days)) if self.stage_days else None

    @cached_property
    def step(self) -> Step:
        return "week" if self.names and set(self.names) <= set(WEEKS) else "month"

    def in_year(self, stage: int) -> int:
        """Its place among the dated stages of the calendar year, from 0."""
        return _NAMES[self.step].index(self.name(stage))

    def month(self, stage: int) -> str:
        """A week belongs to the month of its middle day."""
        if self.step == "month":
            return self.name(stage)
        return MONTHS[date.fromordinal(7 * self.in_year(stage) + 4).month - 1]

    def days_by_month(self, stage: int) -> dict[int, int]:
        """The days of a dated stage in each month of a common year. January is 0."""
        at = self.in_year(stage)
        if self.step == "month":
            return {at: MONTH_DAYS[at]}
        days = range(7 * at + 1, 7 * at + 8 + (WEEKS[at] == WEEKS[-1]))
        return Counter(date.fromordinal(day).month - 1 for day in days)

    def months(self, stage: int) -> float | None:
        """Its length in months: those that it lies in, or without dates the mean month."""
        if self.stages_a_year:
            return sum(days / MONTH_DAYS[at] for at, days in self.days_by_month(stage).items())
        days = self.days(stage)
        return days and days / MEAN_MONTH

    def name(self, stage: int) -> str:
        return self.names[(stage - 1) % len(self.names)] if self.names else str(stage)

    def short_name(self, stage: int) -> str:
        """For an axis or a heading, such as Oct or W40."""
        return self.name(stage)[: 3 if self.is_monthly else None].replace("week ", "W")

    def name_on(self, day: date) -> str:
        names = _NAMES[self.step]
        return names[stage_of(day.toordinal(), self.step) % len(names)]

    def when(self, stage: int) -> str:
        if self.start_year:
            return f"{self.name(stage)} of {self.dated(stage) // STAGES_A_YEAR[self.step]}"
        return self.name(stage) if self.names else f"stage {stage}"

    def dated(self, stage: int) -> int:
        """Its place among the stages of real years, as `stage_of` counts them."""
        assert self.start_year
        return STAGES_A_YEAR[self.step] * self.start_year + self.in_year(1) + stage - 1

    def stretch(self, stage: int) -> float:
        """Its length on its real date, if it has one, over that in a common year."""
        return stretch(self.dated(stage), self.step) if self.start_year and stage > 0 else 1.0

    def days(self, stage: int) -> float | None:
        if not self.stages_a_year:
            return at_stage(self.stage_days, stage) if self.stage_days else None
        leap_day = (self.leap_stretch if self.is_leap_year else self.stretch)(stage) > 1
        return sum(self.days_by_month(stage).values()) + leap_day

    def leap_stretch(self, stage: int) -> float:
        """The length of a dated stage in a leap year, over that in a common one."""
        longer, days = LEAP_SEASON[self.step]
        return (days + 1) / days if self.in_year(stage) == longer else 1.0


def season_names(step: Step, first: int | None) -> tuple[str, ...]:
    """A year's months or weeks, from the one with this number."""
    return _NAMES[step][first - 1 :] + _NAMES[step][: first - 1] if first else ()
