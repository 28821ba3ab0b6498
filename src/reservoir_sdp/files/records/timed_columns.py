"""The columns of a table whose rows are seasons, stages or dates."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reservoir_sdp.errors import InputError, listed
from reservoir_sdp.files.records.columns import Column, Series, Terms, resolve
from reservoir_sdp.files.records.dates import month_named, parse_date
from reservoir_sdp.files.records.headed import LENGTHS, HeadedTable, name_and_unit
from reservoir_sdp.files.records.headings import role
from reservoir_sdp.files.records.numbers import is_missing, is_number, name_key
from reservoir_sdp.files.records.sheets import Row
from reservoir_sdp.quantities.dated_stages import Step, opening_day, stage_of
from reservoir_sdp.quantities.units import find_unit

_COUNTED = ("stage", "season")


class Reading(NamedTuple):
    value: float
    row: Row | None = None  # None for the mean or the sum of several


class TimedColumns:
    """`kind` is month, week, season, stage or date. Times are numbers: from 1, or for dates as
    `stage_of` counts them."""

    def __init__(self, table: HeadedTable, rows: list[Row], block: str) -> None:
        self.sheet, self.columns, self.block = table.sheet, list[Column](), block
        self.kind, time = _time_column(table, rows)
        if self.kind == "date":
            from reservoir_sdp.files.records.table import series_of  # brings pandas with it

            is_whole = len(rows) == len(table.rows) and table.head[-1].cells == table.heading.cells
            sheet = table.sheet if is_whole else replace(table.sheet, rows=[*table.head, *rows])
            self.columns += series_of(sheet, table.headings, only=True)
            if not self.columns:
                cause = "found no column headed Month, Week, Season or Stage, and none of dates"
                raise sheet.error(None, cause, names="Month,NAME,…", header="LINE")
            return
        table.check_fields(rows)
        timed = [(at, row) for row in rows if (at := _time(row.text(time), self.kind))]
        if not timed:
            cause = f"'{rows[0].text(time)}' under '{table.headings[time]}' is no {self.kind}"
            raise self.sheet.error(rows[0], f"{cause}; give each row its number, counted from 1")
        self._times, rows = [at for at, _ in timed], [row for _, row in timed]
        others = (table.column(at, rows) for at in range(self.sheet.width) if at != time)
        self.columns += (
            own for own in others if any(is_number(cell) or is_missing(cell) for cell in own.cells)
        )

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for at, own in enumerate(self.columns):
            for name in {name_key(own.name), name_key(name_and_unit(own.name)[0])}:
                found[name].append(at)
        return found

    def has(self, name: str) -> bool:
        return name_key(name) in self._positions

    def terms(self, name: str) -> Terms:
        """The columns of a name, or of a sum such as `A + B - C`."""
        if len(found := self._positions.get(name_key(name), [])) == 1:
            return [(1.0, found[0])]
        return resolve(name, self.columns, self.sheet.source)

    def readings(self, column: Column, step: Step, unit: str) -> dict[int, Reading]:
        """By time, without the gaps."""
        if not isinstance(column, Series):
            values, times = column.values(()), self._times
        elif column.step == step and all(
            opening_day(stage_of(d, step), step) == d for d in column.days
        ):
            values, times = column.readings(()), [stage_of(day, step) for day in column.days]
        else:
            return _gathered(column, step, unit)
        found: dict[int, Reading] = {}
        for time, value, row in zip(times, values.tolist(), column.rows, strict=True):
            if (
                not np.isnan(value)
                and (first := found.setdefault(time, Reading(value, row)))[0] != value
            ):
                assert first.row
                cause = f"'{column.name}' has {value:g} here, but {first.value:g} for the same "
                cause += f"{self.kind} in {self.sheet.place(first.row)}; to tell the rows apart"
                raise self.sheet.error(row, cause, keep="COLUMN=VALUE")
        return found


def by_block(table: HeadedTable, rows: list[Row]) -> dict[str, list[Row]]:
    """The rows of each block in a column headed so, or else all rows under an empty name."""
    column, blocks = table.find("block"), defaultdict(list)
    for row in rows:
        if column is None or row.text(column):
            blocks["" if column is None else row.text(column)].append(row)
    if not blocks:
        raise table.sheet.error(None, f"there are no rows under {listed(table.headings, 4)}")
    return blocks


def _time_column(table: HeadedTable, rows: list[Row]) -> tuple[str, int]:
    """A column of dates, or one of years, goes before the others."""
    roles = [
        name if (name := name_key(text)) in _COUNTED else role(text) for text in table.headings
    ]
    if all(month_named(row.text(0)) for row in rows[:12]):
        roles[0] = "month"
    # A block may be called day, its length may be `time (h)`, and a period may be a word.
    dating = {"year", "water year", "date", *["day"] * bool(table.sheet.options.date_columns)}
    firsts = (
        rows[0].text(at)
        for at, own in enumerate(roles)
        if own in dating and name_and_unit(table.headings[at])[1] not in LENGTHS
    )
    if not any(re.search(r"\d|^$", text) for text in firsts):
        for kind in ("stage", "season", "week", "month"):
            if kind in roles and not parse_date(rows[0].text(roles.index(kind))):
                return kind, roles.index(kind)
    return "date", 0


def _time(text: str, kind: str) -> int | None:
    """None for a row such as a total."""
    number = re.fullmatch(rf"(?i)(?:{kind}|w)? ?(\d{{1,4}})(?:[.,]0+)?", text)
    return int(number[1]) if number else month_named(text) if kind == "month" else None


def _gathered(series: Series, step: Step, unit: str) -> dict[int, Reading]:
    """Rows that are not the stages, such as days, give each stage's mean."""
    from reservoir_sdp.files.records.stages import by_date, by_stage

    known = find_unit(unit)
    if not unit or (known and known.kind in ("volume", "energy", "length") and not known.per_month):
        cause = f"its rows are not the study's {step}s, so '{series.name}' is averaged and needs a "
        raise InputError(f"{series.sheet.source}: {cause}`unit` such as m3/s, MW, $/MWh or %")
    means = by_stage(series, by_date(series, series.readings(())), step).dropna()
    return {time: Reading(value) for time, value in zip(means.index, means.tolist(), strict=True)}
