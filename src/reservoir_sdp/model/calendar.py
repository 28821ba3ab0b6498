"""What the stages are called, and how long they last."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from reservoir_sdp.model.dated_stages import STAGES_A_YEAR, Step, stage_of
from reservoir_sdp.model.units import MONTH_DAYS, MONTHS

WEEKS = tuple(f"week {number}" for number in range(1, 53))
_NAMES = {"month": MONTHS, "week": WEEKS}


@dataclass(frozen=True)
class Calendar:
    """The months or weeks of the year, stages of `stage_days`, or stages of no stated length."""

    names: tuple[str, ...] = ()  # repeat from stage 1
    stage_days: float | None = None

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

    def name(self, stage: int) -> str:
        return self.names[(stage - 1) % len(self.names)] if self.names else str(stage)

    def short_name(self, stage: int) -> str:
        """For an axis or a heading, such as Oct or W40."""
        return self.name(stage)[: 3 if self.is_monthly else None].replace("week ", "W")

    def name_on(self, day: date) -> str:
        names = _NAMES[self.step]
        return names[stage_of(day.toordinal(), self.step) % len(names)]

    def when(self, stage: int) -> str:
        return self.name(stage) if self.names else f"stage {stage}"

    def days(self, stage: int) -> float | None:
        if self.is_monthly:
            return MONTH_DAYS[self.in_year(stage)]
        return 8 if self.name(stage) == WEEKS[-1] else self.stage_days


def season_names(step: Step, first: int | None) -> tuple[str, ...]:
    """A year's months or weeks, from the one with this number."""
    return _NAMES[step][first - 1 :] + _NAMES[step][: first - 1] if first else ()
