"""From hourly, daily, weekly or monthly rows to consecutive months or weeks."""

import re
from datetime import date

import numpy as np
import pandas as pd

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import listed
from reservoir_sdp.files.records.columns import Series
from reservoir_sdp.files.records.dates import ROUND_THE_CLOCK
from reservoir_sdp.quantities.calendar import Calendar, season_names
from reservoir_sdp.quantities.dated_stages import (
    Step,
    day_count,
    opening_day,
    stage_label,
    stage_of,
)
from reservoir_sdp.quantities.units import Unit

_FULL_DAY = 0.75  # the share of a usual day's hours that a day needs
_WEEK_BEGINNING = re.compile(r"(?i)begin|start|commenc|week of")
_WEEK_ENDING = re.compile(r"(?i)(?:(?<![a-z])|week)end(?:ing|ed)?(?![a-z])")


def by_stage(series: Series, dated: pd.Series, step: Step, unit: Unit | None = None) -> pd.Series:
    """Each stage's mean or, given the unit of the values, its volume as `unit.size` measures it.

    `dated` is what `by_date` gives. A stage that lacks a day is a gap.
    """
    if series.step == "month" != step:
        raise series.sheet.error(None, f"'{series.name}' has monthly rows, which give no weeks")
    whole = series.step == "month"
    if series.step == "week":
        dated = _by_first_day(series, dated)
        whole = step == "week" and _on_grid(dated)
        dated = dated if whole else _weeks_as_days(dated, _is_amount(unit))
    stages = dated.groupby([stage_of(day, step) for day in dated.index])
    known = stages.count()
    days = np.array([day_count(at, step) for at in known.index])
    rows = np.ones_like(days) if whole else days
    partial = [(at, n, of) for (at, n), of in zip(known.items(), rows, strict=True) if 0 < n < of]
    if which := listed((f"{stage_label(at, step)} ({n} of {of} days)" for at, n, of in partial), 6):
        series.sheet.notes.append(f"'{series.name}' has partial {step}s, which are gaps: {which}")
    totals = stages.sum().where(known == rows)
    if unit and unit.per_month:
        year = Calendar(season_names(step, 1))
        totals = totals * [year.months(at + 1) for at in known.index] / rows
    return totals * [unit.cubic_metres(n) for n in days / rows] if unit else totals / rows


def by_date(series: Series, values: Floats, unit: Unit | None = None) -> pd.Series:
    """The value of each date, in order. Times of day are averaged."""
    if len({*series.days}) == len(values):  # as in most records, which may have a thousand sites
        return pd.Series(values, series.days).sort_index()
    sheet, hours = series.sheet, [stamp.hour for stamp in series.stamps]
    rows = pd.DataFrame({"day": series.days, "hour": hours, "value": values}).dropna()
    times = rows.drop_duplicates(["day", "value"]).groupby("day").hour.nunique()
    # Stations that are read at different times are not the hours of one.
    tagged = (rows.assign(tag=tags[rows.index]) for tags in series.tags.values())
    hourly = series.step == "day" and times.max() > 1
    is_one = rows.groupby("day").hour.nunique().median() >= ROUND_THE_CLOCK
    hourly = hourly and (is_one or all(one.duplicated(["day", "tag"]).any() for one in tagged))
    rows = rows.assign(hour=rows.hour if hourly else 12).drop_duplicates()
    first = rows.value.groupby([rows.day, rows.hour]).transform("idxmin")
    # An hour of the night comes twice when the clocks go back, in Chile just before midnight.
    at_night = rows.hour.between(1, 3) | (rows.hour // 1 == 23)
    if len(clashes := first[(first != first.index) & ~at_night]):
        earlier, later = sorted([clashes.index[0], clashes.iloc[0]])
        tags = [(len(set(t)), name, t[later], t[earlier]) for name, t in series.tags.items()]
        _, name, tag, _ = min((t for t in tags if t[2] != t[3]), default=(0, "COLUMN", "VALUE", ""))
        when = str(series.stamps[later].date)[: 7 if series.step == "month" else 10]
        cause = f"'{series.name}' has {values[later]:g} for {when}, but {values[earlier]:g} in "
        cause += f"{sheet.place(series.rows[earlier])}; to tell the rows apart"
        row = series.rows[later]
        raise sheet.error(row, cause, keep=f"{name}={tag}", site_column=name, lines="FIRST-LAST")
    if hourly and _is_amount(unit):
        raise sheet.error(None, "rows within a day are averaged, so they need a rate", units="m3/h")
    if hourly:
        sheet.notes.append("the rows within each day were averaged")
    by_day = rows.value.groupby([rows.day, rows.hour // 1]).mean().groupby("day")
    full = by_day.size() >= _FULL_DAY * by_day.size().median()
    return by_day.mean().where(full).reindex(np.unique(series.days))


def _is_amount(unit: Unit | None) -> bool:
    return bool(unit and unit.kind == "volume" and not unit.per_month)


def _by_first_day(series: Series, weeks: pd.Series) -> pd.Series:
    """From Friday to Sunday, a date is as likely to be the last of its week as the first."""
    sheet, first = series.sheet, date.fromordinal(weeks.index[0])
    if series.stamps[0].week:
        return weeks
    if _WEEK_ENDING.search(series.date_heading):
        sheet.notes.append("a week was taken to end on its date")
        return weeks.set_axis(weeks.index - 6)
    is_settled = _WEEK_BEGINNING.search(series.date_heading) or _on_grid(weeks)
    if first.isoweekday() >= 5 and not is_settled:
        cause = f"a week may begin or end on {first:%A} {first}; head the dates 'Week beginning' "
        cause += "or 'Week ending' in the file; otherwise"
        raise sheet.error(series.rows[0], cause, names="Week ending,NAME,…")
    sheet.notes.append("a week was taken to begin on its date")
    return weeks


def _on_grid(weeks: pd.Series) -> bool:
    """Whether these are the weeks from 1 January."""
    return all(opening_day(stage_of(day, "week"), "week") == day for day in weeks.index)


def _weeks_as_days(weeks: pd.Series, amounts: bool) -> pd.Series:
    """A week lasts until the next begins, if that is within nine days."""
    starts = weeks.index.to_numpy()
    after = [opening_day(stage_of(day, "week") + 1, "week") for day in starts]
    ends = np.array(after if _on_grid(weeks) else [*starts[1:], starts[-1] + 7])
    lengths = np.where(ends - starts > 9, 7, ends - starts)
    days = np.concatenate(list(map(np.arange, starts, starts + lengths)))
    return (weeks / lengths if amounts else weeks).repeat(lengths).set_axis(days)
