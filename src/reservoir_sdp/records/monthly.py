"""From daily or monthly rows to consecutive months."""

import calendar

import numpy as np

from reservoir_sdp.arrays import Floats
from reservoir_sdp.model.units import Unit
from reservoir_sdp.records.dates import regularity
from reservoir_sdp.records.record import month_index, month_label
from reservoir_sdp.records.table import Series


def has_daily_rows(series: Series) -> bool:
    daily, monthly = regularity(series.stamps)
    if daily > 0.5:
        return True
    if monthly >= 0.5 or all(stamp.day is None for stamp in series.stamps):
        return False
    column = series.column
    raise column.sheet.error(
        column.rows[0],
        f"the dates of '{column.name}' ({len(column.rows)} in all) are mostly neither a day nor a "
        "month apart; a record needs daily or monthly rows",
    )


def monthly_values(
    series: Series, values: Floats, months: range, unit: Unit | None, notes: list[str]
) -> Floats:
    """Each month's mean or, given the unit of the values, its volume as `unit.size` measures it.

    A month of daily rows that lacks a day is a gap.
    """
    column, daily = series.column, has_daily_rows(series)
    grid = np.full((len(months), 31 if daily else 1), np.nan)
    origins: dict[tuple[int, int], str] = {}
    for stamp, row, value in zip(series.stamps, column.rows, values.tolist(), strict=True):
        if daily and stamp.day is None:
            raise column.sheet.error(row, "a month stands among daily rows")
        if np.isnan(value):
            continue
        month = month_index(stamp.year, stamp.month)
        slot = month - months.start, (stamp.day or 1) - 1 if daily else 0
        if slot in origins and grid[slot] != value:
            date = month_label(month) + (f"-{stamp.day:02d}" if daily else "")
            raise column.sheet.error(
                row,
                f"'{column.name}' has {value:g} for {date}, but {grid[slot]:g} in {origins[slot]}; "
                "keep one row a day or a month, or add a column headed Site",
            )
        grid[slot], origins[slot] = value, row.place

    days = np.array([calendar.monthrange(month // 12, month % 12 + 1)[1] for month in months])
    rows = days if daily else np.ones(len(months))
    known = (~np.isnan(grid)).sum(axis=1)
    if len(partial := np.flatnonzero((known > 0) & (known < rows))):
        listed = [f"{month_label(months[at])} ({known[at]} of {days[at]} days)" for at in partial]
        more = f" and {len(listed) - 6} more" if len(listed) > 6 else ""
        notes.append(
            f"'{column.name}' has partial months, which count as gaps: "
            f"{', '.join(listed[:6])}{more}"
        )
    totals = np.where(known == rows, np.nansum(grid, axis=1), np.nan)
    if unit is None:
        return totals / rows
    if unit.per_month:
        totals /= rows
    return totals * np.array([unit.cubic_metres(length) for length in days / rows])
