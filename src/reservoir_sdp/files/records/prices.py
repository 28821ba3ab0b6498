"""A record of prices in the study's money, from one file or from several that follow each other."""

from collections.abc import Sequence
from datetime import date
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from reservoir_sdp.arrays import Floats
from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.records.column_units import Expected, unit_of
from reservoir_sdp.files.records.columns import Series, Terms, resolve
from reservoir_sdp.files.records.numbers import parse_number
from reservoir_sdp.files.records.reader import source_of
from reservoir_sdp.files.records.splices import check_splices
from reservoir_sdp.files.records.stages import by_date, by_stage
from reservoir_sdp.files.records.stated_units import mentioned_money
from reservoir_sdp.files.records.table import UNNAMED, read_table
from reservoir_sdp.inflows.record import Record
from reservoir_sdp.quantities.dated_stages import Step, stage_of
from reservoir_sdp.quantities.money import find_money, money_ratio
from reservoir_sdp.quantities.reading import ReadOptions


class _Column(NamedTuple):
    """The prices of one file. It may be a sum of the file's own columns."""

    series: Series  # the last of those
    by_day: pd.Series
    by_time: pd.Series  # by day and hour


def read_prices(
    paths: Sequence[Path],
    columns: Sequence[str | None],
    expected: Expected,
    options: ReadOptions,
    step: Step,
) -> tuple[Record, Floats]:
    """Each stage's mean in each column, for one MWh and in the money of `expected.usual`.

    Also the first column's parts of days, as rows of a stage, a price and a length in days.
    """
    tables = [read_table(path, options, [*filter(None, columns)]) for path in paths]
    if len(columns) > 1:  # a file's only column must not pass for them all
        for table, column in product(tables, columns):
            resolve(str(column), table, table[0].sheet.source)
    read = [[_column(table, column, expected) for table in tables] for column in columns]
    every = [part.series for parts in read for part in parts]
    for series in (series for series in every if series.step != every[0].step):
        cause = f"its rows are {series.step}s, and those of {paths[0].name} {every[0].step}s"
        raise InputError(f"{series.sheet.source}: {cause}; list files with one kind of row")
    times = [*map(_parts_of_days, read)]
    joined = (_joined(parts, own, step) for parts, own in zip(read, times, strict=True))
    staged, rows = pd.concat(joined, axis=1), times[0]
    stages = range(staged.index.min(), staged.index.max() + 1)
    names, values = tuple(parts[0].series.name for parts in read), staged.reindex(stages).to_numpy()
    record = Record(source_of(every), names, stages.start, values, "", _notes(every), step)
    within = rows.day.map({day: stage_of(day, step) for day in rows.day.unique()})
    return record, np.column_stack([within, rows.price, rows.length]).astype(float)


def _notes(every: list[Series]) -> tuple[str, ...]:
    """What holds for every file is said once."""
    notes = {Path(series.sheet.source).name: series.sheet.notes for series in every}
    named = (
        note if all(note in others for others in notes.values()) else f"in {name}, {note}"
        for name, own in notes.items()
        for note in own
    )
    return tuple(dict.fromkeys(named))


def _column(table: list[Series], column: str | None, expected: Expected) -> _Column:
    days, times = [], []
    for sign, at in _chosen(table, column):
        series = table[at]
        values = series.readings(table, are_prices=True) * _factor(series, expected)
        days.append(sign * by_date(series, values))
        check_splices(series, values)
        hours = [stamp.hour for stamp in series.stamps]
        rows = pd.DataFrame({"day": series.days, "hour": hours, "price": sign * values})
        # The hour that comes twice when the clocks go back counts as one, as in the day's mean.
        times.append(rows.drop_duplicates().groupby(["day", "hour"]).price.mean())
    by_day, by_time = (pd.concat(own, axis=1).sum(axis=1, skipna=False) for own in (days, times))
    return _Column(series, by_day, by_time.dropna())


def _parts_of_days(parts: list[_Column]) -> pd.DataFrame:
    """Each has a `day`, a `price`, a `length` in days, and the number of `hours` of its day.

    Four quarters weigh as much as an hour, since a market may change from one to the other.
    """
    prices = pd.concat([part.by_time for part in parts]).groupby(level=[0, 1]).first()
    rows = prices.rename("price").reset_index()
    rows = rows[rows.groupby("day").hour.transform("size") > 1]
    whole = rows.hour // 1
    hours = whole.groupby(rows.day).transform("nunique")
    length = 1 / (hours * whole.groupby([rows.day, whole]).transform("size"))
    return rows.assign(hours=hours, length=length)


def _joined(parts: list[_Column], times: pd.DataFrame, step: Step) -> pd.Series:
    by_day = pd.concat([part.by_day for part in parts]).groupby(level=0)
    if (clashes := by_day.nunique() > 1).any():
        day = clashes.idxmax()
        source = source_of([part.series for part in parts if day in part.by_day.index])
        cause = f"the files give different prices for {date.fromordinal(day)}"
        raise InputError(f"{source}: {cause}; list files that follow each other")
    # Files for local years in UTC divide a day between them.
    shared = times[(times.day.map(by_day.size()) > 1) & (times.hours >= times.hours.median())]
    mended = (shared.price * shared.length).groupby(shared.day).sum()
    return by_stage(parts[0].series, mended.combine_first(by_day.first()), step)


def _chosen(table: list[Series], column: str | None) -> Terms:
    source = table[0].sheet.source
    if column and [series.name for series in table] != [UNNAMED]:
        return resolve(column, table, source)
    priced = [
        at for at, series in enumerate(table) if not series.unit or series.unit.kind == "price"
    ]
    if len(priced) > 1:
        names = listed((table[at].name for at in priced), 8)
        raise InputError(f"{source}: name its `column`: one of {names}")
    return [(1.0, priced[0] if priced else 0)]


def _factor(series: Series, expected: Expected) -> float:
    """What 1 stands for. Money may also be named apart from the unit, or in every cell."""
    unit, own = unit_of(series, expected), expected.usual.money if expected.usual else ""
    assert unit
    named = [money for label in series.labels for money in mentioned_money(label)]
    named += sorted({number.money for number in map(parse_number, series.cells) if number} - {""})
    whole = unit.money if unit is not expected.usual else ""
    ratios = {_ratio(series, money, own, expected) for money in [whole] * bool(whole) or named}
    if len(ratios) > 1:
        cause = f"'{series.name}' names {' and '.join(dict.fromkeys(named))}; give its unit with "
        raise series.sheet.error(None, cause + expected.remedy())
    return unit.size * next(iter(ratios), 1.0)


def _ratio(series: Series, money: str, own: str, expected: Expected) -> float:
    """A study that states no money is in the currency of its prices."""
    found = find_money(money)
    if ratio := found[0] if found and not own else money_ratio(money, own):
        return ratio
    cause = f"'{series.name}' is in {money}, and the study's money is {own or 'not stated'}; "
    if found:
        cause += f"currencies are never converted, so give prices in {own}, or change `units.money`"
    else:
        example = expected.remedy(f"{own or 'EUR'}/MWh")
        cause += f"give the unit in the study's money or its cents, as in {example}"
    raise series.sheet.error(None, cause)
