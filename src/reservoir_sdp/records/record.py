"""A monthly record of inflows."""

from dataclasses import dataclass, replace

import numpy as np

from reservoir_sdp.arrays import Floats


def month_index(year: int, month: int) -> int:
    """Months are counted from January of the year 0."""
    return 12 * year + month - 1


def month_label(index: int) -> str:
    return f"{index // 12:04d}-{index % 12 + 1:02d}"


def year_opening(year: int, start_month: int) -> int:
    """The first month of a year that, like a water year, is named by the year in which it ends."""
    return month_index(year - (start_month > 1), start_month)


@dataclass(frozen=True, eq=False)
class Record:
    """Consecutive months from `first`, a `month_index`. A gap is NaN."""

    source: str  # names the file in messages
    sites: tuple[str, ...]
    first: int
    values: Floats  # [months, sites]
    volume: str = ""  # the unit, where the values are known to be volumes
    notes: tuple[str, ...] = ()  # what the reader assumed or left out

    @property
    def end(self) -> int:
        """The month after the last."""
        return self.first + len(self.values)

    @property
    def months(self) -> list[str]:
        return [month_label(index) for index in range(self.first, self.end)]

    @property
    def span(self) -> str:
        return f"{month_label(self.first)} to {month_label(self.end - 1)}"

    def between(self, first: int, end: int) -> "Record":
        """The months from `first` up to but not including `end`, NaN outside the record."""
        values = np.full((end - first, len(self.sites)), np.nan)
        low, high = max(first, self.first), min(end, self.end)
        if low < high:
            values[low - first : high - first] = self.values[low - self.first : high - self.first]
        return replace(self, first=first, values=values)

    def by_year(self, start_month: int) -> Floats:
        """The values as [years, 12, sites], padded with NaN to whole years."""
        first = self.first - (self.first - start_month + 1) % 12
        end = self.end + (first - self.end) % 12
        return self.between(first, end).values.reshape(-1, 12, len(self.sites))

    def gaps(self, most: int = 8) -> list[str]:
        """One line for each site that lacks some month, naming its first `most` gaps."""
        lines = []
        for site, missing in zip(self.sites, np.isnan(self.values).T, strict=True):
            edges = self.first + np.flatnonzero(np.diff(missing, prepend=False, append=False))
            runs = [
                month_label(start) + (f" to {month_label(end - 1)}" if end > start + 1 else "")
                for start, end in edges.reshape(-1, 2).tolist()
            ]
            if runs:
                more = f" and {len(runs) - most} more gaps" if len(runs) > most else ""
                lines.append(
                    f"'{site}' is missing {missing.sum()} of {len(missing)} months: "
                    f"{', '.join(runs[:most])}{more}"
                )
        return lines
