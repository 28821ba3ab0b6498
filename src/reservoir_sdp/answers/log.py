"""Today's storages, latest inflows and wetness, from the records that a study names."""

import datetime
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reservoir_sdp.answers.spelling import spelled
from reservoir_sdp.files.study.observed import observed_file, read_end_storages
from reservoir_sdp.files.study.study import Study
from reservoir_sdp.inflows.process import Process
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.model.problem import Problem
from reservoir_sdp.quantities.calendar import Calendar
from reservoir_sdp.quantities.dated_stages import STAGES_A_YEAR, opening_day, stage_label, stage_of
from reservoir_sdp.quantities.seasonal import at_stage

if TYPE_CHECKING:
    from reservoir_sdp.files.record_source import RecordSource

_MOST_EXCUSES = 4


class Reading(NamedTuple):
    """Its fields are the keys of the JSON."""

    key: str  # "storage", "inflow" or "wetness"
    name: str
    stage: str  # the month or week that brought it, or at whose end it stood
    value: float  # a volume, or a share
    file: str


def current_day() -> datetime.date:
    return datetime.date.today()


class Log:
    """It is read only at a real date, so that one which was not kept up cannot pass for today."""

    def __init__(self, study: Study, source: "RecordSource") -> None:
        self.study, self.source = study, replace(source, scale=1.0)  # today is no scenario
        self.readings: list[Reading] = []
        self.lacks: list[str] = []  # why something could not be read
        self._day = current_day()
        self._now = stage_of(self._day.toordinal(), source.step)  # as all that is `dated`

    def next_day(self) -> datetime.date | None:
        """A day of the stage to decide on, if the log is up to date. That is the current stage,
        or the next if the log has the whole of the current one."""
        if self._end == self._now + 1:
            return self._opening
        return self._day if self.reaches(self._now) else None

    def dated(self, calendar: Calendar, stage: int) -> int | None:
        """The real stage that is meant. Without years, it is the current one or the next."""
        if calendar.start_year:
            return calendar.dated(stage)
        ahead = (calendar.in_year(stage) - self._now) % STAGES_A_YEAR[self.source.step]
        return self._now + ahead if ahead < 2 else None

    def reaches(self, dated: int) -> bool:
        return self._end >= dated

    def excuses(self) -> list[str]:
        """For a message on inputs that are missing."""
        ending = (
            f"The log {self.source.file} ends with {self._label(self._end - 1)}, and today is "
            f"{self._day}. Bring it up to date, or start from its end with "
            f"{spelled('date', value=str(self._opening))}."
        )
        lacks = [*dict.fromkeys(self.lacks)][:_MOST_EXCUSES]
        return lacks + [ending] * (not self.reaches(self._now))

    def storages(self, dated: int, names: list[str]) -> dict[str, Any]:
        if not names:
            return {}
        if not self.study.settings.observed:
            self.lacks.append("To read the storages, name their columns under observed.storages.")
            return {}
        # A year of readings shows a wrong unit, where one might be a lake that is nearly empty.
        year = range(dated - STAGES_A_YEAR[self.source.step], dated)
        file, found = observed_file(self.study), read_end_storages(self.study, year)
        for name in (name for name in names if name in found):
            if np.isnan(value := found[name][-1]):
                when = self._label(dated - 1)
                self.lacks.append(f"{file} has no storage of {name} for the end of {when}.")
            else:
                self._note("storage", name, dated - 1, value, str(file))
        return {own.name: own.value for own in self.readings if own.key == "storage"}

    def inflows(
        self, dated: int, stage: int, site: str, ages: range, problem: Problem
    ) -> list[float] | None:
        """So many stages before `stage`, as the bare numbers that a user would give."""
        if site not in self._record.sites:
            return None
        part = self._record.between(dated - ages[-1], dated - ages[0] + 1)
        real = part.values[::-1, part.sites.index(site)]
        if np.isnan(real).any():
            when = self._label(dated - ages[np.isnan(real).argmax()])
            self.lacks.append(f"{part.source} has no inflow of {site} for the whole of {when}.")
            return None
        common = part.in_common_years().values[::-1, part.sites.index(site)]
        calendar, flows = problem.calendar, []
        stretch = calendar.leap_stretch if calendar.is_leap_year else calendar.stretch
        for age, logged, volume in zip(ages, real, common, strict=True):
            self._note("inflow", site, dated - age, logged, part.source)
            volume *= stretch(stage - age) if part.counts_days else 1.0
            flows.append(float(volume / at_stage(problem.labels.volume_per_flow, stage - age)))
        return flows

    def wetness(self, dated: int, process: Process, names: list[str]) -> dict[str, Any]:
        """An earlier gap counts as a usual inflow, but the latest stage must be known."""
        if not (names and process.sites == self._record.sites):
            return {}
        if np.isnan(self._record.between(dated - 1, dated).values).any():
            when = self._label(dated - 1)
            self.lacks.append(f"{self._record.source} lacks an inflow of {when}, for the wetness.")
            return {}
        shares = self.source.wetness_before(process, dated)
        for name in names:
            self._note("wetness", name, dated - 1, shares[name], self._record.source)
        return {name: shares[name] for name in names}

    @cached_property
    def _record(self) -> Record:
        with self.study.blaming("problem", "inflows", "record"):
            return self.source.record

    @cached_property
    def _end(self) -> int:
        """The stage after the last that is whole at some site."""
        known = np.flatnonzero(~np.isnan(self._record.values).all(axis=1))
        return self._record.first + int(known.max(initial=0)) + 1

    @property
    def _opening(self) -> datetime.date:
        return datetime.date.fromordinal(opening_day(self._end, self.source.step))

    def _label(self, dated: int) -> str:
        return stage_label(dated, self.source.step)

    def _note(self, key: str, name: str, dated: int, value: float, file: str) -> None:
        self.readings.append(Reading(key, name, self._label(dated), float(value), file))
