"""The study's calendar and units, which turn written amounts into the model's numbers."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle, islice

from reservoir_sdp.errors import InputError
from reservoir_sdp.quantities.amounts import Amount, Schedule, parse_fraction
from reservoir_sdp.quantities.calendar import Calendar, season_names
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR, Step
from reservoir_sdp.quantities.faults import SettingError, within
from reservoir_sdp.quantities.frame import Frame
from reservoir_sdp.quantities.money import money_ratio
from reservoir_sdp.quantities.seasonal import Rate, Seasonal, at_stage, collapse, each
from reservoir_sdp.quantities.units import (
    MEAN_MONTH,
    MONTH_DAYS,
    MONTHS,
    YEAR_DAYS,
    Kind,
    Unit,
    find_period,
    find_unit,
    parse_unit,
)
from reservoir_sdp.quantities.values import Item

_NO_LENGTH = "a rate needs the length of a stage: give start_month, start_week or stage_days"
_unit = lru_cache(maxsize=256)(parse_unit)


@dataclass(frozen=True)
class Labels:
    """How results are shown. Nothing here changes a number."""

    title: str = ""
    volume: str = ""
    money: str = ""
    flow: str = ""  # a rate such as cfs, where the user gives flows as rates
    volume_per_flow: Seasonal = 1.0  # what one such unit carries in a stage
    seasons: tuple[str, ...] = ()  # names that repeat from stage 1, such as months
    stage_days: Seasonal | None = None  # where stages have a length but are not calendar months
    level: str = "m"
    start_year: int | None = None  # where they have real dates, whose leap days the flows hold


class Measures:
    def __init__(self, problem: Frame, units_used: Iterable[str]) -> None:
        """`units_used` are those that the amounts of the problem state."""
        self._read_calendar(problem, {*units_used, problem.units.flow or ""})
        self.title, self.stated, self.repeating = problem.title, problem.units, problem.repeating
        self.notes: list[str] = []  # what the readers of its tables assumed or left out
        self.volume_unit = self._stated_unit("volume", "volume")
        with within("units", "volume"):
            self._require_volume(self.volume_unit)
        self.flow_unit = self._stated_unit("flow", "flow", "volume")
        self.level_unit = self._stated_unit("level", "length")
        self._stated_unit("area", "area")
        self.energy_unit = self._stated_unit("energy", "energy", "power") or _unit("MWh")
        with within("units", "flow"):
            self.volume_per_flow = self.flow(Schedule((Amount(1.0),)))

    def _read_calendar(self, problem: Frame, units_used: set[str]) -> None:
        given = [
            key for key in ("start_month", "start_week", "stage_days") if getattr(problem, key)
        ]
        step: Step = "week" if problem.start_week and not problem.start_month else "month"
        if given[1:]:
            raise SettingError(f"{given[0]} makes the stages {step}s; give only one", given[1])
        self.start = problem.start_month or problem.start_week  # where the stages have dates
        if problem.start_year and (problem.repeating or not self.start):
            cause = "real dates need start_month or start_week, and a study that is not repeating"
            raise SettingError(cause, "start_year")
        days = 7 if problem.start_week else problem.stage_days
        dated = STAGES_A_YEAR[step] if self.start else None
        if dated and problem.seasons not in (None, dated):
            cause = f"{given[0]} makes the stages {step}s, so there are {dated}"
            raise SettingError(cause, "seasons")
        seasons = dated or problem.seasons or problem.stages
        seasons = seasons or (len(days) if isinstance(days, tuple) else None)
        if seasons is None:
            raise SettingError("give the number of stages, or start_month for months", "stages")
        self.seasons, self.stages = seasons, problem.stages or seasons
        # Stages of no stated length may be months, unless a year is said to have other than 12.
        self._may_be_months = seasons == 12 or not (problem.seasons or problem.repeating)
        self.assumes_months = (
            self._may_be_months and not given and "month" in map(period_of, units_used)
        )
        self.calendar = Calendar(
            season_names(step, self.start),
            MEAN_MONTH if self.assumes_months else days,
            seasons if problem.repeating or seasons != self.stages else None,
            start_year=problem.start_year,
        )
        self.stage_days = self.calendar.mean_days if days else None
        with within("stage_days"):
            self.require_count(len(each(days or 0)), "lengths")
        # The stages after which their lengths repeat.
        self.period = seasons if self.start else len(each(days or 0))
        if any(self.calendar.stretch(stage) > 1 for stage in range(1, self.stages + 1)):
            self.period *= math.ceil(self.stages / seasons)
        if problem.repeating and self.stages != seasons:
            raise SettingError(
                f"a repeating year has {seasons} stages, not {self.stages}", "stages"
            )

    def _stated_unit(self, key: str, *kinds: Kind) -> Unit | None:
        text = getattr(self.stated, key)
        with within("units", key):
            return _unit(text, *kinds) if text else None

    @property
    def stages_a_year(self) -> float:
        """Not rounded to whole stages, as the calendar's year may be."""
        if self.stage_days and not self.start:
            return YEAR_DAYS / self.stage_days
        return self.calendar.year_length or self.stages

    @property
    def labels(self) -> Labels:
        flow = self._flow_label()
        return Labels(
            title=self.title,
            volume=self.volume_unit.name if self.volume_unit else "",
            money=self.stated.money or "",
            flow=flow,
            volume_per_flow=self.volume_per_flow,
            seasons=self.calendar.names,
            level=self.level_unit.name if self.level_unit else "m",
            stage_days=self.calendar.stage_days,
            start_year=self.calendar.start_year,
        )

    def _flow_label(self) -> str:
        """Empty where a bare flow is the stage's volume in the study's unit."""
        unit = self.flow_unit
        if unit and unit.kind == "flow":
            return unit.name
        if unit is None or self.volume_per_flow == 1:
            return ""
        return f"{unit.name}/{'month' if unit.per_month else 'stage'}"

    def days(self, stage: int) -> float:
        if (days := self.calendar.days(stage)) is None or self.assumes_months:
            raise InputError(_NO_LENGTH)
        return days

    def months(self, stage: int) -> float:
        """The months in a stage."""
        if (months := self.calendar.months(stage)) is None:
            raise InputError(_NO_LENGTH)
        return months

    @property
    def cubic_metres(self) -> float:
        """The size of the study's volume unit."""
        if self.volume_unit is None:
            raise InputError("this needs the study's volume unit, as in `units: {volume: hm3}`")
        return self.volume_unit.size

    def by_stage(self, schedule: Schedule) -> tuple[Amount, ...]:
        """The amounts from stage 1 on, which then repeat."""
        amounts = schedule.amounts
        if schedule.by_month:
            if not self.start:
                raise InputError("values by month need the problem's start_month or start_week")
            months = map(self.calendar.month, range(1, self.seasons + 1))
            return tuple(amounts[MONTHS.index(name)] for name in months)
        month, week, year = schedule.start_month, schedule.start_week, schedule.start_year
        name = MONTHS[month - 1] if month else week and f"week {week}"
        if name not in (None, self.calendar.name(1)) or year not in (
            None,
            self.calendar.start_year,
        ):
            when = " of ".join(str(part) for part in (name, year) if part)
            raise InputError(f"the values begin in {when}, and the stages do not")
        self.require_count(len(amounts), "values")
        return amounts

    def require_count(self, count: int, what: str) -> None:
        """Of something that is given once, by season or by stage."""
        if count not in (1, self.seasons, self.stages):
            wanted = f"{self.seasons}, one a {self.calendar.step if self.start else 'season'}"
            if self.stages != self.seasons:
                wanted += f", or {self.stages}, one a stage"
            raise InputError(f"{count} {what} are given; expected {wanted}, or just one")

    def require_order(
        self, key: str, low: Seasonal, limit: str, high: Seasonal, first_stage: int = 1
    ) -> None:
        """Refuse the setting `key` if `low` exceeds `high` in any stage by more than rounding."""
        has_unit = self.volume_unit and key not in ("penalty", "min", "tiers")
        seasonal = isinstance(low, tuple) or isinstance(high, tuple)
        for stage in range(first_stage, self.stages + 1) if seasonal else (1,):
            value, most = at_stage(low, stage), at_stage(high, stage)
            if value > most * (1 + 1e-12):
                unit = f" {self.labels.volume}" if has_unit else ""
                when = f" in {self.calendar.when(stage)}" if seasonal else ""
                raise SettingError(f"{value:.8g}{unit} is above {limit} of {most:.8g}{when}", key)

    def seasonal(self, schedule: Schedule, convert: Callable[[Amount], float]) -> Seasonal:
        return collapse([convert(amount) for amount in self.by_stage(schedule)])

    def flow(self, schedule: Schedule) -> Seasonal:
        """Volumes per stage. A rate carries more in a long month than in a short one."""
        return self.over_stages(schedule, self.flow_in, self.stated.flow)

    def over_stages(
        self, schedule: Schedule, convert: Callable[[int, Amount], float], bare: str | None = None
    ) -> Seasonal:
        """Like `seasonal`, for amounts that add up over time. `bare` is the unit of a bare one."""
        amounts = self.in_every_length(self.by_stage(schedule))
        stages = range(1, len(amounts) + 1)
        periods = {one: period_of(one.unit or bare or "") for one in amounts if one.number}
        if schedule.by_month and {None, "month"} & {*periods.values()}:
            values = [self._shared_out(t, schedule.amounts, periods, convert) for t in stages]
        else:
            values = [*map(convert, stages, amounts)]
        longer = (amounts[t - 1] for t in stages if self._may_grow(t))
        return Rate(values) if "rate" in map(periods.get, longer) else collapse(values)

    def in_every_length(self, values: tuple[Item, ...]) -> tuple[Item, ...]:
        """Repeated for as long as the lengths of the stages differ, unless there is one a stage."""
        count = len(values) if len(values) == self.stages > 1 else max(len(values), self.period)
        return tuple(islice(cycle(values), count))

    def _may_grow(self, stage: int) -> bool:
        """Whether a leap day may be added later. Stages on real dates have theirs already."""
        calendar = self.calendar
        return bool(self.start) and not calendar.start_year and calendar.leap_stretch(stage) > 1

    def _shared_out(
        self,
        stage: int,
        by_month: tuple[Amount, ...],
        periods: dict[Amount, str | None],
        convert: Callable[[int, Amount], float],
    ) -> float:
        """What the stage gets of the months that it lies in, by its days in each."""
        total, parts = 0.0, self.calendar.days_by_month(stage)
        for month, days in parts.items():
            period = periods.get(by_month[month])
            if period in ("rate", "stage"):
                share = days / sum(parts.values())
            else:
                share = days / MONTH_DAYS[month] / (self.months(stage) if period else 1)
            total += share * convert(stage, by_month[month])
        return total

    def has_rates(self, units: Iterable[str]) -> bool:
        """Whether flows in some of these units, or bare ones, grow with the days of a stage."""
        return bool(self.start) and "rate" in map(period_of, {*units, self.stated.flow or ""})

    def depth_in(self, stage: int, amount: Amount) -> float:
        """Metres in a stage, from a length or from a rate such as `4 mm/day`."""
        length, period = split_per(amount.unit)
        metres = self.metres(Amount(amount.number, length))
        per = find_period(period or "stage")
        if per is None:
            raise InputError(
                f"give the depth for a stage, a day, a week, a month or a year, not as {amount}"
            )
        if isinstance(per, str):
            return metres * self.months(stage) if per == "month" else metres
        return metres * self.days(stage) / per

    def flow_in(self, stage: int, amount: Amount) -> float:
        unit = _unit(amount.unit, "flow", "volume") if amount.unit else self.flow_unit
        if unit is None:
            return amount.number
        size = unit.cubic_metres(self.days(stage)) if unit.kind == "flow" else unit.size
        if unit.per_month:
            size *= self.months(stage)
        return amount.number * (size / self.cubic_metres)

    def volume(self, amount: Amount) -> float:
        if not amount.unit:
            return amount.number
        self._require_volume(unit := _unit(amount.unit, "volume"))
        return amount.number * (unit.size / self.cubic_metres)

    def _require_volume(self, unit: Unit | None) -> None:
        """A volume per month can stand for that volume only where the stages are months."""
        if unit and unit.per_month and (self.stage_days or not self._may_be_months):
            raise InputError(f"{unit.name}/month is a unit of flow, not of volume")

    def stage_volume(self, amount: Amount) -> float:
        """One volume for every stage, which may be written per month."""
        unit = find_unit(amount.unit)
        return self.flow_in(1, amount) if unit and unit.per_month else self.volume(amount)

    def annual_volume(self, amount: Amount) -> float:
        unit = find_unit(amount.unit)
        if unit and unit.kind == "flow":
            return amount.number * unit.cubic_metres(YEAR_DAYS) / self.cubic_metres
        if unit and unit.per_month:
            return 12 * amount.number * unit.size / self.cubic_metres
        is_per_stage = find_period(split_per(amount.unit)[1]) == "stage"
        return self.volume(amount) * (self.stages_a_year if is_per_stage else 1)

    def metres(self, amount: Amount) -> float:
        unit = _unit(amount.unit, "length") if amount.unit else self.level_unit
        if unit is None:
            raise InputError(f"{amount} needs a unit, or `units: {{level: m}}` in the problem")
        return amount.number * unit.size

    def square_metres(self, amount: Amount) -> float:
        if not (text := amount.unit or self.stated.area):
            raise InputError(f"{amount} needs a unit, or `units: {{area: km2}}` in the problem")
        return amount.number * _unit(text, "area").size

    def megawatts(self, amount: Amount) -> float:
        return amount.number * _unit(amount.unit or "MW", "power").size

    def prices(self, schedule: Schedule) -> Seasonal:
        return self.seasonal(schedule, self.price)

    def shares(self, schedule: Schedule) -> Seasonal:
        return self.seasonal(schedule, lambda amount: parse_fraction(str(amount.plain())))

    def price(self, amount: Amount) -> float:
        """Money for one of the study's volume unit."""
        money, per = self.money_per(amount)
        return money * (self.cubic_metres / _unit(per, "volume").size if per else 1.0)

    def money_per(self, amount: Amount) -> tuple[float, str]:
        """A price in the study's money, and what it is said to be for."""
        money, per = split_per(amount.unit)
        ratio = money_ratio(money, self.stated.money or "") if money else 1.0
        if ratio is None:
            stated = self.stated.money or "not stated in `units`"
            raise InputError(
                f"{amount} is not a price in the study's money, which is {stated}; "
                "write a plain number, or one such as `200 per acre-foot`"
            )
        return amount.number * ratio, per


def split_per(unit: str) -> tuple[str, str]:
    above, *below = re.split(r"/|\bper\b", unit, maxsplit=1)
    return above.strip(), "".join(below).strip()


@lru_cache(maxsize=256)
def period_of(unit: str) -> str | None:
    """What an amount in this unit is for: a "month" or a "stage", or any time if it is a "rate"."""
    if (known := find_unit(unit)) and (known.per_month or known.kind in ("flow", "power")):
        return "month" if known.per_month else "rate"
    period = find_period(split_per(unit)[1])
    return "rate" if isinstance(period, float) else period
