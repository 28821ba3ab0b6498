"""The record that a study names: which years fit the model, and which test the policies."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError
from reservoir_sdp.processes.outcomes import Outcomes
from reservoir_sdp.records.fitting import fit_process
from reservoir_sdp.records.model_file import InflowModel
from reservoir_sdp.records.options import ReadOptions
from reservoir_sdp.records.reader import read_record
from reservoir_sdp.records.record import Record, year_opening
from reservoir_sdp.records.statistics import missed_persistence

# Below this, the spread of a month is uncertain by more than an eighth.
_AMPLE_YEARS = 30


class Replay(NamedTuple):
    months: list[str]
    inflows: Floats  # [months, sites]
    lags: Floats  # the inflows just before, as `InflowProcess` orders them


@dataclass(frozen=True)
class RecordSource:
    """Years begin in `start_month` and are named by the year in which they end."""

    file: Path
    units: str  # of the file
    sites: dict[str, str]  # each site's column, or sum or difference of columns; empty for all
    volume: str | None = None  # the unit wanted
    start_month: int = 1
    options: ReadOptions = field(default_factory=ReadOptions)
    fit_years: tuple[int, int] | None = None  # by default, all that are not replayed
    replay_years: tuple[int, int] | None = None
    order: int | None = None
    more_files: tuple[Path, ...] = ()  # read like `file`, for further sites

    @cached_property
    def record(self) -> Record:
        files = (self.file, *self.more_files)
        return read_record(files, self.sites, self.units, self.volume, self.options)

    def fitted_record(self) -> Record:
        """The part of the record that the model may see."""
        record = self.record
        if self.fit_years:
            first, end = self._months("fit_years", self.fit_years)
            record = record.between(max(first, record.first), min(end, record.end))
        if not self.replay_years:
            return record
        first, end = self._months("replay_years", self.replay_years)
        if self.fit_years and first < record.end and record.first < end:
            raise InputError(
                f"{self.file}: fit_years and replay_years overlap; the policies must be tested on "
                "years that the model never saw"
            )
        months = np.arange(record.first, record.end)
        held_out = (first <= months) & (months < end)
        # A few months left over at either end would only stretch the span that is reported.
        low = end if first - record.first < 12 and end > record.first else record.first
        high = first if record.end - end < 12 and first < record.end else record.end
        if low >= high:
            raise InputError(f"{self.file}: replay_years leave no year to fit the model on")
        hidden = replace(record, values=np.where(held_out[:, None], np.nan, record.values))
        return hidden.between(low, high)

    def fit(self) -> InflowModel:
        record = self.fitted_record()
        process = fit_process(record, self.start_month, self.order)
        flows = record.by_year(self.start_month)
        notes = [*record.notes, *(f"{gap}; left out of the fit" for gap in record.gaps())]
        if (years := (~np.isnan(flows)).sum(axis=0).min()) < _AMPLE_YEARS:
            notes.append(
                f"some months were fitted on only {years} years; droughts worse than the model's "
                "are to be expected"
            )
        if shortfall := missed_persistence(process, flows):
            notes.append(
                "dry years follow one another more in the record than in the model (the "
                f"correlation of annual totals is {shortfall[0]:.2f} against {shortfall[1]:.2f}), "
                "so the model understates droughts of several years"
            )
        return InflowModel(
            process=process,
            volume=record.volume,
            start_month=self.start_month,
            typical=np.nanmedian(flows, axis=0),
            fitted_on=", ".join(
                [*(file.name for file in (self.file, *self.more_files)), record.span]
            ),
            notes=tuple(notes),
        )

    def outcomes(self) -> Outcomes:
        """For each month, the inflows of every year that has them at all sites."""
        record = self.fitted_record()
        months = [
            rows[~np.isnan(rows).any(axis=1)]
            for rows in record.by_year(self.start_month).swapaxes(0, 1)
        ]
        if min(map(len, months)) < 2:
            raise InputError(
                f"{self.file}: some month is known at every site in fewer than two years"
            )
        return Outcomes.of(record.sites, months, [np.ones(len(rows)) for rows in months])

    def replay(self, order: int) -> Replay | None:
        """The held-out years, for a model of this order."""
        if not self.replay_years:
            return None
        first, end = self._months("replay_years", self.replay_years)
        years = self.record.between(first, end)
        if gaps := years.gaps():
            raise InputError(
                f"{self.file}: replay_years ({years.span}) must have no gap, but {gaps[0]}"
            )
        before = self.record.between(first - order, first)
        if np.isnan(before.values).any():
            raise InputError(
                f"{self.file}: the replay starts from the inflows of {before.labels[0]} "
                "onwards, which the record lacks; let replay_years begin a year later"
            )
        return Replay(years.months, years.values, before.values[::-1].ravel())

    def _months(self, key: str, years: tuple[int, int]) -> tuple[int, int]:
        """The first month of these years, and the one after their last."""
        first = year_opening(years[0], self.start_month)
        end = year_opening(years[1] + 1, self.start_month)
        if first >= end:
            raise InputError(f"{self.file}: {key} must give the earlier year first")
        if first <= self.record.first - 12 or end >= self.record.end + 12:
            raise InputError(
                f"{self.file}: {key} {years[0]} to {years[1]} reach beyond the record, which runs "
                f"from {self.record.span}"
            )
        return first, end
