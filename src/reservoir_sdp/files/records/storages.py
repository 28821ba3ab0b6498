"""Recorded storages. Unlike a flow, a stage has the value of its end and not its mean."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from reservoir_sdp.arrays import Floats
from reservoir_sdp.files.records.column_units import Expected, unit_of
from reservoir_sdp.files.records.columns import resolve
from reservoir_sdp.files.records.table import read_table
from reservoir_sdp.quantities.dated_stages import opening_day, stage_of
from reservoir_sdp.quantities.reading import ReadOptions
from reservoir_sdp.quantities.units import Unit

_LONGEST_GAP = 8  # days between two readings, across which the end of a stage is interpolated


def read_storages(
    path: Path,
    columns: Mapping[str, str],
    expected: Expected,
    options: ReadOptions,
    ends: Sequence[int],
) -> dict[str, tuple[Floats, Unit | None]]:
    """At the end of each of these days, or NaN, with their unit.

    A daily or weekly row is the reading of its date, and a monthly one that of the month's end.
    """
    table, found = read_table(path, options, [*columns.values()]), {}
    for name, expression in columns.items():
        total, unit = np.zeros(len(ends)), expected.given
        for sign, at in resolve(expression, table, str(path)):
            series = table[at]
            values, days = series.readings(table), series.days
            if series.step == "month":
                days = [opening_day(stage_of(day, "month") + 1, "month") - 1 for day in days]
            known = pd.Series(values, days).dropna()
            total += sign * _on(np.array(ends), known.groupby(level=0).last())
            unit = unit_of(series, expected._replace(given=unit))
        found[name] = total, unit
    return found


def _on(days: np.ndarray, readings: pd.Series) -> Floats:
    dates = pd.Series(readings.index, readings.index)
    gaps = dates.reindex(days, method="bfill") - dates.reindex(days, method="ffill")
    if readings.empty:
        return np.full(len(days), np.nan)
    return np.where(gaps <= _LONGEST_GAP, np.interp(days, readings.index, readings), np.nan)
