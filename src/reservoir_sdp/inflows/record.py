"""A record of inflows by months or weeks."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reservoir_sdp.arrays import Bools, Floats, Ints, starts_of
from reservoir_sdp.errors import listed
from reservoir_sdp.inflows.replay import Replay
from reservoir_sdp.quantities.calendar import Calendar
from reservoir_sdp.quantities.dated_stages import (
    STAGES_A_YEAR,
    Step,
    day_count,
    opening_day,
    stage_label,
    stretch,
)


class Days(NamedTuple):
    first: int  # as `date.toordinal` counts
    values: Floats  # [days, sites], and NaN where a site has none


@dataclass(frozen=True, eq=False)
class Record:
    """Consecutive stages from `first`, as `dated_stages` counts them. A gap is NaN."""

    source: str  # names the files in messages
    sites: tuple[str, ...]
    first: int
    values: Floats  # [stages, sites]
    volume: str = ""  # the unit, where the values are known to be volumes
    notes: tuple[str, ...] = ()  # what the reader assumed or left out
    step: Step = "month"
    counts_days: bool = False  # whether the volumes add up rates or days, and so hold leap days
    days: Days | None = None  # as they were read, of which `daily` takes only the shape

    @property
    def end(self) -> int:
        """The stage after the last."""
        return self.first + len(self.values)

    @property
    def labels(self) -> list[str]:
        return [stage_label(stage, self.step) for stage in range(self.first, self.end)]

    @property
    def span(self) -> str:
        return " to ".join(stage_label(stage, self.step) for stage in (self.first, self.end - 1))

    @property
    def day_counts(self) -> Ints:
        return np.array([day_count(at, self.step) for at in range(self.first, self.end)])

    def daily(self) -> Floats:
        """The values shared out among their days, [days, sites]: evenly where none are known."""
        counts, (first, read) = self.day_counts, self.days or (0, self.values)
        rows = opening_day(self.first, self.step) - first + np.arange(counts.sum())
        is_read = (rows >= 0) & (rows < len(read))
        days = np.where(is_read[:, None], read.take(rows, axis=0, mode="clip"), np.nan)
        sums = np.add.reduceat(days, starts_of(counts)).repeat(counts, axis=0)
        even = np.ones(days.shape) / counts.repeat(counts)[:, None]
        shares = np.divide(days, sums, out=even, where=abs(sums) > 1e-9 * abs(days))
        return shares * self.values.repeat(counts, axis=0)

    def with_sites(self, sites: tuple[str, ...], columns: list[int]) -> "Record":
        days = self.days and self.days._replace(values=self.days.values[:, columns])
        return replace(self, sites=sites, values=self.values[:, columns], days=days)

    def between(self, first: int, end: int) -> "Record":
        """The stages from `first` up to but not including `end`, NaN outside the record."""
        values = np.full((end - first, len(self.sites)), np.nan)
        low, high = max(first, self.first), min(end, self.end)
        if low < high:
            values[low - first : high - first] = self.values[low - self.first : high - self.first]
        return replace(self, first=first, values=values)

    def in_common_years(self) -> "Record":
        """The same rates of flow over the stages of a model, whose year has 365 days."""
        if not self.counts_days:
            return self
        stretches = np.array([stretch(stage, self.step) for stage in range(self.first, self.end)])
        return replace(self, values=self.values / stretches[:, None], counts_days=False)

    def in_stages_of(self, calendar: Calendar) -> Floats:
        """The values from stage 1 on. Stages on real dates take the same rates over their days."""
        if not (calendar.start_year and self.counts_days):
            return self.values
        stretches = [*map(calendar.stretch, range(1, len(self.values) + 1))]
        return self.in_common_years().values * np.c_[stretches]

    def replayed(self, calendar: Calendar, lags: Floats, fitted: Bools) -> Replay:
        own = replace(self, values=self.in_stages_of(calendar))
        days = own.daily() if own.days else own.values[:0]
        return Replay(own.labels, own.values, lags, fitted, days)

    def by_year(self, start: int) -> Floats:
        """The values as [years, 12 or 52, sites] from month or week `start`, padded with NaN."""
        seasons = STAGES_A_YEAR[self.step]
        first = self.first - (self.first - start + 1) % seasons
        end = self.end + (first - self.end) % seasons
        return self.between(first, end).values.reshape(-1, seasons, len(self.sites))

    def gaps(self) -> list[str]:
        """One line for each site that lacks some stage, naming its first few gaps."""
        lines, labels = [], self.labels
        for site, missing in zip(self.sites, np.isnan(self.values).T, strict=True):
            edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
            if runs := [labels[a] + f" to {labels[b - 1]}" * int(b > a + 1) for a, b in edges]:
                count = f"{missing.sum()} of {len(missing)} {self.step}s"
                lines.append(f"'{site}' is missing {count}: {listed(runs, 8)}")
        return lines
