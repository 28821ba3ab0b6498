"""What the stages are called, and how long they last."""

from dataclasses import dataclass

from reservoir_sdp.model.dated_stages import Step
from reservoir_sdp.model.units import MONTH_DAYS, MONTHS


@dataclass(frozen=True)
class Calendar:
    """Calendar months, stages of `stage_days` such as weeks, or stages of no stated length."""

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
        return 12 if self.is_monthly else None

    @property
    def step(self) -> Step:
        return "month"

    def in_year(self, stage: int) -> int:
        """Its place among the dated stages of the calendar year, from 0."""
        return MONTHS.index(self.name(stage))

    def month(self, stage: int) -> str:
        return self.name(stage)

    def name(self, stage: int) -> str:
        return self.names[(stage - 1) % len(self.names)] if self.names else str(stage)

    def when(self, stage: int) -> str:
        return self.name(stage) if self.names else f"stage {stage}"

    def days(self, stage: int) -> float | None:
        return MONTH_DAYS[MONTHS.index(self.name(stage))] if self.is_monthly else self.stage_days


def months_from(first: int | None) -> tuple[str, ...]:
    return MONTHS[first - 1 :] + MONTHS[: first - 1] if first else ()
